package lapack

import (
	"errors"
	"math"

	gonumlapack "gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
)

const (
	leafSize = 20
	epsilon  = 0x1p-53
)

// divide solves the tridiagonal problem (d, e) by Cuppen's method. It leaves
// the eigenvalues in d, unsorted, and their vectors in the rows of the zeroed z.
func (s *Solver) divide(d, e []float64, z matrix) error {
	n := len(d)
	if n <= leafSize {
		defer s.release(s.used)
		columns := s.take(n, n)
		if !(gonum.Implementation{}).Dsteqr(gonumlapack.EVTridiag, n, d, e, columns.Data, max(n, 1), s.vector(2*n+1)) {
			return errors.New("the eigensolver did not converge")
		}
		blas.Copy(z, columns.T())
		return nil
	}
	// T = diag(T₁, T₂) + |link|·uuᵀ, where u is 1 and ±1 at the two rows of the cut.
	half := n / 2
	link := e[half-1]
	d[half-1] -= math.Abs(link)
	d[half] -= math.Abs(link)
	err := errors.Join(s.divide(d[:half], e, z.Slice(0, half, 0, half)), s.divide(d[half:], e[half:], z.Slice(half, n, half, n)))
	if err == nil && !s.stop() {
		s.merge(d, z, half, link)
	}
	return err
}

// side says in which half of its columns a vector is nonzero.
type side int

const (
	left side = 1 << iota
	right
)

// merge turns the eigenpairs of the two halves into those of the whole.
func (s *Solver) merge(d []float64, z matrix, half int, link float64) {
	defer s.release(s.used)
	n := len(d)
	weights, sides := s.vector(n), make([]side, n)
	for i := range n {
		if i < half {
			weights[i], sides[i] = z.At(i, half-1)/math.Sqrt2, left
		} else {
			weights[i], sides[i] = math.Copysign(1/math.Sqrt2, link)*z.At(i, half), right
		}
	}
	rho := 2 * math.Abs(link)
	active := s.deflate(d, weights, rho, z, sides)
	k := len(active)
	if k == 0 {
		return
	}
	// Grouping the old vectors by side lets each product skip a block of zeros.
	old, position, count := s.take(k, n), make([]int, k), 0
	var groupEnd [3]int
	for group, wanted := range [3]side{left, left | right, right} {
		for j, row := range active {
			if sides[row] == wanted {
				copy(old.Row(count), z.Row(row))
				position[j] = count
				count++
			}
		}
		groupEnd[group] = count
	}
	equation := secular{s.vector(k), s.vector(k), rho}
	for j, row := range active {
		equation.poles[j], equation.weights[j] = d[row], weights[row]
	}
	roots, mix, fresh := s.vector(k), s.take(k, k), s.take(k, n)
	s.solveSecular(equation, roots, mix, position)
	s.Multiply(fresh.Slice(0, k, 0, half), 1, mix.Slice(0, k, 0, groupEnd[1]), old.Slice(0, groupEnd[1], 0, half), 0)
	s.Multiply(fresh.Slice(0, k, half, n), 1, mix.Slice(0, k, groupEnd[0], k), old.Slice(groupEnd[0], k, half, n), 0)
	for j, row := range active {
		d[row] = roots[j]
		copy(z.Row(row), fresh.Row(j))
	}
}

// deflate returns, in rising order of d, the rows that the update ρ·wwᵀ really
// moves. A row drops out if its weight is negligible, or if a rotation can pass
// its weight to a nearly equal neighbour.
func (s *Solver) deflate(d, weights []float64, rho float64, z matrix, sides []side) []int {
	defer s.release(s.used)
	order, spare := ascending(d), s.vector(len(d))
	// Against the whole matrix, whose norm is about 1: blocks of rounding noise then deflate at once.
	tolerance := 8 * epsilon * max(-d[order[0]], d[order[len(d)-1]], rho, 1/float64(16*len(d)))
	active := order[:0]
	for _, i := range order {
		if rho*math.Abs(weights[i]) <= tolerance {
			continue
		}
		if len(active) > 0 {
			p := active[len(active)-1]
			length := math.Hypot(weights[p], weights[i])
			cos, sin := weights[i]/length, -weights[p]/length
			if math.Abs((d[i]-d[p])*cos*sin) <= tolerance {
				s.Axpby(spare, cos, z.Row(p), sin, z.Row(i))
				s.Axpby(z.Row(i), cos, z.Row(i), -sin, z.Row(p))
				copy(z.Row(p), spare)
				d[p], d[i] = d[p]*cos*cos+d[i]*sin*sin, d[p]*sin*sin+d[i]*cos*cos
				weights[i], sides[i] = length, sides[i]|sides[p]
				active = active[:len(active)-1]
			}
		}
		active = append(active, i)
	}
	return active
}
