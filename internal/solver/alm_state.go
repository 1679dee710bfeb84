package solver

import (
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

func newALM(common state) *alm {
	s := allocateALM(common)
	w, n, m := s.w, s.m.Rows, s.m.Cols
	if s.schedule.paper {
		s.svt = svt.Exact(w, n, m)
		return s
	}
	s.svt = svt.Tracked(w, n, m, s.space.RankAt(s.schedule.cutoff)+1, s.schedule.options.Seed)
	if !s.in.hasDictionary() {
		s.startFromClosedForm()
	}
	return s
}

func allocateALM(common state) *alm {
	s := &alm{state: common, link: device.Link{NextCarry: 1}}
	w, n := s.w, s.t.Rows
	_, m := s.space.Dims()
	s.planSweeps(w, s.frame.PlanSweeps(w), max(m, s.t.Cols))
	s.system = newZSystem(w, s.in, s.projector, s.plan, !s.schedule.paper)
	s.m, s.dual, s.jRight = w.New(n, m), w.New(n, m), w.New(m, m)
	s.jRows, s.zRows = w.Scratch(s.plan, m), w.Scratch(s.plan, m)
	return s
}

func (s *alm) continued(later state, change rowspace.Change) loop {
	next := allocateALM(later)
	next.link, next.svt = s.link, s.svt.Continued(next.w, next.m.Cols)
	ofRows := s.w.As(s.w.Precision, change.OfRows)
	s.w.Multiply(next.m, 1, s.m, ofRows, 0)
	s.w.Multiply(next.dual, 1, s.dual, ofRows, 0)
	return next
}

func (s *alm) codes() device.Matrix { return s.svt.Tracks() }

func (s *alm) reweigh(weights Weights, options Options) {
	lastMu := s.schedule.mu
	s.state.reweigh(weights, options)
	carry := lastMu / s.schedule.mu
	s.w.Add(s.m, 1, s.m, carry-s.link.NextCarry, s.dual)
	s.link.NextCarry = carry
}

// startFromClosedForm sets Z and the multipliers to the optimum that there would be if all samples had errors
// of one length. If that leaves too few directions to tell the targets apart, it gives more of them [startingWeight].
func (s *alm) startFromClosedForm() {
	temp := s.w.Scope()
	defer temp.Close()
	cutoff, mu := s.schedule.cutoff, s.schedule.mu
	lengths := s.space.Lengths(1)
	weighted := 0
	if rank := s.space.RankAt(cutoff); s.projector != nil && rank <= s.in.y.Cols {
		weighted = svt.WidthFor(rank+1+s.in.y.Cols, len(lengths))
	}
	keep, subgradient := host.Inverse(lengths), host.Inverse(lengths)
	for i, v := range s.space.Values {
		if i < weighted {
			keep[i] *= max(1-cutoff/(v*v), startingWeight)
		} else {
			keep[i] *= max(1-cutoff/(v*v), 0)
			subgradient[i] *= min(v*v/cutoff, 1)
		}
	}
	floats.Scale(1/mu, subgradient)
	keepRow, subgradientRow := temp.Row(temp.Precision, keep), temp.Row(temp.Precision, subgradient)
	stretch := 1 + 1/(cutoff*mu*s.schedule.omega) // T = E + Ψa/ωμ, and Ψa = E/cutoff
	s.w.Sweep(s.plan, 0, s.m.Rows, func(k device.Kernels, b device.Block) {
		z := b.In(s.zRows)
		k.Times(z, b.Of(s.space.Scores), keepRow)
		k.Times(b.Of(s.dual), b.Of(s.space.Scores), subgradientRow)
		k.Add(b.Of(s.m), 1, z, 1, b.Of(s.dual))
		fit := s.frame.Push(k, b.In(s.work), z)
		s.missing.Refill(k, b, b.Of(s.frame.X), fit)
		k.Add(b.Of(s.t), stretch, b.Of(s.frame.X), -stretch, fit)
	})
}

// lastZ returns the iterate Z itself, given the factor on dual within m. It
// shares one buffer, which only the paper's schedule needs in the loop.
func (s *alm) lastZ(carry float64) svt.Factors {
	if s.z.Left.Buffer == nil {
		s.z = svt.Factors{Left: s.w.New(s.m.Rows, s.m.Cols), Right: s.w.Identity(s.m.Cols)}
	}
	s.w.Add(s.z.Left, 1, s.m, -carry, s.dual)
	return s.z
}

func (s *alm) finalZ() svt.Factors { return s.lastZ(s.link.NextCarry) }

func (s *alm) affineMultiplier(w *device.Work) device.Matrix {
	multiplier := w.As(w.Precision, s.system.affine)
	w.Scale(multiplier, s.schedule.mu)
	return multiplier
}

func (s *alm) release() {
	s.w.Free(s.m)
	s.w.Free(s.dual)
}
