package solver_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/solver"
)

// The dual bound is worked out from multipliers that are 0 where values are missing. So where it meets the
// objective, that is the optimum of the problem in which their errors cost nothing.
func TestMissingValuesCostNothingInEitherLoopOrSpace(t *testing.T) {
	partly := func(w *device.Work, x mat.Matrix, problem solver.Problem, options solver.Options) *solver.Result {
		result, _ := solver.MinimisePartly(w, x, unsupervised, problem, options)
		return result
	}
	wholly := func(w *device.Work, x mat.Matrix, problem solver.Problem, options solver.Options) *solver.Result {
		return solver.Minimise(w, x, unsupervised, problem, options)
	}
	for name, c := range map[string]struct {
		n, d  int
		solve func(*device.Work, mat.Matrix, solver.Problem, solver.Options) *solver.Result
	}{"ALM": {60, 20, wholly}, "factored": {manySamples, manyColumns, wholly}, "partial": {200, 240, partly}} {
		complete := testkit.LowRank(c.n, c.d, 3, 0.3, 1)
		x := testkit.WithMissing(complete, 0.3, 2)
		filled := testkit.Table(c.n, c.d, func(i, j int) float64 {
			if math.IsNaN(x.At(i, j)) {
				return 0.7 * complete.At(i, j)
			}
			return x.At(i, j)
		})
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			for _, norm := range norms {
				problem := solver.Problem{Weights: solver.Weights{Lambda: lambdaForRank(w, complete, solver.Form{}, 3, norm), Norm: norm}}
				problem.Fill = func() mat.Matrix { return filled }
				got := c.solve(w, x, problem, solver.Options{Tolerance: 1e-7}).Solution()
				testkit.Near(t, name+": the dictionary", got.Dictionary, filled, 0)
				testkit.Near(t, name+": E", got.Error, testkit.Table(c.n, c.d, func(i, j int) float64 {
					if math.IsNaN(x.At(i, j)) {
						return 0
					}
					return x.At(i, j) - got.Clean.At(i, j)
				}), 1e-12)
				requireSound(t, name, filled, problem, got, 1e-8)
				if s := got.Summary; s.LowerBound < 0.99*s.Objective || (name == "factored") != isFactored(s) && name != "partial" {
					t.Errorf("%s, norm %d: the objective is %v, and the bound %v", name, norm, s.Objective, s.LowerBound)
				}
			}
		})
	}
}
