package lapack

import "math"

// Cholesky overwrites the upper triangle of a with R, where RᵀR = a, and spoils
// the rest. It reports whether a is positive definite.
func (s *Solver) Cholesky(a matrix) bool {
	n := a.Rows
	for p := 0; p < n && !s.stop(); p += panel {
		end := min(p+panel, n)
		for i := p; i < end; i++ {
			row := a.Row(i)[i:]
			for j := p; j < i; j++ {
				s.addScaled(row, -a.At(j, i), a.Row(j)[i:])
			}
			if !(row[0] > 0) {
				return false
			}
			s.scale(row, 1/math.Sqrt(row[0]))
		}
		if end < n {
			done := a.Slice(p, end, end, n)
			s.UpdateUpper(a.Slice(end, n, end, n), -1, done.T(), done)
		}
	}
	return true
}

// SolveFactored overwrites b with b·(RᵀR)⁻¹.
func (s *Solver) SolveFactored(r, b matrix) {
	n, k := r.Rows, b.Rows
	for p := 0; p < n; p += panel { // b ← b·R⁻¹
		end := min(p+panel, n)
		s.Multiply(b.Slice(0, k, p, end), -1, b.Slice(0, k, 0, p), r.Slice(0, p, p, end), 1)
		for i := p; i < end; i++ { // with the rows inside, no step waits for the last
			pivot, rest := r.At(i, i), r.Row(i)[i+1:end]
			for row := range k {
				x := b.Row(row)
				x[i] /= pivot
				s.addScaled(x[i+1:end], -x[i], rest)
			}
		}
	}
	for end := n; end > 0; end -= panel { // b ← b·R⁻ᵀ
		p := max(end-panel, 0)
		s.Multiply(b.Slice(0, k, p, end), -1, b.Slice(0, k, end, n), r.Slice(p, end, end, n).T(), 1)
		for i := end - 1; i >= p; i-- {
			pivot, rest := r.At(i, i), r.Row(i)[i+1:end]
			for row := range k {
				x := b.Row(row)
				x[i] = (x[i] - s.Dot(x[i+1:end], rest)) / pivot
			}
		}
	}
}
