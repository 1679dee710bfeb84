package solver

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/solver/directions"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// factored is the loop for a low rank. It holds Z = C·A, with a few more directions in A than Z's rank, and takes turns
// between the codes C, the directions, and P. Only X = XZ + E is left as a constraint with a multiplier.
//
// An iteration is three products of n·d·width multiply-adds, in one pass over X and T. The directions are
// fitted from sums whose size does not depend on n. The host factorises only matrices of the width's order.
type factored struct {
	state
	directions     *directions.Set
	terms          directions.Terms
	unit           float64       // of Y among the goals
	reach          device.Matrix // F, whose rows take a sample's z to its goals: a, and then those of P
	scales         device.Matrix // S over that unit, as a row
	scaledP, lastP device.Matrix // Pᵀ∘S over that unit: now, and before the last step

	// What the last sweep leaves for the next step of the directions.
	balanced directions.Balanced
	sums     directions.Sums
	gram     *mat.Dense // CᵀC

	buffers
}

func (s *factored) run() {
	for s.schedule.next(&s.split) {
		isFirst := s.gram == nil
		if isFirst && len(s.schedule.history) == 0 { // and so it does not go on from another loop
			s.split.Relax = 2 // from T = 0, this gives the closed form's E and Ψa
		}

		// With Ĉ orthonormal, each row a of ĈᵀZ = argmin ‖a‖ + (ωμ/2)‖Ĉᵀ(X − E + Ψa/ωμ) − a·S·Basis‖² + the terms in P
		change := 0.0
		if !isFirst {
			change = s.refitDirections()
		}
		s.prepareCoder()
		s.clock.lap("threshold")

		// C = argmin ½Σ c²/σ + (ωμ/2)‖X − E + Ψa/ωμ − XZ‖² + the terms in P, subject to 1ᵀZ = 1ᵀ
		// E = shrink(X − XZ + Ψa/ωμ, λ/ωμ);  Ψa += ωμ(X − XZ − E)
		s.w.Recode(s.recoding())
		residuals := s.residuals()
		s.gatherSums()
		s.clock.lap("update")

		// P = (αXLXᵀ + βXZZᵀXᵀ + γI)⁻¹ βXZYᵀ
		fitCost := s.fitProjection(isFirst)
		s.clock.lap("project")

		values := s.balance()[:s.directions.Rank()]
		residuals.sum[statSize] = floats.Dot(values, values)
		if isFirst { // all of Z is new
			change = residuals.sum[statSize]
		}
		residuals.sum[statChange] = change
		s.schedule.record(residuals, values, fitCost)
		s.clock.lap("threshold")
	}
	s.j = s.decomposeZ()
}

// refitDirections takes the step that the last sweep prepared, and returns ‖ΔZ‖².
func (s *factored) refitDirections() float64 {
	change := s.directions.Refit(s.balanced, s.sums, s.terms)
	s.reserve(s.directions.Width())
	return s.w.Agree(change)
}

// widthFor keeps a few spare directions.
func (s *factored) widthFor(rank, width int) int {
	if rank > width-svt.LeastSpares {
		return svt.WidthFor(rank*5/4, s.reach.Cols)
	}
	return min(width, svt.WidthFor(rank, s.reach.Cols))
}

// fitProjection fits P to Z, and returns the value of the terms in P.
//
// P and Z take turns down a long valley. So the next turn is given a P that is carried on beyond the best one.
func (s *factored) fitProjection(isFirst bool) float64 {
	if s.projector == nil {
		return 0
	}
	momentum := 0.5 // any share below 1 keeps a converging sequence stable
	if isFirst {
		momentum = 0 // the last P was fitted to the data, and not to a Z
	}
	rank, f := s.directions.Rank(), s.goals().Cols
	right, sums := s.directions.Rows.RowRange(0, rank), s.allSums.RowRange(0, rank)
	cost := s.projector.fitToSums(right, sums.ColRange(f, f+rank), sums.ColRange(1, f), s.unit)
	s.takeProjection(momentum)
	return cost
}

// takeProjection writes PᵀXQ into F, plus a share of its last step.
func (s *factored) takeProjection(momentum float64) {
	p := s.projector.p
	s.scaledP, s.lastP = s.lastP, s.scaledP
	s.w.Times(s.scaledP, p, s.scales)
	s.w.Add(s.reach.RowRange(1, s.reach.Rows).ColRange(0, p.Cols), 1+momentum, s.scaledP, -momentum, s.lastP)
}
