package lapack

import (
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
)

// reflector overwrites x with the v of H = I − tau·vvᵀ, such that Hx = beta·e₁ and v₁ = 1.
func (s *Solver) reflector(x []float64) (tau, beta float64) {
	head, tail := x[0], x[1:]
	square := s.Dot(tail, tail)
	x[0] = 1
	if square < 1e-280 { // callers scale their input to about 1
		clear(tail)
		return 0, head
	}
	beta = -math.Copysign(math.Sqrt(head*head+square), head)
	s.scale(tail, 1/(head-beta))
	return (beta - head) / beta, beta
}

// reflect sets z ← z·H₁⋯Hₖ, or z·Hₖ⋯H₁ if reversed. Row i of stored holds the
// vector of Hᵢ from column i on.
func (s *Solver) reflect(z, stored matrix, tau []float64, reversed bool) {
	defer s.release(s.used)
	k, n := stored.Rows, stored.Cols
	v, overlap, t := s.take(k, n), s.take(k, k), s.take(k, k)
	for i := range k {
		copy(v.Row(i)[i:], stored.Row(i)[i:])
	}
	// H₁⋯Hₖ = I − VᵀTV for an upper triangular T; t holds its transpose.
	s.Multiply(overlap, 1, v, v.T(), 0)
	for i := range k {
		for j := range i {
			s.addScaled(t.Row(i)[:j+1], -tau[i]*overlap.At(i, j), t.Row(j))
		}
		t.Row(i)[i] = tau[i]
	}
	if !reversed {
		t = t.T()
	}
	along, mixed := s.take(z.Rows, k), s.take(z.Rows, k)
	s.Multiply(along, 1, z, v.T(), 0)
	s.Multiply(mixed, 1, along, t, 0)
	s.Multiply(z, -1, mixed, v, 1)
}

// Orthonormalize replaces the rows of a, which has no more rows than columns,
// by the Q of a blocked Householder QR. Dependent rows become new directions.
func (s *Solver) Orthonormalize(a matrix) {
	defer s.release(s.used)
	const width = panel / 2
	k, n := a.Rows, a.Cols
	v, tau := s.take(k, n), s.vector(k)
	blas.Copy(v, a)
	for i := range k {
		s.normalize(v.Slice(i, i+1, 0, n))
		clear(a.Row(i))
		a.Row(i)[i] = 1
	}
	for p := 0; p < k && !s.stop(); p += width {
		end := min(p+width, k)
		for i := p; i < end; i++ {
			h := v.Row(i)[i:]
			tau[i], _ = s.reflector(h)
			for j := i + 1; j < end; j++ {
				row := v.Row(j)[i:]
				s.addScaled(row, -tau[i]*s.Dot(row, h), h)
			}
		}
		if end < k {
			s.reflect(v.Slice(end, k, p, n), v.Slice(p, end, p, n), tau[p:end], false)
		}
	}
	for end := k; end > 0 && !s.stop(); end -= panel {
		p := max(end-panel, 0)
		s.reflect(a.Slice(p, k, p, n), v.Slice(p, end, p, n), tau[p:end], true)
	}
}

// normalize divides a by the power of two nearest its largest row sum, and
// returns that power. It is NaN or infinite if an entry is.
func (s *Solver) normalize(a matrix) float64 {
	largest := 0.0
	for i := range a.Rows {
		largest = max(largest, s.AbsSum(a.Row(i)))
	}
	if largest < 1e-300 {
		return 1
	}
	if !(largest <= math.MaxFloat64) {
		return largest
	}
	unit := math.Ldexp(1, math.Ilogb(largest))
	for i := range a.Rows {
		s.scale(a.Row(i), 1/unit)
	}
	return unit
}
