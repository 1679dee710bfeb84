package solver_test

import (
	"cmp"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

var (
	unsupervised = sample.Supervision{}
	plainLRR     = solver.Form{NoAffine: true}
	tight        = solver.Options{Tolerance: 1e-8}
)

func zOf(s *solver.Solution) *mat.Dense { return testkit.Mul(s.ZLeft, s.ZRight.T()) }

func cleanedBy(w *device.Work, solved *solver.Solved, x mat.Matrix) mat.Matrix {
	c := solved.Cleaner()
	return c.Rebuild(c.Coordinates(w, x))
}

// If errors cost enough, the optimum is the projector on the span of the data (Liu et al., 2013).
func TestCleanDataGiveTheProjectorOnTheirSpan(t *testing.T) {
	q := testkit.Orthonormal(30, 3, 1)
	x := testkit.Mul(q, testkit.Normal(3, 9, 2))
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, options := range []solver.Options{tight, {Paper: true}} {
			for _, norm := range []device.Norm{device.L21, device.L1} {
				problem := solver.Problem{Form: plainLRR, Weights: solver.Weights{Lambda: 100, Norm: norm}}
				got := solver.Minimise(w, x, unsupervised, problem, options).Solution()
				testkit.Near(t, "Z", zOf(got), testkit.Mul(q, q.T()), 1e-6)
				testkit.Near(t, "XZ", got.Clean, x, 1e-6)
			}
		}
	})
}

// Columns of a Hadamard matrix give all samples errors of one length ℓ. The optimum
// then scales the direction with the singular value s by max(0, 1 − t/s²), where λ = ℓ/t.
func TestErrorsOfOneLengthGiveTheClosedFormInAnyUnit(t *testing.T) {
	const n, cutoff = 16, 3.0
	q := testkit.Table(n, 4, func(i, j int) float64 { return float64(1-2*(i>>j&1)) / math.Sqrt(n) })
	values := []float64{5, 3, 1.5, 1}
	var kept, removed []float64
	for _, s := range values {
		share := max(1-cutoff/(s*s), 0)
		kept = append(kept, share)
		removed = append(removed, (1-share)*s)
	}
	length := floats.Norm(removed, 2) / math.Sqrt(n)
	lambda := length / cutoff
	optimum := floats.Sum(kept) + lambda*n*length
	unscaled := testkit.Mul(q, testkit.Diagonal(values...), testkit.Orthonormal(7, 4, 1).T())

	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, scale := range []float64{1, 1e-9, 1e9} {
			x := testkit.Add(scale, unscaled, 0, unscaled)
			problem := solver.Problem{Form: plainLRR, Weights: solver.Weights{Lambda: lambda / scale}}
			result := solver.Minimise(w, x, unsupervised, problem, tight)
			cleaned := cleanedBy(w, &result.Solved, x)
			got := result.Solution()
			testkit.Near(t, "Z", zOf(got), testkit.Mul(q, testkit.Diagonal(kept...), q.T()), 1e-6)
			testkit.Near(t, "the cleaner's XZ", cleaned, got.Clean, 1e-6*scale)
			summary := got.Summary
			if summary.Rank != 2 || math.Abs(summary.Objective-optimum) > 1e-6 || math.Abs(summary.LowerBound-optimum) > 1e-5 {
				t.Errorf("×%g: got %+v, want the objective %v", scale, summary, optimum)
			}
		}
	})
}

func TestASupervisedSolutionMeetsItsConstraintsAndPsEquation(t *testing.T) {
	x := testkit.LowRank(40, 8, 3, 0.3, 1)
	y := testkit.Normal(40, 2, 9)
	weights := solver.Weights{Lambda: 0.1, Alpha: 0.02, Beta: 0.3, Ridge: 0.05}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		got := solver.Minimise(w, x, sample.Supervision{Y: y}, solver.Problem{Weights: weights}, solver.Options{}).Solution()
		z := zOf(got)
		clean := testkit.Mul(z.T(), x)
		ones := testkit.Table(1, 40, func(int, int) float64 { return 1 })
		testkit.Near(t, "1ᵀZ", testkit.Mul(ones, z), ones, 1e-9)
		testkit.Near(t, "XZ + E", testkit.Add(1, clean, 1, got.Error), x, 1e-9)

		// (αXLXᵀ + βXZZᵀXᵀ + γI)P = βXZYᵀ, with L = I
		system := testkit.Add(weights.Alpha, testkit.Mul(x.T(), x), weights.Beta, testkit.Mul(clean.T(), clean))
		want := testkit.SolveRidge(t, system, weights.Ridge, testkit.Mul(clean.T(), y))
		want.Scale(weights.Beta, want)
		testkit.Near(t, "P", got.Projection, want, 1e-9)
	})
}

// The walk has small steps, which start from the last solution, and changes that cannot.
func TestSolvingAgainEndsWhereAFreshSolveDoes(t *testing.T) {
	x := testkit.LowRank(50, 10, 3, 0.3, 2)
	sup := sample.Supervision{Y: testkit.Mul(x, testkit.Normal(10, 1, 5))}
	walk := []solver.Weights{
		{Lambda: 0.05},
		{Lambda: 0.07},
		{Lambda: 0.01},
		{Lambda: 0.01, Norm: device.L1},
		{Lambda: 0.013, Norm: device.L1},
		{Lambda: 0.02},
		{Lambda: 0.02, Beta: 1e-3, Ridge: 0.1},
		{Lambda: 0.025, Alpha: 1e-3, Beta: 2e-3, Ridge: 0.2},
		{Lambda: 0.025},
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		instance := solver.Prepare(w, x, sup, solver.Form{})
		var again *solver.Solved
		for _, weights := range walk {
			again = instance.SolveAgain(again, weights, tight)
			fresh := solver.Minimise(w, x, sup, solver.Problem{Weights: weights}, tight)
			what := fmt.Sprintf("with %+v, ", weights)
			testkit.Near(t, what+"XZ", cleanedBy(w, again, x), cleanedBy(w, &fresh.Solved, x), 5e-3)
			testkit.Near(t, what+"P", again.Projection(), fresh.Projection(), 5e-3)
		}
	})
}

// An optimum is a fixed point of the loop, whatever the penalties. ℓ1 only nears it, so one more step still moves a little.
func TestSolvingAgainStartsFromTheLastSolution(t *testing.T) {
	x := testkit.LowRank(50, 10, 3, 0.3, 2)
	weights := solver.Weights{Lambda: 0.01, Norm: device.L1}
	var objective float64
	options := tight
	options.Progress = func(_ string, _ float64, step *solver.Iteration) { objective = step.Objective }
	oneStep := options
	oneStep.MaxIterations = 1
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		instance := solver.Prepare(w, x, unsupervised, solver.Form{})
		instance.Solve(weights, oneStep)
		afresh := objective
		solved := instance.Solve(weights, options)
		optimum := objective
		instance.SolveAgain(solved, weights, oneStep)
		if !(10*math.Abs(objective-optimum) < math.Abs(afresh-optimum)) {
			t.Errorf("one step gives %v again and %v afresh, and the optimum is %v", objective, afresh, optimum)
		}
	})
}

func TestTheRootFactorIsThatOfZ(t *testing.T) {
	x := testkit.LowRank(25, 8, 3, 0.3, 3)
	problem := solver.Problem{Form: plainLRR, Weights: solver.Weights{Lambda: 0.05}}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		result := solver.Minimise(w, x, unsupervised, problem, tight)
		f := result.RootFactor()
		z := zOf(result.Solution())
		testkit.Near(t, "(FFᵀ)²", testkit.Mul(f, f.T(), f, f.T()), testkit.Mul(z, z.T()), 1e-9)
	})
}

func TestTheSurveyFindsTheRankAndTheKindOfErrors(t *testing.T) {
	noisy := testkit.LowRank(200, 40, 4, 0.3, 4)
	spiked := testkit.LowRank(200, 40, 4, 0, 4)
	for i := range 200 {
		spiked.Set(i, i%40, spiked.At(i, i%40)+3)
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for norm, x := range map[device.Norm]*mat.Dense{device.L21: noisy, device.L1: spiked} {
			instance := solver.Prepare(w, x, unsupervised, plainLRR)
			testkit.Near(t, "scores·axes", testkit.Mul(instance.Scores(), instance.Axes()), x, 1e-10)
			rank := instance.SignalRank()
			if isSparse := instance.HasSparseErrors(rank); rank != 4 || isSparse != (norm == device.L1) {
				t.Errorf("for the norm %d, the rank is %d, and sparseness %v", norm, rank, isSparse)
			}
		}
	})
}

// With Y times s, and the weights of P's terms over s², the objective is the same.
func TestTheTargetsMayHaveAnySize(t *testing.T) {
	x := testkit.LowRank(60, 12, 3, 0.3, 1)
	var want float64
	for _, size := range []float64{1, 1e-25, 1e25} {
		y := testkit.Table(60, 2, func(i, j int) float64 { return size * x.At(i, j) })
		weights := solver.Weights{Lambda: 0.05, Alpha: 0.01 / size / size, Beta: 1 / size / size, Ridge: 5 / size / size}
		testkit.Run(t, inFloat32, func(w *device.Work) {
			result := solver.Minimise(w, x, sample.Supervision{Y: y}, solver.Problem{Weights: weights}, solver.Options{})
			got := result.Summary().Objective
			want = cmp.Or(want, got)
			if !(math.Abs(got/want-1) < 1e-4) {
				t.Errorf("at the size %v the objective is %v, want %v", size, got, want)
			}
		})
	}
}
