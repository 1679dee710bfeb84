package cpu

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// Each kernel here is a chain of vector passes over one sample, which stays in cache from the first to the last.

// sample is one row of a repair's state.
type sample[T simd.Float] [jobs.Planes][]T

// eachSample calls do on every sample, with two spare rows.
func (k *typed[T]) eachSample(e jobs.Entries, do func(s sample[T], spare, other []T)) {
	rows, d := view[T](e.Planes), e.Width()
	k.eachRow(e.Planes.Rows, d, func(i int, spare, other []T) { do(planesOf(rows.Row(i), d), spare, other) })
}

func planesOf[T simd.Float](row []T, d int) (s sample[T]) {
	for p := range s {
		s[p] = row[p*d:][:d]
	}
	return s
}

func (k *typed[T]) Band(dst, x, weights, offsets device.Matrix) {
	device.MustMatch(dst, x)
	to, from, taps, shifts := view[T](dst), view[T](x), view[T](weights), view[T](offsets).Row(0)
	k.eachRow(x.Rows, x.Cols, func(i int, _, _ []T) {
		sum, row := to.Row(i), from.Row(i)
		clear(sum)
		for tap, shift := range shifts {
			offset := int(shift)
			start, end := max(-offset, 0), min(x.Cols-offset, x.Cols)
			if start < end {
				k.AddTimes(sum[start:end], taps.Row(tap)[start:end], row[start+offset:end+offset])
			}
		}
	})
}

func (k *typed[T]) Gauge(e jobs.Entries, g jobs.Gauging) {
	gain, usual, common := view[T](g.Gain).Row(0), view[T](g.Usual).Row(0), view[T](g.Common).Row(0)
	k.eachSample(e, func(s sample[T], near, spare []T) {
		estimate, residual, relative, variance := s[jobs.Estimate], s[jobs.AbsResidual], s[jobs.Relative], s[jobs.Variance]
		k.Axpby(near, 1, s[jobs.Near], 1, s[jobs.NearMissing])

		k.Kernels.Times(estimate, gain, s[jobs.Residual])
		k.Axpby(estimate, 1, s[jobs.Filled], -1, estimate)
		fade := spare
		k.fourthPower(fade, near)
		k.Affine(fade, T(-g.Fade), fade, 1)
		k.AddTimes(estimate, fade, s[jobs.Local])

		k.Bound(residual, estimate, T(g.Low), T(g.High))
		k.Distance(residual, residual, s[jobs.Given])

		trust := spare
		k.Axpby(trust, 1, s[jobs.Present], -1, s[jobs.Probability])
		k.Quotient(relative, residual, usual)
		row, counted := s[jobs.Row], variance
		k.Quotient(counted, relative, row)
		k.Bound(counted, counted, 0, jobs.ResidualCap)
		k.Kernels.Times(counted, counted, row)
		k.Kernels.Times(counted, counted, trust)
		k.Bound(relative, relative, 0, jobs.ResidualCap)
		k.Kernels.Times(relative, relative, trust)

		total, count := k.AbsSum(counted)+jobs.RowPrior, k.AbsSum(trust)+jobs.RowPrior
		k.Axpby(row, 1, trust, -1, counted)
		k.Affine(row, 1/count, row, total/count)
		k.Bound(row, row, T(g.LeastRow), T(math.Inf(1)))

		deviation := spare
		k.Affine(deviation, 1, row, -1)
		k.Kernels.Times(deviation, deviation, common)
		k.Axpby(deviation, 1, deviation, 1, usual)
		k.Affine(near, T(g.Width*g.Widening), near, T(g.Width))
		k.Kernels.Times(deviation, deviation, near)
		copy(variance, s[jobs.Context])
		k.AddTimes(variance, deviation, deviation)
	})
}

func (k *typed[T]) fourthPower(dst, x []T) {
	k.Kernels.Times(dst, x, x)
	k.Kernels.Times(dst, dst, dst)
}

func (k *typed[T]) Judge(e jobs.Entries, j jobs.Judging) {
	ratios := view[T](j.Ratios).Row(0)
	k.eachSample(e, func(s sample[T], odds, spare []T) {
		residual, variance := s[jobs.AbsResidual], s[jobs.Variance]
		k.Kernels.Times(odds, residual, residual)
		k.Quotient(odds, odds, variance)
		k.Bound(odds, odds, 0, jobs.FarthestSquare)
		isBin := spare
		k.Affine(isBin, 1, s[jobs.Kind], 1-jobs.FirstBin)
		k.Bound(isBin, isBin, 0, 1)
		k.Kernels.Times(odds, odds, isBin)
		k.Affine(odds, 1.0/3, odds, 1)
		k.Kernels.Times(odds, odds, odds)
		k.lookUp(spare, s, ratios)
		k.Kernels.Times(odds, odds, spare)

		// prior/(1 − prior) is in two factors.
		k.Affine(spare, T(j.Contagion), s[jobs.Near], T(j.Rate))
		k.Kernels.Times(odds, odds, spare)
		k.Affine(spare, -1, spare, 1)
		k.Quotient(odds, odds, spare)

		evident := spare
		k.Affine(evident, T(j.Evident*j.Evident), variance, T(j.LeastEvident*j.LeastEvident))
		k.Quotient(evident, residual, evident)
		k.Kernels.Times(evident, evident, residual)
		k.Bound(evident, evident, jobs.NearestSquare, jobs.FarthestSquare)
		k.fourthPower(evident, evident)
		k.Axpby(odds, 1, odds, 1, evident)

		k.Affine(spare, 1, odds, 1)
		k.Quotient(odds, odds, spare)
		k.Kernels.Times(odds, odds, s[jobs.Present])
		k.Axpby(s[jobs.Probability], T(1-j.Pace), s[jobs.Probability], T(j.Pace), odds)
	})
}

// lookUp sets the cells, and dst to their ratios.
func (k *typed[T]) lookUp(dst []T, s sample[T], ratios []T) {
	const (
		largest, least                  = 0.25, 0.25 / (1 << (jobs.VarianceLevels - 1)) // of the variances that have a level
		fractionBits, exponentOfLargest = 23, 125                                       // in float32
	)
	kinds, cells := s[jobs.Kind][:len(dst)], s[jobs.Cell][:len(dst)]
	k.Affine(cells, jobs.Bins, s[jobs.Estimate], 1)
	k.Bound(cells, cells, 0, jobs.EstimateLevels-1)
	k.Bound(dst, s[jobs.Variance], least, largest)
	for at, variance := range dst {
		halvings := exponentOfLargest - int(math.Float32bits(float32(variance))>>fractionBits)
		cell := int(kinds[at])*jobs.Contexts + int(float32(cells[at]))*jobs.VarianceLevels + halvings
		if uint(cell) >= uint(len(ratios)) { // from a NaN
			cell = 0
		}
		cells[at] = T(cell)
		dst[at] = ratios[cell]
	}
}

func (k *typed[T]) Mend(e jobs.Entries, m jobs.Mending) {
	k.eachSample(e, func(s sample[T], unsure, target []T) {
		move, fillVariance := s[jobs.Move], s[jobs.FillVariance]
		k.Affine(unsure, -1, s[jobs.Present], 1)
		k.Axpby(unsure, 1, unsure, 1, s[jobs.Probability])

		pull := fillVariance
		k.Bound(target, s[jobs.Given], T(m.Low), T(m.High))
		k.Bound(pull, s[jobs.Estimate], T(m.Low), T(m.High))
		k.Axpby(pull, 1, pull, -1, target)
		k.AddTimes(target, unsure, pull)
		k.Axpby(target, 1, target, -1, s[jobs.Filled])
		brake := fillVariance
		k.Affine(brake, 1, s[jobs.Crowding], 1)
		k.Quotient(target, target, brake)
		k.Kernels.Times(move, move, unsure)
		k.Axpby(move, T(m.Step), target, T(m.Momentum), move)
		k.Axpby(s[jobs.Filled], 1, s[jobs.Filled], 1, move)

		k.Kernels.Times(fillVariance, s[jobs.AbsResidual], s[jobs.Present])
		k.Kernels.Times(fillVariance, fillVariance, fillVariance)
		k.Axpby(fillVariance, T(m.Rivalry), fillVariance, 1, s[jobs.Variance])
		k.Bound(fillVariance, fillVariance, 0, 1)
		k.Kernels.Times(fillVariance, fillVariance, unsure)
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

// tally counts a fixed number of parts, so that its sums are the same on any number of threads.
func (k *typed[T]) tally(counts []jobs.Count, e jobs.Entries) {
	const parts = 8
	rows, n, d := view[T](e.Planes), e.Planes.Rows, e.Width()
	partial := make([][jobs.Cells]jobs.Count, parts)
	parallel.For(k.engine.Threads(blas.EntryCost*n*d), parts, func(_, part int) {
		for i := part * n / parts; i < (part+1)*n/parts; i++ {
			s := planesOf(rows.Row(i), d)
			probabilities, near := s[jobs.Probability], s[jobs.Near]
			for j, cell := range s[jobs.Cell] {
				count := &partial[part][int(cell)]
				count.Entries++
				count.Probability += float64(probabilities[j])
				count.Near += float64(near[j])
			}
		}
	})
	clear(counts)
	for part := range partial {
		for cell, count := range &partial[part] {
			counts[cell].Add(count)
		}
	}
}
