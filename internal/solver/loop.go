package solver

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/solver/directions"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// loop is a way to iterate: [alm], or [factored] where the rank is low.
type loop interface {
	// run iterates until the schedule is satisfied, and leaves J in the state.
	run()
	// reweigh prepares to solve for other weights, starting from the last solution. β must stay positive, or stay 0.
	reweigh(weights Weights, options Options)
	// common returns the part of its state that results are read from.
	common() *state
	// finalZ returns the last iterate of Z, which may differ from J. It lasts until the next call.
	finalZ() svt.Factors
	// affineMultiplier returns −Ψc as a column in w. It is called when t holds Ψa/ωμ alone.
	affineMultiplier(w *device.Work) device.Matrix
	// codes returns columns over the samples that span J's, and the few that come nearest to joining them.
	codes() device.Matrix
	// continued returns a loop that goes on from this one, with a state in a larger space.
	continued(later state, change rowspace.Change) loop
	// release frees the large matrices that are the loop's own.
	release()
}

// state is what both loops hold.
type state struct {
	w     *device.Work
	in    *Instance
	space *rowspace.Space
	frame *rowspace.Frame // the coordinates of E
	clock *clock

	schedule  *schedule
	projector *projector // nil without Y

	j     svt.Factors
	t     device.Matrix // E and Ψa, read as split says
	split device.Split
	stats device.Matrix // each sample's share of the residuals

	// Each loop sets these as suits it.
	plan    device.Blocks
	missing device.Missing
	work    device.Matrix // a block's rows in the frame; it may have more columns

	roomForT device.Matrix // t and one more column, which is room for a row of the row space
}

// startingWeight is the singular value that Z starts with in directions that the data alone would not keep. Its others
// are at most about 1. With β > 0 a direction that only the labels need could not start from 0:
// P gains nothing by it until Z has it, and Z nothing until P uses it.
const startingWeight = 0.1

// newLoop allocates all that a solve needs, and sets its starting point.
func newLoop(w *device.Work, in *Instance, weights Weights, options Options, clock *clock) loop {
	isFactored := !in.space.HasScores() || in.suitsFactoring(weights, options) // only that loop can work from an outline
	s := newState(w, in, weights, newSchedule(in, weights, options, isFactored), clock)
	s.allocateT()
	s.stats = w.New(s.t.Rows, statCount)
	s.split = device.Split{Norm: weights.Norm, NextLimit: s.schedule.limit()}
	if isFactored {
		return newFactored(s)
	}
	return newALM(s)
}

// newState sets up what depends on the instance's present space.
func newState(w *device.Work, in *Instance, weights Weights, schedule *schedule, clock *clock) state {
	s := state{w: w, in: in, space: in.space, clock: clock, schedule: schedule}
	s.frame = rowspace.NewFrame(w, in.space, in.samples, in.rotated(weights.Norm))
	if weights.Beta > 0 {
		s.projector = newProjector(w, in, weights, schedule.paper)
	}
	return s
}

func (s *state) allocateT() {
	n, d := s.frame.X.Rows, s.frame.X.Cols
	s.roomForT = s.w.New(n, d+1)
	s.t = s.roomForT.ColRange(0, d)
}

// planSweeps makes room in w for the blocks of a plan, with so many columns to work in.
func (s *state) planSweeps(w *device.Work, plan device.Blocks, cols int) {
	s.plan, s.work = plan, w.Scratch(plan, cols)
	if s.in.filled != nil {
		s.missing = device.Missing{Marks: s.in.missing, Steps: s.stats.ColRange(statRefill, statCount), Scratch: w.Scratch(plan, s.t.Cols)}
	}
}

func (s *state) common() *state { return s }

func (s *state) reweigh(weights Weights, options Options) {
	s.schedule = newSchedule(s.in, weights, options, s.schedule.factored)
	if s.projector != nil {
		s.projector.setWeights(weights)
	}
}

// The columns of state.stats. All but statError are squares.
const (
	statData        = iota // ‖X − XZ − E‖
	statError              // ‖E‖
	statErrorChange        // ‖ΔE‖
	statGap                // ‖Z − J‖
	statChange             // ‖ΔZ‖
	statSize               // ‖Z‖
	statAffine             // 1ᵀZ − 1
	statRefill             // ‖ΔE‖ where values are missing
	statCount
)

// residuals are the sums over samples of each statistic, and their largest values.
type residuals struct{ sum, largest [statCount]float64 }

func (s *state) residuals() (r residuals) {
	s.w.SampleTotals(r.sum[:], r.largest[:], s.stats)
	if slices.ContainsFunc(r.sum[:], func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		device.Fail(directions.ErrOverflow)
	}
	r.sum[statErrorChange] += r.sum[statRefill]
	return r
}
