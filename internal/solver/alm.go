package solver

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// alm is the augmented Lagrangian method of Algorithm 1, for the constraints
//
//	X = XZ + E (multiplier Ψa, penalty ωμ),  Z = J (Ψb, μ),  1ᵀZ = 1ᵀ (Ψc, μ).
//
// Z, J and Ψb are held in the row space, with a row for each sample.
type alm struct {
	state
	svt    *svt.Thresholder
	system *zSystem

	m, dual device.Matrix // Z + Ψb/μ and Ψb/μ, read as link says
	link    device.Link
	z       svt.Factors
	jRight  device.Matrix // j.Right in the working precision

	jRows, zRows device.Matrix // a block's J, and its Z
}

func (s *alm) run() {
	for s.schedule.next(&s.split) {
		mu := s.schedule.mu
		s.link = s.schedule.linkAfter(s.link)

		// J = SVT(Z + Ψb/μ, 1/μ)
		s.j = s.svt.Apply(s.m, 1/mu)
		s.w.Copy(s.jRight.RowRange(0, s.j.Right.Rows), s.j.Right)
		s.clock.lap("threshold")

		// P = (αXLXᵀ + βXZZᵀXᵀ + γI)⁻¹ βXZYᵀ
		fitCost := s.fitProjection()
		s.system.factor(s.projector, mu, s.schedule.omega)
		s.clock.lap("project")

		// Z, E and the multipliers, a block of samples at a time
		s.w.Sweep(s.plan, 0, s.m.Rows, s.updateSamples)
		s.schedule.record(s.residuals(), s.j.Values, fitCost)
		s.clock.lap("update")
	}
}

// updateSamples does the steps in which samples are independent.
func (s *alm) updateSamples(k device.Kernels, b device.Block) {
	x, t, m, dual, stats := b.Of(s.frame.X), b.Of(s.t), b.Of(s.m), b.Of(s.dual), b.Of(s.stats)
	j, z, work := b.In(s.jRows), b.In(s.zRows), b.In(s.work)
	k.Multiply(j, 1, b.Of(s.j.Left), s.jRight.RowRange(0, s.j.Right.Rows), 0)

	// Z = D⁻¹(J − Ψb/μ + ωXᵀ(X − E + Ψa/ωμ)), with D = I + ωXᵀX
	k.Target(work.ColRange(0, x.Cols), x, t, s.split)
	k.Blend(z, j, m, dual, s.link, s.system.inverse, s.frame.Pull(k, b, work), s.system.weight)

	// Z += the share of 11ᵀ and (2β/μ)XᵀPPᵀX, by Woodbury;  Ψc += μ(1ᵀZ − 1ᵀ)
	s.system.correct(k, b, z, stats.ColRange(statAffine, statAffine+1))

	// E = shrink(X − XZ + Ψa/ωμ, λ/ωμ);  Ψa += ωμ(X − XZ − E)
	fit := s.frame.Push(k, work, z)
	s.missing.Refill(k, b, x, fit)
	k.Shrink(t, x, fit, s.split, stats.ColRange(statData, statGap))

	// Ψb += μ(Z − J)
	k.Ascend(dual, m, z, j, s.link, stats.ColRange(statGap, statAffine))
}

// fitProjection fits P to the last Z, as the paper does, or to J, whose rank is
// low. It returns the value of the terms in P.
func (s *alm) fitProjection() float64 {
	switch {
	case s.projector == nil:
		return 0
	case s.schedule.paper:
		return s.projector.fit(s.lastZ(s.link.Carry))
	default:
		return s.projector.fit(s.j)
	}
}
