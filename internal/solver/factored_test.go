package solver_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

// These are just enough for the factored loop under either norm.
const manySamples, manyColumns = 1400, 66

var norms = []device.Norm{device.L21, device.L1}

var inFloat32 = testkit.With(cpu.Open, cpu.Options{Precision: device.Float32})

// isFactored tells the loops apart by μ, which only the factored one never changes.
func isFactored(s solver.Summary) bool {
	return !slices.ContainsFunc(s.History, func(step solver.Iteration) bool { return step.Mu != 1 })
}

func requireFactored(t *testing.T, s solver.Summary) {
	t.Helper()
	if !isFactored(s) || s.Status != solver.Converged {
		t.Fatalf("the solve was not factored, or did not converge: %v after %d iterations", s.Status, s.Iterations)
	}
}

// ranksAgree allows for one direction at the threshold, which is worth less than the tolerance.
func ranksAgree(a, b solver.Summary) bool { return max(a.Rank-b.Rank, b.Rank-a.Rank) <= 1 }

func lambdaForRank(w *device.Work, x mat.Matrix, form solver.Form, rank int, norm device.Norm) float64 {
	scope := w.Scope()
	defer scope.Close()
	return solver.Prepare(scope, x, unsupervised, form).LambdaForRank(rank, norm)
}

// requireSound checks a solution against the definitions: Z's factors, the constraints, and the objective without P.
func requireSound(t *testing.T, what string, x *mat.Dense, problem solver.Problem, got *solver.Solution, tolerance float64) {
	t.Helper()
	n, rank := got.ZRight.Dims()
	size := mat.Norm(x, math.Inf(1))
	testkit.Near(t, what+": ZLeftᵀZLeft", testkit.Mul(got.ZLeft.T(), got.ZLeft), testkit.Diagonal(slices.Repeat([]float64{1}, rank)...), tolerance)
	testkit.Near(t, what+": XZ", got.Clean, testkit.Mul(got.ZRight, testkit.Mul(got.ZLeft.T(), x)), tolerance*size)
	if !problem.NoAffine {
		ones := testkit.Table(n, 1, func(int, int) float64 { return 1 })
		testkit.Near(t, what+": Zᵀ1", testkit.Mul(got.ZRight, testkit.Mul(got.ZLeft.T(), ones)), ones, tolerance)
	}
	var svd mat.SVD
	svd.Factorize(got.ZRight, mat.SVDNone)
	want, errors := floats.Sum(svd.Values(nil)), mat.DenseCopyOf(got.Error)
	for i := range n {
		want += problem.Lambda * floats.Norm(errors.RawRowView(i), map[device.Norm]float64{device.L1: 1, device.L21: 2}[problem.Norm])
	}
	if !(math.Abs(got.Summary.Objective/want-1) < tolerance) {
		t.Errorf("%s: the objective is given as %v, and is %v", what, got.Summary.Objective, want)
	}
}

// A dictionary sends a solve to the other loop, and the data as their own dictionary are the same problem.
func TestBothLoopsFindTheSameOptimum(t *testing.T) {
	x := testkit.LowRank(manySamples, manyColumns, 5, 0.3, 1)
	for i := range manySamples {
		x.Set(i, i%manyColumns, x.At(i, i%manyColumns)+4)
	}
	options := solver.Options{Tolerance: 1e-5}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, norm := range norms {
			for _, form := range []solver.Form{{}, plainLRR} {
				problem := solver.Problem{Form: form, Weights: solver.Weights{Lambda: lambdaForRank(w, x, form, 4, norm), Norm: norm}}
				got := solver.Minimise(w, x, unsupervised, problem, options).Solution()
				problem.Dictionary = x
				want := solver.Minimise(w, x, unsupervised, problem, options).Summary()
				requireFactored(t, got.Summary)
				what := fmt.Sprintf("%v, %+v", norm, form)
				requireSound(t, what, x, problem, got, 1e-9)
				isNear := math.Abs(got.Summary.Objective/want.Objective-1) < 2*options.Tolerance
				bound := got.Summary.LowerBound / want.Objective
				if isFactored(want) || !ranksAgree(got.Summary, want) || !isNear || bound > 1 || bound < 0.98 {
					t.Errorf("%s: got the objective %v, the bound %v and the rank %d; want %v and %d",
						what, got.Summary.Objective, got.Summary.LowerBound, got.Summary.Rank, want.Objective, want.Rank)
				}
			}
		}
	})
}

// In each of these the leading directions, or float32's rounding, could mislead the factored loop.
func TestTheFactoredLoopOnAwkwardData(t *testing.T) {
	base := testkit.LowRank(manySamples, manyColumns, 3, 0.1, 2)
	cases := map[string]func(i, j int) float64{
		"an offset":      func(i, j int) float64 { return base.At(i, j) + 20 },
		"a steep decay":  func(i, j int) float64 { return base.At(i, j) / float64(1+j*j) },
		"repeated zeros": func(i, j int) float64 { return base.At(i%700, j) * float64(min(i%50, 1)) },
		"a tiny constant column": func(i, j int) float64 {
			if j == 0 {
				return 1e-3
			}
			return base.At(i, j)
		},
	}
	for name, entry := range cases {
		x := testkit.Table(manySamples, manyColumns, entry)
		for _, form := range []solver.Form{{}, plainLRR} {
			var want solver.Summary
			problem := solver.Problem{Form: form}
			testkit.Run(t, cpu.Open, func(w *device.Work) {
				problem.Lambda = lambdaForRank(w, x, form, 2, device.L21)
				other := problem
				other.Dictionary = x
				want = solver.Minimise(w, x, unsupervised, other, solver.Options{}).Summary()
			})
			testkit.Run(t, inFloat32, func(w *device.Work) {
				got := solver.Minimise(w, x, unsupervised, problem, solver.Options{}).Solution()
				requireFactored(t, got.Summary)
				requireSound(t, name, x, problem, got, 1e-3)
				if !ranksAgree(got.Summary, want) || got.Summary.Objective > want.Objective*(1+1e-3) {
					t.Errorf("%s: got the objective %v at the rank %d, want %v at %d",
						name, got.Summary.Objective, got.Summary.Rank, want.Objective, want.Rank)
				}
			})
		}
	}
}

func TestTheFactoredLoopReachesRankZero(t *testing.T) {
	x := testkit.LowRank(manySamples, manyColumns, 3, 0.1, 3)
	problem := solver.Problem{Form: plainLRR, Weights: solver.Weights{Lambda: 1e-9, Norm: device.L1}}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		got := solver.Minimise(w, x, unsupervised, problem, solver.Options{}).Solution()
		requireFactored(t, got.Summary)
		testkit.Near(t, "E", got.Error, x, 0)
	})
}

// The walk starts within the first width, and ends beyond it.
func TestTheFactoredLoopWidensAndNarrows(t *testing.T) {
	x := testkit.LowRank(manySamples, manyColumns, 30, 0.3, 4)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		instance := solver.Prepare(w, x, unsupervised, solver.Form{})
		weights := solver.Weights{Lambda: instance.LambdaForRank(3, device.L21)}
		var again *solver.Solved
		var ranks []int
		for _, factor := range []float64{1, 1.7, 1.7, 1.7, 0.6, 0.6, 0.6} {
			weights.Lambda *= factor
			again = instance.SolveAgain(again, weights, tight)
			fresh := solver.Minimise(w, x, unsupervised, solver.Problem{Weights: weights}, tight)
			testkit.Near(t, fmt.Sprint("XZ at λ = ", weights.Lambda), cleanedBy(w, again, x), cleanedBy(w, &fresh.Solved, x), 5e-3)
			ranks = append(ranks, again.Rank())
		}
		if ranks[0] > 8 || slices.Max(ranks) <= 16 {
			t.Errorf("the ranks %v do not cross the first width", ranks)
		}
	})
}

// The classes differ only in weak directions, which λ alone would drop. Z can then carry the labels, for a nuclear
// norm of at most 1 each. Without them the terms in P cost nearly all of β·n·(1 − 1/classes).
func TestTheLabelsGetDirectionsThatTheDataWouldDrop(t *testing.T) {
	const classes, price = 4, 100.0
	for _, n := range []int{200, manySamples} {
		x := testkit.LowRank(n, manyColumns, 1, 0.05, 5)
		var labels []string
		for i := range n {
			x.Set(i, i%classes, x.At(i, i%classes)+0.1)
			labels = append(labels, strconv.Itoa(i%classes))
		}
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			problem := solver.Problem{Weights: solver.Weights{Lambda: lambdaForRank(w, x, solver.Form{}, 1, device.L21)}}
			alone := solver.Minimise(w, x, unsupervised, problem, solver.Options{}).Summary()
			problem.Beta, problem.Alpha, problem.Ridge = price/float64(n), 0.01/float64(n), 1e-4
			sup := sample.Supervise(labels, labels[:classes], nil)
			got := solver.Minimise(w, x, sup, problem, solver.Options{}).Solution()
			if isFactored(got.Summary) != (n == manySamples) || got.Summary.Objective > alone.Objective+2*classes {
				t.Errorf("with %d samples the objective is %v, and %v without labels", n, got.Summary.Objective, alone.Objective)
			}

			// (αXLXᵀ + βXZZᵀXᵀ + γI)P = βXZYᵀ, where L links each sample to its class's mean, less the mean of all
			between := testkit.Table(classes, n, func(c, i int) float64 {
				return math.Sqrt(classes/float64(n)) * (sup.Y.At(i, c) - 1.0/classes)
			})
			means := testkit.Mul(between, x)
			system := testkit.Add(problem.Alpha, testkit.Mul(means.T(), means), problem.Beta, testkit.Mul(got.Clean.T(), got.Clean))
			want := testkit.SolveRidge(t, system, problem.Ridge, testkit.Mul(got.Clean.T(), sup.Y))
			want.Scale(problem.Beta, want)
			testkit.Near(t, "P", got.Projection, want, 1e-6)
		})
	}
}

// Three columns are in a unit a thousand times as fine as the others'.
func TestErrorsOfVeryDifferentSizesDoNotStopTheLoopEarly(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, n := range []int{300, manySamples} {
			x := testkit.LowRank(n, manyColumns, 6, 0.3, 6)
			large := x.Slice(0, n, 0, 3).(*mat.Dense)
			large.Scale(1e3, large)
			for _, lambda := range []float64{1, 2, 3, 5} {
				weights := solver.Weights{Lambda: lambda / math.Sqrt(float64(n)) / mat.Norm(x, 2), Norm: device.L1}
				got := solver.Minimise(w, x, unsupervised, solver.Problem{Weights: weights}, solver.Options{}).Summary()
				want := solver.Minimise(w, x, unsupervised, solver.Problem{Weights: weights}, solver.Options{Tolerance: 1e-6}).Summary()
				if got.Objective > want.Objective*(1+2e-3) {
					t.Errorf("%d samples, λ = %v: stopped at %v, and the optimum is %v", n, lambda, got.Objective, want.Objective)
				}
			}
		}
	})
}

func TestNearlyFullRankWithLabelsIsWarnedOf(t *testing.T) {
	x, y := testkit.Normal(40, 8, 1), testkit.Normal(40, 2, 2)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for weights, want := range map[solver.Weights]int{
			{Lambda: 10, Beta: 0.1, Ridge: 1}:   1,
			{Lambda: 10, Beta: 1e-5, Ridge: 1}:  0, // the terms in P are too small to matter
			{Lambda: 0.01, Beta: 0.1, Ridge: 1}: 0,
			{Lambda: 10}:                        0,
		} {
			var warnings diagnostic.List
			got := solver.Minimise(w, x, sample.Supervision{Y: y}, solver.Problem{Weights: weights}, solver.Options{Warnings: &warnings}).Solution()
			if len(warnings) != want {
				t.Errorf("with %+v, at the rank %d: %q", weights, got.Summary.Rank, warnings)
			}
		}
	})
}
