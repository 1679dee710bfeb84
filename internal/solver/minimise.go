package solver

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/sample"
)

// Minimise solves a problem on data of any scale. It chooses the precision and the row space,
// checks that there is memory enough, and goes on until a Z that meets the
// constraints is within the tolerance.
func Minimise(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) *Result {
	clock := startClock(w)
	options.Report("decomposing", 0)
	in, plan := prepareWithCare(w, x, sup, problem, options, clock)
	weights := in.inUnit(problem.Weights)
	if in.space.IsPartial() {
		return in.minimisePartly(weights, options, plan, clock)
	}
	if !in.suitsFactoring(weights, options) {
		in.space.Complete(in.w)
	}
	if in.rotated(weights.Norm) {
		in.w.Free(in.x) // the loop reads the SVD's scores in its place
	}
	iteration := newLoop(in.w, in, weights, options, clock)
	clock.lap("decompose")
	return settle(iteration)
}

// settle runs the loop until its schedule accepts a feasible Z. It returns nil if the schedule pauses first.
func settle(iteration loop) *Result {
	schedule := iteration.common().schedule
	for {
		if iteration.run(); schedule.isPaused() {
			return nil
		}
		if result := resultOf(iteration); schedule.accepts(result.summary.Objective) {
			return result
		}
	}
}

// prepareWithCare decomposes the data in the fastest precision that the problem's condition allows.
func prepareWithCare(
	w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options, clock *clock,
) (*Instance, memoryPlan) {
	prepareIn := func(precision device.Precision) (*Instance, memoryPlan) {
		scope := w.Scope()
		scope.Precision = precision
		plan := planMemory(scope, x, sup, problem, options)
		in := load(scope, x, sup, problem.Form)
		clock.lap("load")
		in.decomposeFor(problem.Weights, options, plan)
		clock.lap("decompose")
		return in, plan
	}
	in, plan := prepareIn(ChoosePrecision(w, x, sup, problem, options))
	weights := in.inUnit(problem.Weights)
	choseFloat32 := in.w.Precision == device.Float32 && w.Info.Precision != device.Float32
	if choseFloat32 && w.Anywhere(in.space.Condition(weights.Lambda, weights.Norm) > float32Condition) {
		in.w.Close()
		return prepareIn(device.Float64)
	}
	return in, plan
}
