package solver

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// Solved is the state in which the loop stopped, still on the device.
type Solved struct {
	*state
	loop loop
	p    device.Matrix // Pᵀ in the SVD's basis; the zero Matrix if β is 0
}

// Solve runs the loop from its usual start. Unlike [Minimise], it does not then make Z feasible.
func (in *Instance) Solve(weights Weights, options Options) *Solved {
	return run(newLoop(in.w.Scope(), in, in.inUnit(weights), options, startClock(in.w)))
}

// SolveAgain is Solve, but it starts from the last solution if that is the
// better start. Either way it uses last up. Last may be nil.
func (in *Instance) SolveAgain(last *Solved, weights Weights, options Options) *Solved {
	if last == nil {
		return in.Solve(weights, options)
	}
	scaled := in.inUnit(weights)
	if !last.isGoodStartFor(scaled) {
		last.w.Close()
		return in.Solve(weights, options)
	}
	last.loop.reweigh(scaled, options)
	return run(last.loop)
}

func run(loop loop) *Solved {
	loop.run()
	solved := &Solved{state: loop.common(), loop: loop}
	if solved.projector != nil {
		solved.p = solved.projector.p
	}
	return solved
}

// mostLambdaStep is in the logarithm of λ. Beyond that factor, about 1.8,
// the closed form is a better start than the last solution.
const mostLambdaStep = 0.6

func (s *Solved) isGoodStartFor(weights Weights) bool {
	sameNorm := s.split.Norm == weights.Norm
	sameTerms := (s.projector != nil) == (weights.Beta > 0)
	step := math.Abs(math.Log(s.schedule.lambda / weights.Lambda))
	return sameNorm && sameTerms && step < mostLambdaStep
}

// Rank returns that of J. Under the affine constraint, the mean counts as one.
func (s *Solved) Rank() int { return len(s.j.Values) }

// FullRank returns the most that a cleaner's rank can be.
func (s *Solved) FullRank() int { return s.in.FullRank() }

// Cleaner returns the map that J implies for one more sample, in the units of the samples.
func (s *Solved) Cleaner() *cleaner.Cleaner {
	in := s.in
	c := cleaner.New(in.w, in.space, s.j, s.schedule.lambda/in.unit, s.split.Norm)
	floats.Scale(in.unit, c.Centre)
	floats.Scale(in.unit, c.Gains)
	return c
}

// Projection returns P, d×k. It is 0 when β is, and nil without Y.
func (s *Solved) Projection() *mat.Dense {
	in := s.in
	if in.supervision.Y == nil {
		return nil
	}
	if s.p.Buffer == nil {
		return host.Dense(in.x.Cols, in.y.Cols, nil)
	}
	w := in.w.Scope()
	defer w.Close()
	basis := cmp.Or(in.lift, in.space.Basis)
	transposed := w.Product(w.As(basis.Precision, s.p), basis)
	p := w.As(device.Float64, transposed.T())
	w.Scale(p, 1/in.unit)
	return w.Get(p)
}

// RootFactor returns the n×ρ matrix F with FFᵀ = (JJᵀ)^½.
func (s *Solved) RootFactor() *mat.Dense {
	w := s.w.Scope()
	defer w.Close()
	return w.Get(s.space.Combine(w, s.j.Root(w)))
}
