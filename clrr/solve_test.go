package clrr_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

// noisyLowRank returns data of rank 3 with noise and an offset, in three classes.
func noisyLowRank(n, d int, seed uint64) clrr.Data {
	random := rand.New(rand.NewPCG(seed, 1))
	low := testkit.Mul(normal(n, 3, random), normal(3, d, random))
	data := clrr.Data{X: testkit.Table(n, d, func(i, j int) float64 { return 0.2 + 0.5*low.At(i, j) + 0.2*random.NormFloat64() })}
	for i := range n {
		data.Labels = append(data.Labels, strconv.Itoa(i*i%7%3))
	}
	return data
}

func firstDigits(n int, scale float64) clrr.Data {
	x, labels := digits.Load()
	return clrr.Data{X: sum(term{scale / 16, x.Slice(0, n, 0, 64)}), Labels: labels[:n]}
}

func solve(t testing.TB, data clrr.Data, problem clrr.Problem, options clrr.Options) *clrr.Solution {
	t.Helper()
	solution, err := clrr.Solve(t.Context(), data, problem, options)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func inPrecision(t testing.TB, precision clrr.Precision) clrr.Options {
	t.Helper()
	device, err := cpu.Open(cpu.Options{Precision: precision})
	if err != nil {
		t.Fatal(err)
	}
	return clrr.Options{Device: device}
}

func within(t testing.TB, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s is %v, want %v within %g", what, got, want, relative)
	}
}

func mustFail(t testing.TB, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("want an error that says %q, got %v", word, err)
		}
	}
}

var paper25 = clrr.Options{Schedule: clrr.SchedulePaper, MaxIterations: 25, NoEarlyStop: true}

func matchesAlgorithm1(t *testing.T, data clrr.Data, problem clrr.Problem) {
	t.Helper()
	got := solve(t, data, problem, paper25)
	z, e, p := algorithm1(data, data.X, problem, 25)
	if got.Iterations != 25 || got.Status != clrr.IterationLimit || mat.Norm(e, 2) < 0.1 || got.Rank == 0 {
		t.Errorf("%d iterations, %s, rank %d, ‖E‖ = %g", got.Iterations, got.Status, got.Rank, mat.Norm(e, 2))
	}
	testkit.Near(t, "Z", testkit.Mul(got.ZLeft, got.ZRight.T()), z, 1e-8)
	testkit.Near(t, "E", got.Error.T(), e, 1e-8)
	testkit.Near(t, "P", got.Projection, p, 1e-8)
	testkit.Near(t, "Clean", got.Clean, testkit.Mul(z.T(), data.X), 1e-8)
}

func TestPaperScheduleIsAlgorithm1(t *testing.T) {
	for _, shape := range [][2]int{{22, 7}, {12, 19}} {
		data := noisyLowRank(shape[0], shape[1], 1)
		root := normal(shape[0], 4, rand.New(rand.NewPCG(2, 2)))
		for norm, lambda := range map[clrr.Norm]float64{clrr.L21: 0.3, clrr.L1: 0.1} {
			for _, laplacian := range []clrr.Laplacian{clrr.LaplacianBetween, clrr.LaplacianWithin, clrr.LaplacianTotal, clrr.LaplacianIdentity, clrr.LaplacianKNN, ""} {
				for _, noAffine := range []bool{false, true} {
					problem := clrr.Problem{Lambda: lambda, Alpha: 0.05, Beta: 0.4, Ridge: 0.01, Norm: norm, NoAffine: noAffine, Laplacian: laplacian}
					if laplacian == "" {
						problem.CustomLaplacian = testkit.Mul(root, root.T())
					}
					t.Run(fmt.Sprint(shape, norm, laplacian, noAffine), func(t *testing.T) { matchesAlgorithm1(t, data, problem) })
				}
			}
		}
		t.Run(fmt.Sprint(shape, "no ridge"), func(t *testing.T) {
			matchesAlgorithm1(t, data, clrr.Problem{Lambda: 0.3, Alpha: 0.1, Beta: 0.4, Laplacian: clrr.LaplacianIdentity})
		})
		t.Run(fmt.Sprint(shape, "plain LRR"), func(t *testing.T) { matchesAlgorithm1(t, data, clrr.Problem{Lambda: 0.3, NoAffine: true}) })
		for _, laplacian := range []clrr.Laplacian{clrr.LaplacianBetween, clrr.LaplacianWithin, clrr.LaplacianKNN} {
			t.Run(fmt.Sprint(shape, "blank labels", laplacian), func(t *testing.T) {
				data := noisyLowRank(shape[0], shape[1], 1)
				data.Labels[2], data.Labels[5], data.Labels[11] = "", "", ""
				matchesAlgorithm1(t, data, clrr.Problem{Lambda: 0.3, Alpha: 0.05, Beta: 0.4, Ridge: 0.01, Laplacian: laplacian})
			})
		}
	}
}

// The objectives are LibADMM's (Canyi Lu), run in Octave with ρ = 1.03 to a tolerance of 1e-9.
func TestFastScheduleReachesLibADMM(t *testing.T) {
	for _, c := range []struct {
		norm                                clrr.Norm
		lambda, optimum, tolerance, allowed float64
	}{
		{clrr.L21, 0.05, 23.278739, 0, 2e-3}, {clrr.L1, 0.01, 23.149392, 0, 2e-3},
		{clrr.L21, 0.05, 23.278739, 1e-6, 1e-6}, {clrr.L1, 0.01, 23.149392, 1e-6, 1e-4},
	} {
		for _, scale := range []float64{1, 1e-6, 1e4, 1e-30, 1e30} {
			for _, precision := range []clrr.Precision{clrr.Float64, clrr.Float32} {
				if c.tolerance > 0 && (precision == clrr.Float32 || scale != 1) {
					continue
				}
				options := inPrecision(t, precision)
				options.Tolerance = c.tolerance
				got := solve(t, firstDigits(300, scale), clrr.Problem{Lambda: c.lambda / scale, Norm: c.norm, NoAffine: true}, options)
				within(t, fmt.Sprint(c.norm, " ", precision, " ×", scale), got.Objective, c.optimum, c.allowed)
				if got.Status != clrr.Converged || got.LowerBound > c.optimum*(1+1e-6) || got.LowerBound < 0.7*c.optimum {
					t.Errorf("%s ×%g: %s, with the lower bound %v", c.norm, scale, got.Status, got.LowerBound)
				}
			}
		}
	}
}

// On each of these, penalties that only grow would freeze at a feasible point. The
// optima are from 3,000 steps of a plain ADMM in NumPy, but for Z = VVᵀ at full rank.
func TestConvergedMeansNearTheOptimum(t *testing.T) {
	spiky := testkit.Table(100, 30, func(row, column int) float64 {
		i, j := float64(row), float64(column)
		value := indicator((row*row+7*row*column+3*column)%19 == 0) * 10 * math.Sin(i+2*j)
		for _, k := range []float64{1, 2, 3} {
			value += math.Sin(k*i*i+k) * math.Cos(k*k*j+1)
		}
		return value
	})
	x, _ := digits.Load()
	some := x.Slice(0, 100, 0, 64)
	for name, c := range map[string]struct {
		x       mat.Matrix
		problem clrr.Problem
		optimum float64
	}{
		"spikes":          {spiky, clrr.Problem{Lambda: 0.012, Norm: clrr.L1}, 13.00267},
		"few atoms":       {some, clrr.Problem{Lambda: 1, Norm: clrr.L1, Dictionary: x.Slice(100, 120, 0, 64)}, 6977.394},
		"atoms too large": {spiky, clrr.Problem{Lambda: 0.01, Norm: clrr.L1, Dictionary: sum(term{1e3, spiky.Slice(0, 15, 0, 30)})}, 2.355475},
		"full rank":       {some, clrr.Problem{Lambda: 2}, 53},
	} {
		c.problem.NoAffine = true
		for tolerance, allowed := range map[float64]float64{0: 2e-3, 1e-5: 4e-4} {
			got := solve(t, clrr.Data{X: c.x}, c.problem, clrr.Options{Tolerance: tolerance})
			if within(t, fmt.Sprint(name, " at ", tolerance), got.Objective, c.optimum, allowed); got.Status != clrr.Converged {
				t.Errorf("%s at %v: %s", name, tolerance, got.Status)
			}
		}
	}
}

// Under the affine constraint, moving all samples alike does not change the problem.
func TestAnOffsetDoesNotChangeTheAffineOptimum(t *testing.T) {
	x := noisyLowRank(80, 12, 1).X
	moved := testkit.Table(80, 12, func(i, j int) float64 { return x.At(i, j) + 500 })
	for _, p := range []clrr.Problem{{Lambda: 0.1}, {Lambda: 2}, {Lambda: 0.05, Norm: clrr.L1}, {Lambda: 1, Norm: clrr.L1}} {
		within(t, fmt.Sprint(p.Norm, p.Lambda), solve(t, clrr.Data{X: moved}, p, clrr.Options{}).Objective, solve(t, clrr.Data{X: x}, p, clrr.Options{Tolerance: 1e-5}).Objective, 2e-3)
	}
}

func TestReportedObjectiveIsThatOfTheOutputs(t *testing.T) {
	data := noisyLowRank(150, 120, 3)
	y := testkit.Table(150, 3, func(i, j int) float64 { return indicator(data.Labels[i] == strconv.Itoa(j)) })
	for norm, lambda := range map[clrr.Norm]float64{clrr.L21: 0.1, clrr.L1: 0.01} {
		p := clrr.Problem{Lambda: lambda, Alpha: 0.01, Beta: 0.3, Ridge: 0.05, Norm: norm}
		got := solve(t, data, p, clrr.Options{})
		z := testkit.Mul(got.ZLeft, got.ZRight.T())
		ones := testkit.Table(1, 150, func(int, int) float64 { return 1 })
		testkit.Near(t, "1ᵀZ", testkit.Mul(ones, z), ones, 1e-10)
		testkit.Near(t, "Clean", got.Clean, testkit.Mul(z.T(), data.X), 1e-10)
		testkit.Near(t, "Clean + Error", sum(term{1, got.Clean}, term{1, got.Error}), data.X, 1e-12)

		var svd mat.SVD
		svd.Factorize(z, mat.SVDNone)
		want, projected := floats.Sum(svd.Values(nil)), testkit.Mul(data.X, got.Projection)
		for i := range 150 {
			e := mat.Row(nil, i, got.Error)
			want += lambda * floats.Norm(e, map[clrr.Norm]float64{clrr.L21: 2, clrr.L1: 1}[norm])
			within(t, "Score", got.Score[i], floats.Norm(e, 2), 1e-6)
		}
		want += p.Alpha*mat.Trace(testkit.Mul(projected.T(), denseLaplacian(data, p), projected)) +
			p.Beta*math.Pow(mat.Norm(sum(term{1, testkit.Mul(got.Clean, got.Projection)}, term{-1, y}), 2), 2) +
			p.Ridge*math.Pow(mat.Norm(got.Projection, 2), 2)
		within(t, "Objective", got.Objective, want, 1e-7)
	}
}

func TestDualityGapClosesWithTheAffineConstraint(t *testing.T) {
	for _, lambda := range []float64{1e-4, 0.05, 1, 1e3} {
		tight := solve(t, firstDigits(120, 1), clrr.Problem{Lambda: lambda}, clrr.Options{Tolerance: 1e-9})
		within(t, fmt.Sprint("the bound at λ = ", lambda), tight.LowerBound, tight.Objective, 5e-3)
		quick := solve(t, firstDigits(120, 1), clrr.Problem{Lambda: lambda}, clrr.Options{})
		within(t, fmt.Sprint("the default at λ = ", lambda), quick.Objective, tight.Objective, 2e-3)
	}
}

func TestDegenerateDataSolve(t *testing.T) {
	base := noisyLowRank(12, 5, 4).X
	for name, x := range map[string]*mat.Dense{
		"zeros":           mat.NewDense(6, 3, nil),
		"all equal":       testkit.Table(6, 3, func(int, int) float64 { return 7 }),
		"one spike":       testkit.Table(6, 3, func(i, j int) float64 { return 7 + indicator(i == 2 && j == 1) }),
		"constant column": testkit.Table(12, 5, func(i, j int) float64 { return base.At(i, j)*indicator(j != 2) + 1 }),
		"zero rows":       testkit.Table(12, 5, func(i, j int) float64 { return base.At(i, j) * indicator(i%3 != 0) }),
		"duplicates":      testkit.Table(12, 5, func(i, j int) float64 { return base.At(i%2, j) }),
		"large offset":    testkit.Table(12, 5, func(i, j int) float64 { return 1e9 + base.At(i, j) }),
		"one sample":      testkit.Table(1, 5, base.At),
		"two samples":     testkit.Table(2, 5, base.At),
		"one feature":     testkit.Table(12, 1, base.At),
		"wide":            normal(3, 2000, rand.New(rand.NewPCG(5, 5))),
	} {
		n, _ := x.Dims()
		data, before := clrr.Data{X: x, Labels: noisyLowRank(n, 1, 1).Labels}, mat.DenseCopyOf(x)
		for _, options := range []clrr.Options{{}, inPrecision(t, clrr.Float32), {Schedule: clrr.SchedulePaper}} {
			for _, problem := range []clrr.Problem{
				{}, {Lambda: 0.5, NoAffine: true}, {Lambda: 0.5, Beta: 1},
				{Lambda: 0.1, Norm: clrr.L1, Alpha: 0.1, Beta: 1, Ridge: 0.01, Laplacian: clrr.LaplacianKNN},
			} {
				t.Run(name, func(t *testing.T) {
					got := solve(t, data, problem, options)
					testkit.Near(t, "Clean + Error", sum(term{1, got.Clean}, term{1, got.Error}), x, 1e-5*(1+mat.Max(x)))
					if total := got.Objective + floats.Sum(got.Score) + mat.Sum(got.Projection); math.IsNaN(total) || math.IsInf(total, 0) {
						t.Errorf("%+v is not finite: %+v", problem, got.Summary)
					}
					testkit.Near(t, "the input", x, before, 0)
				})
			}
		}
	}
}

func TestSolveRefusesBadInput(t *testing.T) {
	good := noisyLowRank(6, 3, 1)
	with := func(value float64) mat.Matrix {
		x := mat.DenseCopyOf(good.X)
		x.Set(4, 1, value)
		return x
	}
	for _, c := range []struct {
		data    clrr.Data
		problem clrr.Problem
		words   string
	}{
		{clrr.Data{}, clrr.Problem{}, "X is nil"},
		{clrr.Data{X: (*mat.Dense)(nil)}, clrr.Problem{}, "X is nil"},
		{clrr.Data{X: &mat.Dense{}}, clrr.Problem{}, "empty"},
		{clrr.Data{X: mat.NewDense(2, 2, []float64{1, math.NaN(), 2, math.NaN()})}, clrr.Problem{}, "feature 2 has no values"},
		{clrr.Data{X: mat.NewDense(2, 2, []float64{1, math.NaN(), math.Inf(1), 2})}, clrr.Problem{}, "+Inf at row 2, column 1"},
		{clrr.Data{X: with(math.Inf(-1))}, clrr.Problem{}, "-Inf at row 5, column 2"},
		{clrr.Data{X: good.X, Targets: with(math.NaN())}, clrr.Problem{}, "targets has NaN at row 5"},
		{clrr.Data{X: good.X, Labels: []string{"a"}}, clrr.Problem{}, "1 labels for 6 samples"},
		{clrr.Data{X: good.X, Targets: eye(2)}, clrr.Problem{}, "2×2 for 6 samples"},
		{clrr.Data{X: good.X}, clrr.Problem{Beta: 1}, "no labels or targets"},
		{clrr.Data{X: good.X}, clrr.Problem{Laplacian: clrr.LaplacianWithin}, "needs labels"},
		{good, clrr.Problem{Lambda: -2}, "lambda is -2"},
		{good, clrr.Problem{Ridge: math.NaN()}, "ridge is NaN"},
		{good, clrr.Problem{Norm: "l3"}, `"l3"`},
		{good, clrr.Problem{CustomLaplacian: eye(5)}, "must be 6×6"},
		{good, clrr.Problem{CustomLaplacian: testkit.Table(6, 6, func(i, _ int) float64 { return float64(i) })}, "symmetric"},
		{good, clrr.Problem{Alpha: 1, Beta: 1, CustomLaplacian: sum(term{-1, eye(6)})}, "semidefinite"},
	} {
		_, err := clrr.Solve(t.Context(), c.data, c.problem, clrr.Options{})
		mustFail(t, err, c.words)
	}
}

func TestSolveFillsTheMissingValuesOfALowRankMatrix(t *testing.T) {
	truth := testkit.LowRank(120, 25, 3, 0, 1)
	data := clrr.Data{X: testkit.WithMissing(truth, 0.3, 2)}
	for name, problem := range map[string]clrr.Problem{
		"ℓ2,1": {Lambda: 1}, "ℓ1": {Lambda: 0.2, Norm: clrr.L1}, "given": {Lambda: 1, Dictionary: truth}, "learnt": {Lambda: 1, LearnDictionary: true},
	} {
		for _, schedule := range []clrr.Schedule{clrr.ScheduleFast, clrr.SchedulePaper} {
			got, err := clrr.SolveOnDevice(t.Context(), data, problem, clrr.Options{Schedule: schedule})
			if err != nil {
				t.Fatal(name, err)
			}
			clean, rest := must(got.Clean(t.Context())), must(got.Error(t.Context()))
			testkit.Near(t, name+": XZ", clean, truth, 0.02)
			testkit.Near(t, name+": E", rest, mat.NewDense(120, 25, nil), 0.02)
			if (got.Dictionary == nil) != (name == "given") {
				t.Errorf("%s: the dictionary is %T", name, got.Dictionary)
			}
			if err := errors.Join(clean.Close(), rest.Close(), got.Close()); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	last := 0
	_, err := clrr.Solve(ctx, firstDigits(100, 1), clrr.Problem{}, clrr.Options{NoEarlyStop: true, Progress: func(p clrr.Progress) {
		if p.Iteration != nil {
			if last = p.Iteration.Number; last == 3 {
				cancel()
			}
		}
	}})
	if !errors.Is(err, context.Canceled) || last != 3 {
		t.Errorf("got %v after iteration %d", err, last)
	}
}
