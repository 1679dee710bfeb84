package cpu

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// The mixture's matrices are too small to vectorise one by one. So each step is
// instead taken on a run of them at once, whose entries lie side by side.

// runLength repays the call of a vector kernel, and keeps a run of forms of order 10 in the L1 cache.
const runLength = 64

// eachRun calls do on runs of the columns [0, cols) for each of count rows, in parallel if that pays.
func (s *session) eachRun(count, cols, work int, do func(thread, row, start, end int)) {
	runs := (cols + runLength - 1) / runLength
	parallel.Ranges(s.double.engine.Threads(blas.EntryCost*work*count*cols), count*runs, 1, func(thread, first, last int) {
		for task := first; task < last && s.ctx.Err() == nil; task++ {
			start := task % runs * runLength
			do(thread, task/runs, start, min(start+runLength, cols))
		}
	})
}

func (s *session) Posterior(forms, nlls device.Matrix) {
	order := jobs.OrderOfForms(forms, nlls)
	count, size := nlls.Rows, device.Packed(order+1, 0)
	all, out := view[float64](forms), view[float64](nlls)
	s.eachRun(count, forms.Cols, order*size, func(thread, k, start, end int) {
		width := end - start
		spare := blas.Grow(&s.double.spares[thread], (size+3)*width)
		r := formRun{Kernels: s.double.Kernels, order: order, width: width, entries: spare[:size*width]}
		for e := range size {
			copy(r.entry(e), all.Row(e*count + k)[start:end])
		}
		r.toMoments(out.Row(k)[start:end], spare[size*width:])
		for e := range size {
			copy(all.Row(e*count + k)[start:end], r.entry(e))
		}
	})
}

// formRun is some of Posterior's forms, with a vector for each entry of their triangle.
type formRun struct {
	*simd.Kernels[float64]
	order, width int
	entries      []float64
}

func (r *formRun) entry(e int) []float64 { return r.entries[e*r.width:][:r.width] }

func (r *formRun) at(p, q int) []float64 { return r.entry(device.Packed(p, q)) }

// toMoments needs three spare vectors.
func (r *formRun) toMoments(nlls, spare []float64) {
	const safeProduct = 1e100 // a determinant within this factor of 1 can take one more pivot
	determinants, inverses, factors := spare[:r.width], spare[r.width:][:r.width], spare[2*r.width:][:r.width]
	for i := range nlls {
		nlls[i] = 0
		determinants[i] = 1
	}
	for pivot := range r.order {
		for i, value := range r.at(pivot, pivot) {
			inverses[i] = -1 / value
			determinants[i] *= value
			if determinants[i] > safeProduct || determinants[i] < 1/safeProduct {
				nlls[i] += math.Log(determinants[i])
				determinants[i] = 1
			}
		}
		r.sweep(pivot, inverses, factors)
	}
	corner := r.at(r.order, r.order)
	for i := range nlls {
		nlls[i] += corner[i] + math.Log(determinants[i])
		corner[i] = 1
	}
	precisions := r.entries[:device.Packed(r.order, 0)*r.width]
	r.Axpby(precisions, -1, precisions, 0, precisions)
	for p := range r.order {
		for q := range p + 1 {
			r.AddTimes(r.at(p, q), r.at(r.order, p), r.at(r.order, q))
		}
	}
}

// sweep is one step of Gauss–Jordan elimination that keeps the symmetry. It is given −1 over the pivots.
// After all the steps, −P⁻¹, m and c − hᵀm stand in the places of P, h and c.
func (r *formRun) sweep(pivot int, inverses, factors []float64) {
	for p := r.order; p >= 0; p-- { // downwards, since each row needs the pivot's column only up to its own place
		if p == pivot {
			continue
		}
		own := r.at(p, pivot)
		r.Times(factors, own, inverses)
		for q := range p + 1 {
			if q != pivot {
				r.AddTimes(r.at(p, q), factors, r.at(q, pivot))
			}
		}
		r.Axpby(own, -1, factors, 0, factors)
	}
	copy(r.at(pivot, pivot), inverses)
}

func (s *session) Softmax(nlls, total, moments, weights device.Matrix) {
	const expCost = 8 // in passes over an entry
	count := nlls.Rows
	responsibilities, totals := view[float64](nlls), view[float64](total).Row(0)
	s.eachRun(1, nlls.Cols, expCost*count, func(_, _, start, end int) {
		softmax(responsibilities.Slice(0, count, start, end), totals[start:end])
	})
	scaled, ofSamples := view[float64](moments), view[float64](weights).Row(0)
	s.double.eachRow(moments.Rows, moments.Cols, func(e int, factors, _ []float64) {
		s.double.Kernels.Times(factors, responsibilities.Row(e%count), ofSamples)
		s.double.Kernels.Times(scaled.Row(e), scaled.Row(e), factors)
	})
}

// softmax works on one run.
func softmax(nlls blas.Matrix[float64], totals []float64) {
	var sums [runLength]float64
	least := totals
	copy(least, nlls.Row(0))
	for k := range nlls.Rows {
		for i, nll := range nlls.Row(k) {
			least[i] = min(least[i], nll)
		}
	}
	for k := range nlls.Rows {
		row := nlls.Row(k)
		for i, nll := range row {
			if excess := nll - least[i]; excess > jobs.SoftmaxCutoff {
				row[i] = 0
			} else {
				row[i] = math.Exp(-excess / 2)
				sums[i] += row[i]
			}
		}
	}
	for k := range nlls.Rows {
		row := nlls.Row(k)
		for i := range row {
			row[i] /= sums[i]
		}
	}
	for i := range totals {
		totals[i] = least[i] - 2*math.Log(sums[i])
	}
}
