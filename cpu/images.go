package cpu

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// overlap returns the columns, of so many, that are still among them when they are moved by the offset.
func overlap(cols, offset int) (start, end int) {
	return min(max(-offset, 0), cols), min(max(cols-offset, 0), cols)
}

func (k *typed[T]) Band(dst, x, weights, offsets device.Matrix) {
	device.MustMatch(dst, x)
	to, from, taps, shifts := view[T](dst), view[T](x), view[T](weights), view[T](offsets).Row(0)
	k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) {
		sum, row := to.Row(i), from.Row(i)
		for tap, shift := range shifts {
			start, end := overlap(x.Cols, int(shift))
			multiply := k.AddTimes
			if tap == 0 {
				multiply = k.Kernels.Times
				clear(sum[:start])
				clear(sum[end:])
			}
			if start < end {
				multiply(sum[start:end], taps.Row(tap)[start:], row[start+int(shift):])
			}
		}
	})
}

func (k *typed[T]) Bilateral(dst, x, guide, weights, offsets device.Matrix, scale float64) {
	device.MustMatch(dst, x, guide)
	to, from, guides, taps, shifts := view[T](dst), view[T](x), view[T](guide), view[T](weights), view[T](offsets).Row(0)
	k.eachRow(x.Rows, x.Cols, func(i int, spare, _ []T) {
		sum, row, levels := to.Row(i), from.Row(i), guides.Row(i)
		clear(sum)
		for tap, shift := range shifts {
			if start, end := overlap(x.Cols, int(shift)); start < end {
				weight := spare[start:end]
				k.Distance(weight, levels[start:], levels[start+int(shift):])
				k.Affine(weight, T(1/scale), weight, 1)
				k.Quotient(weight, taps.Row(tap)[start:], weight)
				k.AddTimes(sum[start:end], weight, row[start+int(shift):])
			}
		}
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
	to, from := view[T](dst), view[T](x)
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, _ []T) { k.Bound(to.Row(i), gather(from, i, spare), T(low), T(high)) })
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

// Perceive takes a tile's width of columns at a time through all the layers. What a tile writes is then the next one's packed operand, and stays in the nearest cache.
func (k *typed[T]) Perceive(dst, x device.Matrix, layers, _ []device.Matrix) {
	const height = simd.TileRows
	to, from, tile, width := view[T](dst), view[T](x), k.Tiles[len(k.Tiles)-1], len(k.Tiles)*k.Lanes
	padded, tallest := make([]blas.Matrix[T], len(layers)), x.Rows
	for at, layer := range layers {
		rows := (layer.Rows + height - 1) / height * height
		padded[at], tallest = blas.Dense(rows, layer.Cols, make([]T, rows*layer.Cols)), max(tallest, rows)
		blas.Copy(padded[at].Slice(0, layer.Rows, 0, layer.Cols), view[T](layer))
	}
	parallel.Ranges(k.engine.Threads(x.Rows*x.Cols*layers[0].Rows), x.Cols, width, func(thread, start, end int) {
		spare := blas.Grow(&k.spares[thread], 2*tallest*width)
		for first, last := range host.Spans(end-start, width) {
			panel, next, columns := spare[:tallest*width], spare[tallest*width:], from.Slice(0, x.Rows, start+first, start+last)
			if columns.Cols == width && columns.ColStep == 1 {
				k.Pack(&panel[0], &columns.Data[0], x.Rows, width, columns.RowStep)
			} else {
				clear(panel)
				blas.Copy(blas.Dense(x.Rows, width, panel).Slice(0, x.Rows, 0, columns.Cols), columns)
			}
			for at, weights := range padded {
				if at > 0 {
					k.Bound(panel[:weights.Cols*width], panel, 0, math.MaxFloat32)
				}
				for row := 0; row < weights.Rows; row += height {
					a := &weights.Data[row*weights.Cols]
					tile(weights.Cols, a, weights.Cols, 1, &panel[0], &next[row*width], width, 1, 0, a)
				}
				panel, next = next, panel
			}
			for row := range dst.Rows {
				copy(to.Row(row)[start+first:start+last], panel[row*width:])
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
