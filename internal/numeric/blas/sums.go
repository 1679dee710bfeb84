package blas

import (
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

const (
	gramBlock  = 256  // rows widened to float64 at a time
	crossBlock = 1024 // rows summed in the working precision before they join the float64 total

	// wideGram is the width from which the threads share one result. Totals of their own would take 18 MB each, and longer to add up than to make.
	wideGram = 1536
)

// partialSum is one thread's total over its share of the rows.
type partialSum[T simd.Float] struct {
	wide        worker[float64]
	total, rows []float64
	block       []T
}

// Gram sets dst = aᵀa, with every product and sum in float64.
func (e *Engine[T]) Gram(dst Matrix[float64], a Matrix[T]) {
	if a.Cols >= wideGram && a.Rows > 0 {
		e.gramInStrips(dst, a)
	} else {
		e.sumRows(dst, a.Rows, gramBlock, func(thread int, total Matrix[float64], start, end int) {
			sum := &e.sums[thread]
			rows := e.widened(&sum.rows, a.Slice(start, end, 0, a.Cols))
			sum.wide.multiply(total, 1, rows.T(), rows, 1, 0)
		})
	}
	e.mirror(dst)
}

// gramInStrips sets the upper triangle of dst. Each thread takes a strip of its columns at a time, and reads all the rows of a for it.
func (e *Engine[T]) gramInStrips(dst Matrix[float64], a Matrix[T]) {
	const narrowest, widest = 64, 320 // the latter fills a packed block
	n, d := a.Rows, a.Cols
	threads := e.Threads(n * d * d / 2)
	width := min(roundUp(d/(2*threads)+1, narrowest), widest)
	strips := (d + width - 1) / width
	parallel.For(threads, strips, func(thread, task int) {
		first := (strips - 1 - task) * width // tallest first, to balance the threads
		last := min(first+width, d)
		sum, keep := &e.sums[thread], 0.0
		for start := 0; start < n; start += packedDepth {
			rows := e.widened(&sum.rows, a.Slice(start, min(start+packedDepth, n), 0, last))
			sum.wide.multiply(dst.Slice(0, last, first, last), 1, rows.T(), rows.Slice(0, rows.Rows, first, last), keep, -first)
			keep = 1
		}
	})
}

// mirror copies the upper triangle to the lower, a band of rows at a time.
func (e *Engine[T]) mirror(m Matrix[float64]) {
	const band = 64
	parallel.For(e.Threads(EntryCost*m.Rows*m.Rows/2), (m.Rows+band-1)/band, func(_, task int) {
		start, end := task*band, min((task+1)*band, m.Rows)
		Copy(m.Slice(start, end, 0, start), m.Slice(0, start, start, end).T())
		for i := start; i < end; i++ {
			for j := start; j < i; j++ {
				m.Data[i*m.RowStep+j] = m.At(j, i)
			}
		}
	})
}

// Cross sets dst = aᵀb. Blocks of rows are multiplied in T and added in float64.
func (e *Engine[T]) Cross(dst Matrix[float64], a, b Matrix[T]) { e.cross(dst, a, b, whole) }

// Square is Cross for b = a, at half the work.
func (e *Engine[T]) Square(dst Matrix[float64], a Matrix[T]) {
	e.cross(dst, a, a, 0)
	e.mirror(dst)
}

func (e *Engine[T]) cross(dst Matrix[float64], a, b Matrix[T], diagonal int) {
	e.crossInParts(dst, a, crossBlock, diagonal, func(_, start, end int) Matrix[T] { return b.Slice(start, end, 0, b.Cols) })
}

// CrossBlocks is Cross for a b that is never whole. rowsOfB makes at most so many of its rows at a time, on the given
// thread, and may also write those rows of a. The blocks depend on the shapes alone, so the sum is repeatable.
func (e *Engine[T]) CrossBlocks(dst Matrix[float64], a Matrix[T], rows int, rowsOfB func(thread, start, end int) Matrix[T]) {
	e.crossInParts(dst, a, rows, whole, rowsOfB)
}

func (e *Engine[T]) crossInParts(dst Matrix[float64], a Matrix[T], rows, diagonal int, rowsOfB func(thread, start, end int) Matrix[T]) {
	e.sumRows(dst, a.Rows, max(crossBlock/rows, 1)*rows, func(thread int, total Matrix[float64], start, end int) {
		sum := &e.sums[thread]
		block := Dense(dst.Rows, dst.Cols, Grow(&sum.block, dst.Rows*dst.Cols))
		var keep T
		for first := start; first < end; first += rows {
			last := min(first+rows, end)
			b := rowsOfB(thread, first, last)
			e.workers[thread].multiply(block, 1, a.Slice(first, last, 0, a.Cols).T(), b, keep, diagonal)
			keep = 1
		}
		row := Grow(&sum.rows, dst.Cols)
		for i := range dst.Rows {
			e.Widen(row, block.Row(i))
			sum.wide.Axpby(total.Row(i), 1, total.Row(i), 1, row)
		}
	})
}

// sumRows sets dst to what add accumulates over all blocks of n rows.
func (e *Engine[T]) sumRows(dst Matrix[float64], n, block int, add func(thread int, total Matrix[float64], start, end int)) {
	if dst.Rows == 0 || dst.Cols == 0 {
		return
	}
	// Each thread holds a total of its own, so it gets rows enough to be worth one.
	threads := max(min(e.Threads(n*dst.Rows*dst.Cols), n/64), 1)
	totalOf := func(thread int) Matrix[float64] {
		if thread == 0 {
			return dst
		}
		return Dense(dst.Rows, dst.Cols, Grow(&e.sums[thread].total, dst.Rows*dst.Cols))
	}
	parallel.For(threads, threads, func(_, thread int) {
		total := totalOf(thread)
		for i := range total.Rows {
			clear(total.Row(i))
		}
		for start, end := n*thread/threads, n*(thread+1)/threads; start < end; start += block {
			add(thread, total, start, min(start+block, end))
		}
	})
	parallel.Ranges(e.Threads(EntryCost*(threads-1)*dst.Rows*dst.Cols), dst.Rows, 1, func(_, start, end int) {
		for thread := 1; thread < threads; thread++ {
			for i, total := start, totalOf(thread); i < end; i++ {
				e.sums[0].wide.Axpby(dst.Row(i), 1, dst.Row(i), 1, total.Row(i))
			}
		}
	})
}

// widened returns a in float64, with its orientation, using the buffer if it must convert.
func (e *Engine[T]) widened(buffer *[]float64, a Matrix[T]) Matrix[float64] {
	if same, ok := any(&a).(*Matrix[float64]); ok {
		return *same
	}
	transposed := a.ColStep != 1
	if transposed {
		a = a.T()
	}
	wide := Dense(a.Rows, a.Cols, Grow(buffer, a.Rows*a.Cols))
	for i := range a.Rows {
		e.Widen(wide.Row(i), a.Row(i))
	}
	if transposed {
		return wide.T()
	}
	return wide
}
