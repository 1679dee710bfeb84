package host

import (
	"iter"

	"gonum.org/v1/gonum/mat"
)

// Rows yields each row of a matrix with its number. All share one buffer, which the caller may overwrite.
func Rows(m mat.Matrix) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		n, d := m.Dims()
		row := make([]float64, d)
		for i := range n {
			if ReadRow(row, m, i); !yield(i, row) {
				return
			}
		}
	}
}

// Spans yields the ranges [start, end) of at most the given size that cover n items.
func Spans(n, size int) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start := 0; start < n; start += size {
			if !yield(start, min(start+size, n)) {
				return
			}
		}
	}
}
