package blas

import (
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// threadWork is the fewest multiply-adds that repay waking a thread.
const threadWork = 1 << 20

// EntryCost is the multiply-adds of a product that take as long as one entry of an entrywise step.
const EntryCost = 8

// Engine multiplies matrices of one element type. It keeps its buffers from
// call to call, and so serves one call at a time.
type Engine[T simd.Float] struct {
	*simd.Kernels[T]
	workers []worker[T]
	sums    []partialSum[T]
}

// New returns an engine. Once stop reports true, products end early and leave garbage.
func New[T simd.Float](set *simd.Set, threads int, stop func() bool) *Engine[T] {
	e := &Engine[T]{simd.Of[T](set), make([]worker[T], threads), make([]partialSum[T], threads)}
	for i := range threads {
		e.workers[i] = worker[T]{Kernels: e.Kernels, stop: stop}
		e.sums[i].wide = worker[float64]{Kernels: &set.F64, stop: stop}
	}
	return e
}

// Threads returns how many threads are worth using for so many multiply-adds.
func (e *Engine[T]) Threads(work int) int { return max(min(len(e.workers), work/threadWork), 1) }

// Single returns a one-thread engine on the buffers of the given thread.
func (e *Engine[T]) Single(thread int) *Engine[T] {
	return &Engine[T]{e.Kernels, e.workers[thread : thread+1], e.sums[thread : thread+1]}
}

// Multiply sets c = alpha·a·b + beta·c. The rows of c are contiguous, and c is not read when beta is 0.
func (e *Engine[T]) Multiply(c Matrix[T], alpha T, a, b Matrix[T], beta T) {
	m, n, k := c.Rows, c.Cols, a.Cols
	threads := e.Threads(m * n * k)
	switch {
	case m == 0 || n == 0:
	case k == 0:
		for i := range m {
			if row := c.Row(i); beta == 0 {
				clear(row)
			} else {
				e.Axpby(row, beta, row, 0, row)
			}
		}
	case threads == 1:
		e.workers[0].multiply(c, alpha, a, b, beta, whole)
	case m >= n:
		parallel.Ranges(threads, m, simd.TileRows, func(thread, start, end int) {
			e.workers[thread].multiply(c.Slice(start, end, 0, n), alpha, a.Slice(start, end, 0, k), b, beta, whole)
		})
	default:
		parallel.Ranges(threads, n, e.Lanes, func(thread, start, end int) {
			e.workers[thread].multiply(c.Slice(0, m, start, end), alpha, a, b.Slice(0, k, start, end), beta, whole)
		})
	}
}

// UpdateUpper adds alpha·a·b to the upper triangle of c, and spoils entries below it.
func (e *Engine[T]) UpdateUpper(c Matrix[T], alpha T, a, b Matrix[T]) {
	const width = 128
	n, k := c.Cols, a.Cols
	strips := (n + width - 1) / width
	parallel.For(e.Threads(n*n*k/2), strips, func(thread, task int) {
		start := (strips - 1 - task) * width // tallest first, to balance the threads
		end := min(start+width, n)
		e.workers[thread].multiply(c.Slice(0, end, start, end), alpha, a.Slice(0, end, 0, k), b.Slice(0, k, start, end), 1, -start)
	})
}
