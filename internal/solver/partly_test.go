package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

// spiked returns samples of rank 4 with noise, in which a tenth of the entries are far off.
func spiked(n, d int, seed uint64) *mat.Dense {
	x, random := testkit.LowRank(n, d, 4, 0.3, seed), rand.New(rand.NewPCG(seed, 0))
	x.Apply(func(_, _ int, v float64) float64 {
		return v + 8*host.Indicator(random.Float64() < 0.1)*random.NormFloat64()
	}, x)
	return x
}

// Data this small get the whole space from Minimise, which is the reference.
func TestAPartialSpaceEndsWhereTheWholeOneDoes(t *testing.T) {
	const n, d = 250, 300
	base, small := spiked(n, d, 1), testkit.LowRank(n, d, 2, 0, 2)
	cases := map[string]*mat.Dense{
		"spikes":        base,
		"more samples":  mat.DenseCopyOf(spiked(n, 500, 3).T()),
		"an offset":     testkit.Table(n, d, func(i, j int) float64 { return base.At(i, j) + 20 }),
		"an exact rank": testkit.LowRank(n, d, 6, 0, 4),
		"zeros, copies": testkit.Table(n, d, func(i, j int) float64 { return base.At(i%200, j) * float64(min(i%50, 1)) }),
		// Its directions are too weak to be among the leading ones, but its errors are as small as it is.
		"a faint group": testkit.Table(n, d, func(i, j int) float64 {
			if i%2 == 0 {
				return 0.05 * small.At(i, j)
			}
			return base.At(i, j)
		}),
	}
	for name, x := range cases {
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			for i, norm := range []device.Norm{device.L21, device.L1, device.L21, device.L1} {
				problem := solver.Problem{Form: solver.Form{NoAffine: i >= 2}, Weights: solver.Weights{Norm: norm}}
				problem.Lambda = lambdaForRank(w, x, problem.Form, 4, norm)
				want := solver.Minimise(w, x, unsupervised, problem, solver.Options{}).Solution().Summary
				w.Precision = want.Precision
				result, _ := solver.MinimisePartly(w, x, unsupervised, problem, solver.Options{})
				got, what := result.Solution(), fmt.Sprintf("%s, %+v", name, problem)
				requireSound(t, what, x, problem, got, 1e-3)
				if s := got.Summary; s.Status != solver.Converged || s.Objective > want.Objective*(1+1e-3) || s.LowerBound > want.Objective {
					t.Errorf("%s: %v at %v, with the bound %v; want %v", what, s.Status, s.Objective, s.LowerBound, want.Objective)
				}
			}
		})
	}
}

func TestAPartialSpaceGrowsAsFarAsTheToleranceAsks(t *testing.T) {
	x := spiked(300, 400, 5)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, norm := range norms {
			problem := solver.Problem{Weights: solver.Weights{Lambda: lambdaForRank(w, x, solver.Form{}, 4, norm), Norm: norm}}
			options := solver.Options{Tolerance: 1e-6}
			want := solver.Minimise(w, x, unsupervised, problem, options).Summary().Objective
			_, usualWidth := solver.MinimisePartly(w, x, unsupervised, problem, solver.Options{})
			result, width := solver.MinimisePartly(w, x, unsupervised, problem, options)
			got := result.Solution().Summary
			if math.Abs(got.Objective/want-1) > 1e-5 || got.LowerBound > want || got.LowerBound < 0.98*want || usualWidth > 200 || width < usualWidth {
				t.Errorf("norm %d: %v with the bound %v, want %v; %d directions, and %d by default", norm, got.Objective, got.LowerBound, want, width, usualWidth)
			}
		}
	})
}

func TestTheBoundInAPartialSpaceHoldsHoweverEarlyTheLoopStops(t *testing.T) {
	x := spiked(200, 260, 12)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, norm := range norms {
			problem := solver.Problem{Weights: solver.Weights{Lambda: lambdaForRank(w, x, solver.Form{}, 5, norm), Norm: norm}}
			optimum := solver.Minimise(w, x, unsupervised, problem, solver.Options{Tolerance: 1e-5}).Summary().Objective
			for iterations := 1; iterations <= 7; iterations++ {
				got, _ := solver.MinimisePartly(w, x, unsupervised, problem, solver.Options{MaxIterations: iterations, NoEarlyStop: true})
				if s := got.Summary(); s.Iterations != iterations || s.LowerBound > optimum || (iterations > 2 && s.LowerBound < optimum/4) {
					t.Errorf("norm %d: after %d of %d iterations the bound is %v, and the optimum %v", norm, s.Iterations, iterations, s.LowerBound, optimum)
				}
			}
		}
	})
}

func TestALoopGoesOnFromAPartialSpaceInTheWholeOne(t *testing.T) {
	options := solver.Options{Tolerance: 1e-7, MaxIterations: 100}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, x := range []*mat.Dense{spiked(200, 260, 9), spiked(700, 150, 10)} {
			for _, norm := range norms {
				problem := solver.Problem{Weights: solver.Weights{Lambda: lambdaForRank(w, x, solver.Form{}, 6, norm), Norm: norm}}
				want := solver.Minimise(w, x, unsupervised, problem, solver.Options{}).Summary().Objective
				result := solver.MinimiseAfterGrowing(w, x, unsupervised, problem, options)
				isPartial, got := result.IsPartial(), result.Solution()
				requireSound(t, "the solution", x, problem, got, 1e-8)
				if s := got.Summary; isPartial || s.Objective > want*(1+1e-6) || s.LowerBound < 0.9*want {
					t.Errorf("norm %d: partial is %v, at %v with the bound %v; want %v", norm, isPartial, s.Objective, s.LowerBound, want)
				}
			}
		}
	})
}

// α's term draws P out of the leading directions.
func TestAPartialSpaceTakesInWhatPNeeds(t *testing.T) {
	const n, d, classes = 300, 360, 3
	x := spiked(n, d, 6)
	var names []string
	for i := range n {
		names = append(names, strconv.Itoa(floats.MaxIdx(x.RawRowView(i)[:classes])))
	}
	full := sample.Supervise(names, []string{"0", "1", "2"}, nil)
	names[0], names[1] = "", ""
	partly := sample.Supervise(names, []string{"0", "1", "2"}, nil)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, c := range []struct {
			laplacian solver.Laplacian
			norm      device.Norm
			sup       sample.Supervision
		}{
			{solver.Between, device.L21, full}, {solver.Within, device.L1, full}, {solver.Total, device.L21, full},
			{solver.Identity, device.L21, full}, {solver.KNN, device.L21, partly}, {solver.Between, device.L1, partly},
		} {
			laplacian, norm, sup := c.laplacian, c.norm, c.sup
			weights := solver.Weights{Lambda: lambdaForRank(w, x, solver.Form{}, 4, norm), Alpha: 1.0 / n, Beta: 10.0 / n, Ridge: 60, Norm: norm}
			problem := solver.Problem{Form: solver.Form{Laplacian: laplacian}, Weights: weights}
			want := solver.Minimise(w, x, sup, problem, solver.Options{}).Summary().Objective
			got, _ := solver.MinimisePartly(w, x, sup, problem, solver.Options{})
			if objective := got.Summary().Objective; objective > want*(1+2e-3) || objective < want*0.99 {
				t.Errorf("%s, norm %d: got %v, want %v", laplacian, norm, objective, want)
			}
		}
	})
}

func TestAPartialSpacePicksLambdaAndCleansAsTheWholeOneDoes(t *testing.T) {
	const n, d = 400, 500
	falling := testkit.Normal(n, d, 7)
	falling.Apply(func(_, j int, v float64) float64 { return 3 + v/float64(1+j) }, falling)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		want := solver.Minimise(w, falling, unsupervised, solver.Problem{}, solver.Options{})
		got, _ := solver.MinimisePartly(w, falling, unsupervised, solver.Problem{}, solver.Options{})
		if a, b := got.Summary(), want.Summary(); math.Abs(a.Lambda/b.Lambda-1) > 0.01 || !floats.EqualApprox(a.Spectrum, b.Spectrum[:len(a.Spectrum)], 0.02) {
			t.Errorf("λ is %v, want %v; the spectrum is %v", a.Lambda, b.Lambda, a.Spectrum)
		}
		testkit.Near(t, "the cleaner's XZ", cleanedBy(w, &got.Solved, falling), cleanedBy(w, &want.Solved, falling), 1e-2)
	})
}

func TestOnlyALowRankOfLargeDataTakesAPartialSpace(t *testing.T) {
	const side = 1500
	x := spiked(side, side, 8)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		low := solver.Weights{Lambda: 2e-4}
		for name, c := range map[string]struct {
			x       mat.Matrix
			weights solver.Weights
			want    bool
		}{
			"a low rank": {x, low, true}, "a high one": {x, solver.Weights{}, false}, "few samples": {x.Slice(0, 300, 0, side), low, false},
			"all of an exact rank": {testkit.LowRank(side, side, 3, 0, 1), solver.Weights{Lambda: 0.01}, true},
			"α with a ridge":       {x, solver.Weights{Lambda: 2e-4, Alpha: 1e-4, Beta: 1e-2, Ridge: 10}, true},
			"α without one":        {x, solver.Weights{Lambda: 2e-4, Alpha: 1e-4, Beta: 1e-2}, false},
		} {
			scope := w.Scope()
			sup := sample.Supervision{Y: host.FirstColumns(c.x, 1)}
			got := solver.Minimise(scope, c.x, sup, solver.Problem{Weights: c.weights}, solver.Options{MaxIterations: 1})
			if got.IsPartial() != c.want || got.Summary().Iterations != 1 {
				t.Errorf("%s: partial is %v, at the rank %d, after %d iterations", name, got.IsPartial(), got.Rank(), got.Summary().Iterations)
			}
			scope.Close()
		}
	})
}
