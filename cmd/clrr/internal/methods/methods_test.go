package methods

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/rpca"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// onDigits calls do with the first n digits, divided by 16.
func onDigits(t *testing.T, n int, do func(*Training)) {
	t.Helper()
	all, names := digits.Load()
	x := host.Clone(all.Slice(0, n, 0, 64))
	x.Scale(1.0/16, x)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		do(&Training{W: w, X: x, Class: labels.Index(names[:n], labels.Classes(names)), Classes: 10})
	})
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(math.Abs(want), 1)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func distance(a, b mat.Matrix) float64 {
	var difference mat.Dense
	difference.Sub(a, b)
	return mat.Norm(&difference, 2) / mat.Norm(b, 2)
}

// The objectives are LibADMM's (Canyi Lu), run in Octave with ρ = 1.03 to a tolerance of 1e-9.
func TestRobustPCAAndLatentLRRReachLibADMM(t *testing.T) {
	onDigits(t, 300, func(tr *Training) {
		_, objective := rpca.Solve(tr.W, tr.W.Put(device.Float64, tr.X), 0.06, rpca.Careful)
		within(t, "robust PCA", objective, 217.369840, 1e-3)
		_, _, objective = solveLatent(tr, 0.01)
		if excess := objective/22.951874 - 1; excess > 1e-3 || excess < -3e-3 { // our feasible point is a little better than theirs
			t.Errorf("latent LRR reached %v", objective)
		}
	})
}

func TestRobustPCAsMapGivesBackItsSolution(t *testing.T) {
	onDigits(t, 200, func(tr *Training) {
		mapped := robustPCA.Learn(tr, grid.Parameters{"lambda": 0.06}).Train
		tr.Paper = true
		within(t, "the distance", distance(mapped, robustPCA.Learn(tr, grid.Parameters{"lambda": 0.06}).Train), 0, 0.05)
	})
}

func TestSRRSIsLRRWithoutItsFisherTermAndTightensClassesWithIt(t *testing.T) {
	onDigits(t, 100, func(tr *Training) {
		tr.Paper = true
		spread := func(alpha float64) (float64, *mat.Dense) {
			directions, clean := solveSRRS(tr, 0.2, alpha)
			projected := tr.W.Product(clean, directions.RowRange(0, 9).T())
			return mat.Trace(tr.W.Get(laplacian.Within{Class: tr.Class, Classes: 10}.Scatter(tr.W, projected))) / mat.Trace(tr.W.Get(laplacian.Total(projected.Rows).Scatter(tr.W, projected))), tr.W.Get(clean)
		}
		loose, clean := spread(0)
		within(t, "the distance from LRR", distance(clean, lrr.Learn(tr, grid.Parameters{"lambda": 0.2}).Train), 0, 0.03)
		if tight, _ := spread(0.1); !(tight < 0.8*loose) {
			t.Errorf("the within-class share went from %v to %v", loose, tight)
		}
	})
}

func TestFRRIsExactOnDataOfItsRank(t *testing.T) {
	onDigits(t, 60, func(tr *Training) {
		x := host.Mul(tr.X.Slice(0, 60, 18, 22), tr.X.Slice(0, 4, 0, 64)) // rank 4, so 5 with the affine constraint
		space := rowspace.New(tr.W, tr.W.Put(device.Float64, x), true)
		z, _ := solveFixedRank(tr, space, 10, 5)
		within(t, "‖XZ − X‖", distance(tr.W.Get(space.Atoms(tr.W, z)), x), 0, 1e-3)
		space = tr.space(true)
		z, left := solveFixedRank(tr, space, 0.01, 5)
		within(t, "‖Z − LR‖", distance(tr.W.Get(tr.W.Product(tr.W.Product(z, left.T()), left)), tr.W.Get(z)), 0, 0.1)
		within(t, "1ᵀZ", floats.Dot(tr.W.Get(z).RawRowView(7), space.Ones), 1, 1e-3)
	})
}

func TestCLRRcMeetsTheConditionForItsErrors(t *testing.T) {
	onDigits(t, 100, func(tr *Training) {
		const lambda = 0.5
		p, e := projectWithErrors(tr, lambda, 0.01, 1)
		var clean, residual mat.Dense
		clean.Sub(tr.X, e)
		residual.Sub(host.Mul(&clean, p), tr.y())
		pull, active := host.Mul(&residual, p.T()), 0
		for i := range 100 { // 2‖P·residual‖ is λ where e ≠ 0, and no more elsewhere
			if got := 2 * floats.Norm(pull.RawRowView(i), 2); floats.Norm(e.RawRowView(i), 2) > 1e-9 || got > lambda {
				within(t, "the gradient", got, lambda, 1e-6)
				active++
			}
		}
		if active == 0 {
			t.Error("no sample has an error")
		}
	})
}

func TestSPCAIsPCAForEqualClasses(t *testing.T) {
	onDigits(t, 30, func(tr *Training) { // three of each digit
		var pca stat.PC
		pca.PrincipalComponents(tr.X, nil)
		features := spca.Learn(tr, grid.Parameters{"eta": 1}).Train
		for j, want := range pca.VarsTo(nil)[:10] {
			within(t, "a variance", stat.Variance(mat.Col(nil, j, features), nil), want, 1e-9)
		}
	})
}

func TestEREFollowsItsModelOfTheSpectrum(t *testing.T) {
	// The threshold is 3 + (3 − 1), so m = 2 and the curve is 12/k.
	if got := regularisedSpectrum([]float64{12, 6, 3, 1.5, 1, 0, 0}, 1); !floats.EqualApprox(got, []float64{12, 6, 4, 3, 2.4, 2, 2}, 1e-12) {
		t.Errorf("got %v", got)
	}
	onDigits(t, 30, func(tr *Training) {
		features := tr.W.Put(device.Float64, ere.Learn(tr, grid.Parameters{"mu": 1}).Train)
		within := meanCovariance(tr.W, features, tr.Class, 10, func(float64) float64 { return 1 })
		if _, values := eigen(tr.W, within); floats.Count(func(v float64) bool { return math.Abs(v-1) < 1e-9 }, values) < 3 {
			t.Errorf("the reliable directions are not white: %v", values)
		}
	})
}

// unequalClasses has the means (0, 0), (2, 0) and (0, 3), in classes of 40, 40 and 4 samples. Each has the covariance 0.01·I.
func unequalClasses(w *device.Work) *Training {
	tr := &Training{W: w, Classes: 3}
	var entries []float64
	for class, mean := range [][2]float64{{0, 0}, {2, 0}, {0, 3}} {
		for i := range []int{40, 40, 4}[class] {
			entries = append(entries, mean[0]+0.1*float64(i%2*2-1), mean[1]+0.1*float64(i/2%2*2-1))
			tr.Class = append(tr.Class, class)
		}
	}
	tr.X = mat.NewDense(len(tr.Class), 2, entries)
	return tr
}

// Weighted by their shares, the means spread most along the first axis, as the samples do. Counted alike, they spread along the second.
func TestUnequalClassesAreWeightedAsTheMethodsPapersSay(t *testing.T) {
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		tr := unequalClasses(w)
		var samples, means stat.PC
		samples.PrincipalComponents(tr.X, nil)
		means.PrincipalComponents(mat.NewDense(3, 2, []float64{0, 0, 2, 0, 0, 3}), nil)
		cosine := func(m Method, p grid.Parameters, want *stat.PC) float64 {
			var axes mat.Dense
			want.VectorsTo(&axes)
			first := mat.Col(nil, 0, m.Learn(tr, p).Apply(mat.NewDense(2, 2, []float64{1, 0, 0, 1})))
			return math.Abs(floats.Dot(first, mat.Col(nil, 0, &axes))) / floats.Norm(first, 2)
		}
		within(t, "SPCA's cosine with the samples' first axis", cosine(spca, grid.Parameters{"eta": 4}, &samples), 1, 1e-9)
		within(t, "ERE's cosine with the means' first axis", cosine(ere, grid.Parameters{"mu": 1}, &means), 1, 1e-9)
	})
}

func TestARoughCandidateIsNearTheCarefulOne(t *testing.T) {
	for _, method := range []Method{clrrFull, robustPCA, lrr, frr, latentLRR, srrs} {
		var grams []*mat.Dense
		for _, isRough := range []bool{false, true} {
			onDigits(t, 120, func(tr *Training) {
				tr.Rough = isRough
				p := grid.Parameters{}
				for _, axis := range slices.Backward(method.Axes(tr)) {
					p[axis.Name] = axis.Initial
				}
				tr.Try(method, p, func(m Map) { grams = append(grams, host.Mul(m.Train, m.Train.T())) })
			})
		}
		within(t, method.Name+"'s distance", distance(grams[1], grams[0]), 0, 0.1)
	}
}

func TestRegressions(t *testing.T) {
	onDigits(t, 200, func(tr *Training) {
		random := rand.New(rand.NewPCG(1, 1))
		tr.Targets = mat.NewDense(200, 1, nil)
		tr.Targets.Apply(func(i, _ int, _ float64) float64 {
			return 5 + 3*tr.X.At(i, 20) - 2*tr.X.At(i, 43) + 0.01*random.NormFloat64()
		}, tr.Targets)
		var residual mat.Dense
		residual.Sub(leastSquares.Learn(tr, nil).Train, tr.Targets)
		within(t, "the normal equations", mat.Norm(host.Mul(tr.X.T(), &residual), 2), 0, 1e-8)

		weights := relevanceVectors(tr).Weights.RawMatrix().Data
		within(t, "a relevant weight", weights[20], 3, 0.01)
		if kept := floats.Count(func(v float64) bool { return math.Abs(v) > 1e-6 }, weights); kept > 25 {
			t.Errorf("the RVM kept %d features", kept)
		}

		low, _ := rpca.Solve(tr.W, tr.W.Put(device.Float64, tr.X), 0.06, rpca.Careful)
		alone, guided := tr.W.Get(solveRobust(tr, 0.06, 0)), tr.W.Get(solveRobust(tr, 0.06, 100))
		within(t, "the distance from robust PCA", distance(alone, tr.W.Get(low)), 0, 0.05)
		fitOf := func(x *mat.Dense) float64 {
			return distance(linear.Ridge(tr.W, x, tr.Targets, nil)(1e-5).Apply(x), tr.Targets)
		}
		if !(fitOf(guided) < 0.7*fitOf(alone)) {
			t.Errorf("the targets did not guide D: %v and %v", fitOf(guided), fitOf(alone))
		}
	})
}
