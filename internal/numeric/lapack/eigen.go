package lapack

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Eigen overwrites the symmetric matrix a with its eigenvectors, as rows, and
// values with its eigenvalues, largest first. It reduces a to tridiagonal form
// in blocks, solves that by divide and conquer, and transforms back.
func (s *Solver) Eigen(a matrix, values []float64) error {
	defer s.release(s.used)
	n := a.Rows
	unit := s.normalize(a)
	if math.IsNaN(unit) || math.IsInf(unit, 0) {
		return errors.New("the eigensolver was given a matrix that is not finite")
	}
	d, e, tau, z := s.vector(n), s.vector(n), s.vector(n), s.take(n, n)
	s.tridiagonalize(a, d, e, tau)
	if err := s.divide(d, e, z); err != nil {
		return err
	}
	for end := n - 1; end > 0 && !s.stop(); end -= 2 * panel {
		p := max(end-2*panel, 0)
		s.reflect(z.Slice(0, n, p+1, n), a.Slice(p, end, p+1, n), tau[p:end], true)
	}
	for i, from := range ascending(d) {
		values[n-1-i] = unit * d[from]
		copy(a.Row(n-1-i), z.Row(from))
	}
	return nil
}

// ascending returns the order that sorts values.
func ascending(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	return order
}
