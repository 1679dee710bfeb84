package cpu

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device/jobs"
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

func (k *typed[T]) Gauge(e jobs.Entries, g jobs.Gauging) {
	gain, usual, common := view[T](g.Gain).Row(0), view[T](g.Usual).Row(0), view[T](g.Common).Row(0)
	k.eachSample(e, func(s sample[T], near, spare []T) {
		estimate, residual, relative, variance := s[jobs.Estimate], s[jobs.AbsResidual], s[jobs.Relative], s[jobs.Variance]
		k.Kernels.Times(estimate, gain, s[jobs.Residual])
		k.Axpby(estimate, 1, s[jobs.Filled], -1, estimate)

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
		k.Bound(row, row, 1, T(math.Inf(1)))

		deviation := spare
		k.Affine(deviation, 1, row, -1)
		k.Kernels.Times(deviation, deviation, common)
		k.Axpby(deviation, 1, deviation, 1, usual)
		k.Affine(near, T(g.Width*g.Widening), s[jobs.NearMissing], T(g.Width))
		k.Kernels.Times(deviation, deviation, near)
		copy(variance, s[jobs.Context])
		k.AddTimes(variance, deviation, deviation)
	})
}

func (k *typed[T]) Judge(e jobs.Entries, j jobs.Judging) {
	k.eachSample(e, func(s sample[T], odds, spare []T) {
		k.Affine(odds, T(j.Evident*j.Evident), s[jobs.Variance], 0)
		k.Quotient(odds, s[jobs.AbsResidual], odds)
		k.Kernels.Times(odds, odds, s[jobs.AbsResidual])
		k.Bound(odds, odds, jobs.NearestSquare, jobs.FarthestSquare)
		k.Kernels.Times(odds, odds, odds)
		k.Kernels.Times(odds, odds, odds)

		k.Affine(spare, 1, odds, 1)
		k.Quotient(odds, odds, spare)
		k.Kernels.Times(odds, odds, s[jobs.Present])
		k.Axpby(s[jobs.Probability], T(1-j.Pace), s[jobs.Probability], T(j.Pace), odds)
	})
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
