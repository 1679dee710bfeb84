package cpu

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// reach returns how far the offsets go either way, and each of them plus that.
func reach[T simd.Float](offsets []T) (margin int, starts []int) {
	margin, starts = int(max(slices.Max(offsets), -slices.Min(offsets))), make([]int, len(offsets))
	for tap, offset := range offsets {
		starts[tap] = margin + int(offset)
	}
	return margin, starts
}

// padded returns dst, with the row in its middle and zeros on both sides.
func padded[T simd.Float](dst, row []T) []T {
	margin := (len(dst) - len(row)) / 2
	clear(dst[:margin])
	clear(dst[margin+copy(dst[margin:], row):])
	return dst
}

func (k *typed[T]) Band(dst, x, weights, offsets device.Matrix) {
	device.MustMatch(dst, x)
	to, from, taps := view[T](dst), view[T](x), view[T](weights)
	margin, starts := reach(view[T](offsets).Row(0))
	k.eachRow(x.Rows, x.Cols+2*margin, func(i int, spare, _ []T) {
		k.Kernels.Band(to.Row(i), padded(spare, from.Row(i)), taps.Data, taps.RowStep, starts)
	})
}

func (k *typed[T]) Bilateral(dst, x, guide, weights, offsets device.Matrix, scale float64) {
	device.MustMatch(dst, x, guide)
	to, from, guides, taps := view[T](dst), view[T](x), view[T](guide), view[T](weights)
	margin, starts := reach(view[T](offsets).Row(0))
	k.eachRow(x.Rows, x.Cols+2*margin, func(i int, spare, other []T) {
		levels := guides.Row(i)
		k.Kernels.Bilateral(to.Row(i), padded(spare, from.Row(i)), taps.Data, taps.RowStep, starts, padded(other, levels), levels, T(scale))
	})
}

func (k *typed[T]) Contrast(dst, x, y, scale device.Matrix) {
	device.MustMatch(dst, x)
	to, left, right, scales := view[T](dst), view[T](x), view[T](y.Repeated(dst)), view[T](scale.Repeated(dst))
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, other []T) {
		row := to.Row(i)
		k.Distance(row, gather(left, i, spare), gather(right, i, other))
		k.Axpby(spare, 1, row, 1, gather(scales, i, other))
		k.Quotient(row, row, spare)
	})
}

func (k *typed[T]) Clip(dst, x device.Matrix, low, high float64) {
	device.MustMatch(dst, x)
	k.entrywise(dst, x, dst, func(dst, x, _ []T) { k.Bound(dst, x, T(low), T(high)) })
}

func (k *typed[T]) Logistic(dst, x device.Matrix) {
	device.MustMatch(dst, x)
	to, from := view[T](dst), view[T](x)
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, _ []T) {
		odds := to.Row(i)
		k.Clamp(odds, gather(from, i, spare), jobs.MostLogit)
		k.Kernels.Exp(odds, odds)
		k.Affine(spare, 1, odds, 1)
		k.Quotient(odds, odds, spare)
	})
}

// inTiles returns a layer's weights as a [simd.Layer] takes them, and how many rows that makes.
func inTiles[T simd.Float](layer blas.Matrix[T]) (weights []T, rows int) {
	const height = simd.TileRows
	rows = (layer.Rows + height - 1) / height * height
	weights = make([]T, rows*layer.Cols)
	for start, end := range host.Spans(layer.Rows, height) {
		blas.Copy(blas.Dense(layer.Cols, height, weights[start*layer.Cols:]).Slice(0, layer.Cols, 0, end-start), layer.Slice(start, end, 0, layer.Cols).T())
	}
	return weights, rows
}

// Perceive takes a tile's width of columns at a time through all the layers, so that the hidden values stay in the nearest cache.
func (k *typed[T]) Perceive(dst, x device.Matrix, layers, _ []device.Matrix) {
	to, from, width, last := view[T](dst), view[T](x), len(k.Tiles)*k.Lanes, len(layers)-1
	weights, rows := make([][]T, len(layers)), make([]int, len(layers))
	for at, layer := range layers {
		weights[at], rows[at] = inTiles(view[T](layer))
	}
	room := max(slices.Max(rows), x.Rows) * width
	parallel.Ranges(k.engine.Threads(x.Rows*x.Cols*layers[0].Rows), x.Cols, width, func(thread, start, end int) {
		spare := blas.Grow(&k.spares[thread], 2*room)
		for first := start; first < end; first += width {
			count, next, other := min(width, end-first), spare[:room], spare[room:]
			values, step := &from.Data[first*from.ColStep], from.RowStep
			if count < width || from.ColStep != 1 {
				clear(other)
				blas.Copy(blas.Dense(x.Rows, width, other).Slice(0, x.Rows, 0, count), from.Slice(0, x.Rows, first, first+count))
				values, step = &other[0], width
			}
			for at := range last {
				k.Layer(rows[at], layers[at].Cols, &weights[at][0], values, step, &next[0], width, 0)
				values, step, next, other = &next[0], width, other, next
			}
			k.Layer(rows[last], layers[last].Cols, &weights[last][0], values, step, &next[0], width, T(math.Inf(-1)))
			for row := range dst.Rows {
				copy(to.Data[row*to.RowStep+first:][:count], next[row*width:])
			}
		}
	})
}

// autocorrelation gives each thread some of the columns, so that the order of the sums is fixed.
func (k *typed[T]) autocorrelation(dst blas.Matrix[float64], x, lags device.Matrix) {
	const (
		width = 512 // columns whose sums for every lag stay in cache
		run   = 64  // rows that are summed in T, before they join the sums in float64
	)
	from, shifts := view[T](x), view[T](lags).Row(0)
	threads := k.engine.Threads(len(shifts) * x.Rows * x.Cols)
	pieces := (x.Cols + threads*width - 1) / (threads * width) * threads
	parallel.For(threads, pieces, func(_, piece int) {
		start, end := piece*x.Cols/pieces, (piece+1)*x.Cols/pieces
		sums, wide := make([]T, end-start), make([]float64, end-start)
		for tap := range shifts {
			clear(dst.Row(tap)[start:end])
		}
		for first := 0; first < x.Rows; first += run {
			for tap, shift := range shifts {
				lag := int(shift)
				count := min(end, x.Cols-lag) - start
				if count <= 0 {
					continue
				}
				clear(sums)
				for i := first; i < min(first+run, x.Rows); i++ {
					row := from.Row(i)
					k.AddTimes(sums[:count], row[start:], row[start+lag:])
				}
				k.Widen(wide, sums)
				floats.Add(dst.Row(tap)[start:end], wide)
			}
		}
	})
}
