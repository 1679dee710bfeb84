package solver

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/sample"
)

// Minimise solves a problem on data of any scale. It chooses the precision,
// checks that there is memory enough, and goes on until a Z that meets the
// constraints is within the tolerance.
func Minimise(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) *Result {
	clock := startClock(w)
	options.Report("decomposing", 0)
	in, weights := prepareWithCare(w, x, sup, problem, options, clock)
	if !in.suitsFactoring(weights, options) {
		in.space.Complete(in.w)
	}
	if in.rotated(weights.Norm) {
		in.w.Free(in.x) // the loop reads the SVD's scores in its place
	}
	iteration := newLoop(in.w, in, weights, options, clock)
	clock.lap("decompose")
	for {
		iteration.run()
		result := resultOf(iteration, x)
		if result.schedule.accepts(result.summary.Objective) {
			return result
		}
	}
}

// prepareWithCare decomposes the data in the fastest precision that the problem's
// condition allows. It also returns the weights in the instance's unit.
func prepareWithCare(
	w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options, clock *clock,
) (*Instance, Weights) {
	prepareIn := func(precision device.Precision) (*Instance, Weights) {
		scope := w.Scope()
		scope.Precision = precision
		RequireMemory(scope, x, sup, problem, options)
		scaled, unit := putInUnit(scope, x)
		in := newInstance(scope, scaled, unit, sup, problem.Form)
		clock.lap("load")
		in.decompose()
		clock.lap("decompose")
		return in, in.inUnit(problem.Weights)
	}
	in, weights := prepareIn(ChoosePrecision(w, x, sup, problem, options))
	choseFloat32 := in.w.Precision == device.Float32 && w.Info.Precision != device.Float32
	if choseFloat32 && in.space.Condition(weights.Lambda, weights.Norm) > float32Condition {
		in.w.Close()
		return prepareIn(device.Float64)
	}
	return in, weights
}
