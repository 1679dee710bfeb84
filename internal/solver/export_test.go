package solver

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/sample"
)

// MinimisePartly is Minimise in a partial space, whatever that costs, and in w's precision. It also returns the space's last width.
func MinimisePartly(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) (*Result, int) {
	in := load(w.Scope(), x, sup, problem.Form)
	plan := memoryPlan{mayGrow: true}
	in.decomposeFor(problem.Weights, options, plan)
	result := in.minimisePartly(in.inUnit(problem.Weights), options, plan, startClock(w))
	return result, in.growth.Width()
}

// IsPartial reports whether a solve ended in a partial space.
func (r *Result) IsPartial() bool { return r.space.IsPartial() }

// MinimiseAfterGrowing starts in a partial space, and has nothing left to spend on its growth.
func MinimiseAfterGrowing(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) *Result {
	in, plan := load(w.Scope(), x, sup, problem.Form), memoryPlan{mayGrow: true}
	in.decomposeFor(problem.Weights, options, plan)
	in.growth.budget = 0
	return in.minimisePartly(in.inUnit(problem.Weights), options, plan, startClock(w))
}
