package solver

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// newALM allocates all that the loop needs, and sets the starting point.
func newALM(w *device.Work, in *Instance, weights Weights, options Options, clock *clock) *alm {
	space, n := in.space, in.x.Rows
	_, m := space.Dims()
	s := &alm{w: w, space: space, clock: clock}
	s.frame, s.plan = rowspace.NewFrame(w, space, in.x, in.rotated(weights.Norm))
	s.schedule = newSchedule(in, weights, options)
	if weights.Beta > 0 {
		s.projector = newProjector(w, in, weights, s.schedule.paper)
	}
	s.system = newZSystem(w, in, s.projector, s.plan, !s.schedule.paper)

	s.m, s.dual, s.t = w.New(n, m), w.New(n, m), w.New(n, s.frame.X.Cols)
	s.stats, s.jRight = w.New(n, statCount), w.New(m, m)
	s.jRows, s.zRows, s.work = w.Scratch(s.plan, m), w.Scratch(s.plan, m), w.Scratch(s.plan, max(m, s.frame.X.Cols))
	s.link, s.split = device.Link{NextCarry: 1}, device.Split{Norm: weights.Norm, NextLimit: s.schedule.limit()}
	if s.schedule.paper {
		s.svt = svt.Exact(w, n, m)
	} else {
		s.svt = svt.Tracked(w, n, m, space.RankAt(s.schedule.cutoff)+1, options.Seed)
		if !in.hasDictionary() {
			s.startFromClosedForm()
		}
	}
	return s
}

// reweigh prepares to solve for other weights, starting from the last solution. β must stay positive, or stay 0.
func (s *alm) reweigh(in *Instance, weights Weights, options Options) {
	lastMu := s.schedule.mu
	s.schedule = newSchedule(in, weights, options)
	carry := lastMu / s.schedule.mu
	s.w.Add(s.m, 1, s.m, carry-s.link.NextCarry, s.dual)
	s.link.NextCarry = carry
	if s.projector != nil {
		s.projector.setWeights(weights)
	}
}

// startFromClosedForm sets Z and the multipliers to the optimum that there
// would be if all samples had errors of one length.
func (s *alm) startFromClosedForm() {
	temp := s.w.Scope()
	defer temp.Close()
	cutoff, mu := s.schedule.cutoff, s.schedule.mu
	lengths := s.space.Lengths(1)
	keep, subgradient := host.Inverse(lengths), host.Inverse(lengths)
	for i, v := range s.space.Values {
		keep[i] *= max(1-cutoff/(v*v), 0)
		subgradient[i] *= min(v*v/cutoff, 1) / mu
	}
	for i := len(s.space.Values); i < len(lengths); i++ {
		subgradient[i] /= mu
	}
	keepRow, subgradientRow := temp.Row(temp.Precision, keep), temp.Row(temp.Precision, subgradient)
	stretch := 1 + 1/(cutoff*mu*s.schedule.omega) // T = E + Ψa/ωμ, and Ψa = E/cutoff
	s.w.Sweep(s.plan, 0, s.m.Rows, func(k device.Kernels, b device.Block) {
		z := b.In(s.zRows)
		k.Times(z, b.Of(s.space.Scores), keepRow)
		k.Times(b.Of(s.dual), b.Of(s.space.Scores), subgradientRow)
		k.Add(b.Of(s.m), 1, z, 1, b.Of(s.dual))
		k.Add(b.Of(s.t), stretch, b.Of(s.frame.X), -stretch, s.frame.Push(k, b.In(s.work), z))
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

// The columns of alm.stats. All but statError are squares.
const (
	statData        = iota // ‖X − XZ − E‖
	statError              // ‖E‖
	statErrorChange        // ‖ΔE‖
	statGap                // ‖Z − J‖
	statChange             // ‖ΔZ‖
	statSize               // ‖Z‖
	statAffine             // 1ᵀZ − 1
	statCount
)

// residuals are the sums over samples of each statistic, and their largest values.
type residuals struct{ sum, largest [statCount]float64 }

func (s *alm) residuals() (r residuals) {
	s.w.SampleTotals(r.sum[:], r.largest[:], s.stats)
	if slices.ContainsFunc(r.sum[:], func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		device.Fail(errOverflow)
	}
	return r
}
