package host

import (
	"iter"

	"gonum.org/v1/gonum/mat"
)

// Rows yields each row of a matrix with its number. All share one buffer, which the caller may overwrite.
func Rows(m mat.Matrix) iter.Seq2[int, []float64] {
	n, _ := m.Dims()
	return Part{0, n, m}.Rows()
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
