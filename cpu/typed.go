package cpu

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// typed has the operations for one element type. This file holds the general
// ones, fused.go those of the solver, and the others those of a job each.
type typed[T simd.Float] struct {
	*simd.Kernels[T]
	engine *blas.Engine[T]
	spares [][]T // two rows for each thread
}

func newTyped[T simd.Float](engine *blas.Engine[T], threads int) *typed[T] {
	return &typed[T]{engine.Kernels, engine, make([][]T, threads)}
}

// eachRow calls do on every row of a matrix, with two spare rows, in parallel if that pays.
func (k *typed[T]) eachRow(rows, cols int, do func(i int, spare, other []T)) {
	parallel.Ranges(k.engine.Threads(blas.EntryCost*rows*cols), rows, 1, func(thread, start, end int) {
		spare := blas.Grow(&k.spares[thread], 2*cols)
		for i := start; i < end; i++ {
			do(i, spare[:cols], spare[cols:])
		}
	})
}

// entrywise calls do on each row of dst, with that of x and of y, which are repeated to fit. It is for rows that may be short, and so copies no view for each.
func (k *typed[T]) entrywise(dst, x, y device.Matrix, do func(dst, x, y []T)) {
	parallel.Ranges(k.engine.Threads(blas.EntryCost*dst.Rows*dst.Cols), dst.Rows, 1, func(thread, start, end int) {
		to, left, right := view[T](dst), view[T](x.Repeated(dst)), view[T](y.Repeated(dst))
		spare := blas.Grow(&k.spares[thread], 2*to.Cols)
		for i := start; i < end; i++ {
			do(to.Data[i*to.RowStep:][:to.Cols], rowOf(&left, i, spare[:to.Cols]), rowOf(&right, i, spare[to.Cols:]))
		}
	})
}

// gather returns row i of any view, using spare unless it is contiguous.
func gather[T simd.Float](m blas.Matrix[T], i int, spare []T) []T { return rowOf(&m, i, spare) }

func rowOf[T simd.Float](m *blas.Matrix[T], i int, spare []T) []T {
	if m.ColStep == 1 {
		return m.Data[i*m.RowStep:][:m.Cols]
	}
	if m.ColStep == 0 && len(spare) > 0 { // one value, repeated by doubling
		spare[0] = m.Data[i*m.RowStep]
		for done := 1; done < len(spare); done *= 2 {
			copy(spare[done:], spare[:done])
		}
		return spare
	}
	for j := range spare {
		spare[j] = m.Data[i*m.RowStep+j*m.ColStep]
	}
	return spare
}

func (k *typed[T]) Multiply(dst device.Matrix, alpha float64, a, b device.Matrix, beta float64) {
	device.MustMultiply(dst, a, b)
	k.engine.Multiply(view[T](dst), T(alpha), view[T](a), view[T](b), T(beta))
}

func (k *typed[T]) gram(dst blas.Matrix[float64], a device.Matrix) { k.engine.Gram(dst, view[T](a)) }

func (k *typed[T]) cross(dst blas.Matrix[float64], a, b device.Matrix) {
	if a == b {
		k.engine.Square(dst, view[T](a))
		return
	}
	k.engine.Cross(dst, view[T](a), view[T](b))
}

func (k *typed[T]) crossBlocks(
	dst blas.Matrix[float64], a device.Matrix, rows int, rowsOfB func(thread, start, end int) device.Matrix,
) {
	k.engine.CrossBlocks(dst, view[T](a), rows, func(thread, start, end int) blas.Matrix[T] {
		return view[T](rowsOfB(thread, start, end))
	})
}

func (k *typed[T]) Copy(dst, x device.Matrix) {
	to, from := view[T](dst), view[T](x)
	if from.ColStep == 0 {
		k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) { gather(from, i, to.Row(i)) })
		return
	}
	parallel.Ranges(k.engine.Threads(blas.EntryCost*x.Rows*x.Cols), x.Rows, 1, func(_, start, end int) {
		const band = 512 // rows, few enough to stay in cache while a transpose fills them
		for i := start; i < end && x.Cols > 0; i += band {
			last := min(i+band, end)
			blas.Copy(to.Slice(i, last, 0, x.Cols), from.Slice(i, last, 0, x.Cols))
		}
	})
}

func (k *typed[T]) widen(dst blas.Matrix[float64], x device.Matrix) {
	from := view[T](x)
	k.eachRow(x.Rows, x.Cols, func(i int, spare, _ []T) { k.Widen(dst.Row(i), gather(from, i, spare)) })
}

func (k *typed[T]) narrow(dst device.Matrix, x blas.Matrix[float64]) {
	to := view[T](dst)
	k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) {
		if x.ColStep == 1 {
			k.Narrow(to.Row(i), x.Row(i))
			return
		}
		for j := range x.Cols {
			to.Row(i)[j] = T(x.At(i, j))
		}
	})
}

func (k *typed[T]) Add(dst device.Matrix, a float64, x device.Matrix, b float64, y device.Matrix) {
	k.entrywise(dst, x, y, func(dst, x, y []T) { k.Axpby(dst, T(a), x, T(b), y) })
}

func (k *typed[T]) Times(dst, x, y device.Matrix) {
	right := view[T](y.Repeated(dst))
	if right.ColStep != 0 {
		k.entrywise(dst, x, y, k.Kernels.Times)
		return
	}
	to, left := view[T](dst), view[T](x.Repeated(dst))
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, _ []T) {
		row := gather(left, i, spare)
		k.Axpby(to.Row(i), right.At(i, 0), row, 0, row)
	})
}

func (k *typed[T]) Min(dst, x, y device.Matrix) {
	to, left, right := view[T](dst), view[T](x.Repeated(dst)), view[T](y.Repeated(dst))
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, other []T) {
		row, values := to.Row(i), gather(left, i, spare)
		if right.ColStep == 0 && !math.IsNaN(float64(right.At(i, 0))) {
			k.Bound(row, values, T(math.Inf(-1)), right.At(i, 0))
			return
		}
		for j, bound := range gather(right, i, other) {
			if bound < values[j] {
				row[j] = bound
			} else {
				row[j] = values[j]
			}
		}
	})
}

func (k *typed[T]) MaskMissing(x, present device.Matrix) {
	device.MustMatch(x, present)
	values, marks := view[T](x), view[T](present)
	k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) { host.MaskMissing(values.Row(i), marks.Row(i)) })
}

func (k *typed[T]) Divide(dst, x, y device.Matrix) {
	device.MustMatch(dst, x, y)
	to, left, right := view[T](dst), view[T](x), view[T](y)
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, other []T) {
		row, numerators := to.Row(i), gather(left, i, spare)
		for j, divisor := range gather(right, i, other) {
			if divisor == 0 {
				row[j] = 0
			} else {
				row[j] = numerators[j] / divisor
			}
		}
	})
}

func (k *typed[T]) Exp(dst, x device.Matrix) {
	device.MustMatch(dst, x)
	to, from := view[T](dst), view[T](x)
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, _ []T) {
		k.Bound(to.Row(i), gather(from, i, spare), device.MinExponent, 0)
		k.Kernels.Exp(to.Row(i), to.Row(i))
	})
}

func (k *typed[T]) Norms(dst, x device.Matrix, norm device.Norm) {
	to, from := view[T](dst), view[T](x)
	measure := k.length
	if norm == device.L1 {
		measure = k.AbsSum
	}
	k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) { to.Row(i)[0] = measure(from.Row(i)) })
}

func (k *typed[T]) TopK(values, places, x device.Matrix) {
	device.MustMatch(values, places, x.ColRange(0, values.Cols))
	toValues, toPlaces, from := view[T](values), view[T](places), view[T](x)
	k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) { k.topK(toValues.Row(i), toPlaces.Row(i), from.Row(i)) })
}

// topK inserts each entry that beats the least of those kept, which few do.
func (k *typed[T]) topK(values, places, row []T) {
	least := T(math.Inf(-1))
	for rank := range values {
		values[rank] = least
		places[rank] = 0
	}
	for j := k.FirstAbove(row, least); j < len(row); j += 1 + k.FirstAbove(row[j+1:], least) {
		rank := len(values) - 1
		for ; rank > 0 && row[j] > values[rank-1]; rank-- {
			values[rank] = values[rank-1]
			places[rank] = places[rank-1]
		}
		values[rank] = row[j]
		places[rank] = T(j)
		least = values[len(values)-1]
	}
}

func (k *typed[T]) length(x []T) T { return T(math.Sqrt(float64(k.Dot(x, x)))) }

func (k *typed[T]) totals(sums, largest []float64, a device.Matrix) {
	from := view[T](a)
	for j := range a.Cols {
		sums[j], largest[j] = 0, math.Inf(-1)
	}
	for i := range a.Rows {
		for j, v := range from.Row(i) {
			sums[j] += float64(v)
			if float64(v) > largest[j] {
				largest[j] = float64(v)
			}
		}
	}
}
