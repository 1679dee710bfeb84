package clrr_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func TestRecoverReplacesWhatIsDamagedAndNothingElse(t *testing.T) {
	for _, shape := range [][2]int{{150, 60}, {50, 200}} {
		original := noisyLowRank(shape[0], shape[1], 1).X
		damaged := digits.Salt(original, 0.08, 1)
		for i := range shape[0] {
			damaged.Set(i, i*7%shape[1], math.NaN())
		}
		r := must(clrr.Recover(t.Context(), clrr.Data{X: damaged}, clrr.Options{}))
		harmed := testkit.Table(shape[0], shape[1], func(i, j int) float64 {
			return indicator(damaged.At(i, j) == original.At(i, j) && r.Error.At(i, j) != 0)
		})
		residual := mat.Norm(sum(term{1, r.Clean}, term{-1, original}), 2) / math.Sqrt(0.1*float64(shape[0]*shape[1]))
		if r.Declined || r.Filled != shape[0] || mat.Sum(harmed) > 20 || !(residual < 0.3) { // the noise alone is 0.2
			t.Errorf("%v: rank %d, %v intact values changed, RMS miss %v", shape, r.Rank, mat.Sum(harmed), residual)
		}
	}
}

func TestRecoverRepairsDamageThatSparesTheMostCertainColumns(t *testing.T) {
	base := noisyLowRank(200, 80, 1).X
	original := testkit.Table(200, 80, func(i, j int) float64 { return base.At(i, j) * (0.2 + 0.8*indicator(j >= 20)) })
	highest := mat.Max(original)
	damaged := testkit.Table(200, 80, func(i, j int) float64 {
		if start := 20 + i*13%50; i%3 == 0 && j >= start && j < start+10 {
			return highest
		}
		return original.At(i, j)
	})
	r := must(clrr.Recover(t.Context(), clrr.Data{X: damaged}, clrr.Options{}))
	if left := mat.Norm(sum(term{1, r.Clean}, term{-1, original}), 2) / mat.Norm(sum(term{1, damaged}, term{-1, original}), 2); !(left < 0.1) {
		t.Errorf("%.2f of the damage is left", left)
	}
}

func TestRecoverDoesNoHarm(t *testing.T) {
	noise := normal(80, 30, rand.New(rand.NewPCG(1, 1)))
	r := must(clrr.Recover(t.Context(), clrr.Data{X: noise}, clrr.Options{}))
	if testkit.Near(t, "noise", r.Clean, noise, 0); !r.Declined || len(r.Warnings) != 1 {
		t.Errorf("it did not say so: %q", r.Warnings)
	}
	x, _ := digits.Load()
	if r = must(clrr.Recover(t.Context(), clrr.Data{X: x}, clrr.Options{})); mat.Norm(r.Error, 2)/math.Sqrt(1797*64) > digits.White/31.6 {
		t.Errorf("undamaged digits fell below 30 dB, with %d values replaced", r.Replaced)
	}
}

func TestRecoverDoesNoHarmToFewBinaryOrGroupedSamples(t *testing.T) {
	x, _ := digits.Load()
	random := rand.New(rand.NewPCG(1, 1))
	centres := normal(12, 30, random)
	groups := testkit.Table(180, 30, func(i, j int) float64 { return centres.At(i%12, j) + 0.1*random.NormFloat64() })
	binary := testkit.Table(500, 64, func(i, j int) float64 { return indicator(x.At(i, j) > 8) })
	for name, clean := range map[string]mat.Matrix{"binary": binary, "few": x.Slice(0, 30, 0, 64), "groups": groups} {
		r := must(clrr.Recover(t.Context(), clrr.Data{X: clean}, clrr.Options{}))
		testkit.Near(t, name, r.Clean, clean, 0)
	}
}

func TestCopiesOrderAndUnitsChangeNeitherRepairNorClusters(t *testing.T) {
	const n = 90
	x, _ := digits.Load()
	damaged := digits.Salt(x.Slice(0, n, 0, 64), 0.03, 1)
	rows := slices.Repeat(rand.New(rand.NewPCG(1, 1)).Perm(n), 12)
	copies := clrr.Data{X: sum(term{8, host.Pick(damaged, rows)})}
	once := must(clrr.Recover(t.Context(), clrr.Data{X: damaged}, clrr.Options{}))
	if testkit.Near(t, "the repair", must(clrr.Recover(t.Context(), copies, clrr.Options{})).Clean, sum(term{8, host.Pick(once.Clean, rows)}), 1e-6); once.Replaced == 0 {
		t.Error("nothing was repaired")
	}
	want := must(clrr.Cluster(t.Context(), clrr.Data{X: damaged}, 10, clrr.Options{})).Clusters
	if residual, _ := labels.Agreement(must(clrr.Cluster(t.Context(), copies, 10, clrr.Options{})).Clusters, labels.Pick(want, rows)); residual > 0 {
		t.Errorf("%v of the samples moved", residual)
	}
	if c := must(clrr.Cluster(t.Context(), clrr.Data{X: host.Pick(damaged, make([]int, 40))}, 0, clrr.Options{})); c.K != 1 {
		t.Errorf("equal samples make %d clusters", c.K)
	}
}

func TestRecoverRemovesSpikesOfAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	low := testkit.Mul(normal(120, 3, random), normal(3, 50, random))
	for _, size := range []float64{0.3, 10, 1e6, 1e300} {
		damaged := testkit.Table(120, 50, func(i, j int) float64 {
			return low.At(i, j) + indicator(random.Float64() < 0.05)*size*random.NormFloat64()
		})
		damaged.Set(3, 4, math.NaN())
		r := must(clrr.Recover(t.Context(), clrr.Data{X: damaged}, clrr.Options{}))
		if residual := mat.Norm(sum(term{1, r.Clean}, term{-1, low}), 2) / mat.Norm(low, 2); !(residual < 2e-3) || r.Replaced > 400 {
			t.Errorf("size %g: off by %g, with %d values replaced", size, residual, r.Replaced)
		}
	}
}

func TestRecoverScoresSamplesThatAreOffAsAWhole(t *testing.T) {
	for _, size := range []float64{1, 5} {
		x, odd := noisyLowRank(150, 60, 1).X.(*mat.Dense), normal(5, 60, rand.New(rand.NewPCG(2, 2)))
		x.Slice(0, 5, 0, 60).(*mat.Dense).Scale(size, odd)
		r := must(clrr.Recover(t.Context(), clrr.Data{X: x}, clrr.Options{}))
		if slices.Min(r.Score[:5]) <= slices.Max(r.Score[5:]) {
			t.Errorf("size %g: the scores begin %.2g", size, r.Score[:10])
		}
	}
}

func TestWhollyMissingRowsAndColumnsGetAMessage(t *testing.T) {
	data := noisyLowRank(30, 6, 1)
	x := data.X.(*mat.Dense)
	x.SetRow(4, slices.Repeat([]float64{math.NaN()}, 6))
	model := fit(t, data, clrr.Settings{})
	for _, warnings := range [][]string{
		model.Info().Warnings, must(model.Evaluate(t.Context(), data, clrr.Options{})).Warnings,
		must(clrr.Recover(t.Context(), data, clrr.Options{})).Warnings, must(clrr.Cluster(t.Context(), data, 2, clrr.Options{})).Warnings,
	} {
		mustFail(t, fmt.Errorf("%q", warnings), "the first is sample 5")
	}
	x.SetCol(2, slices.Repeat([]float64{math.NaN()}, 30))
	mustFail(t, fmt.Errorf("%q", must(model.Predict(t.Context(), data, clrr.Options{})).Warnings), "the first is feature 3")

	// Every job goes on without them, and none invents their values.
	want := testkit.Table(30, 6, func(i, j int) float64 { return host.Indicator(i == 4 || j == 2) })
	filled, repaired := must(clrr.Impute(t.Context(), data, clrr.Options{Draws: 1, Deviations: true})), must(clrr.Recover(t.Context(), data, clrr.Options{}))
	separator := must(clrr.ReadModel(bytes.NewReader(fileOf(must(clrr.FitSeparator(t.Context(), data, 2, clrr.Options{}))))))
	parts := must(separator.Separate(t.Context(), data, clrr.Options{}))
	for name, got := range map[string]mat.Matrix{
		"the fills": filled.Clean, "their deviations": filled.Deviation, "a draw": filled.Draws[0].Numbers, "the repair": repaired.Clean, "the low-rank part": parts.Clean,
	} {
		testkit.Near(t, name, testkit.Table(30, 6, func(i, j int) float64 { return host.Indicator(math.IsNaN(got.At(i, j))) }), want, 0)
	}
	for _, warnings := range [][]string{filled.Warnings, repaired.Warnings, parts.Warnings, must(clrr.Cluster(t.Context(), data, 2, clrr.Options{})).Warnings} {
		mustFail(t, fmt.Errorf("%q", warnings), "the first is sample 5", "feature 3")
	}
	nothing := clrr.Data{X: sum(term{math.NaN(), x})}
	_, failedRepair := clrr.Recover(t.Context(), nothing, clrr.Options{})
	_, failedSeparation := clrr.Separate(t.Context(), nothing, 0, clrr.Options{})
	mustFail(t, failedRepair, "no values at all")
	mustFail(t, failedSeparation, "no values at all")
}

func TestClusterFindsSubspacesInAnyOrderAndUnits(t *testing.T) {
	const n, k = 160, 4
	random := rand.New(rand.NewPCG(1, 1))
	bases, x, names := normal(3*k, 30, random), normal(n, 30, random), make([]string, n)
	for i := range n {
		names[i] = strconv.Itoa(i % k)
		x.SetRow(i, sum(term{1, testkit.Mul(normal(1, 3, random), bases.Slice(i%k*3, i%k*3+3, 0, 30))}, term{0.02, x.Slice(i, i+1, 0, 30)}).RawRowView(0))
	}
	c := must(clrr.Cluster(t.Context(), clrr.Data{X: x, Labels: names}, 0, clrr.Options{}))
	if c.K != k || c.ErrorRate > 0.01 || c.NMI < 0.95 {
		t.Errorf("%d clusters, error %v, NMI %v", c.K, c.ErrorRate, c.NMI)
	}
	order := random.Perm(n)
	other := must(clrr.Cluster(t.Context(), clrr.Data{X: host.Pick(testkit.Table(n, 30, func(i, j int) float64 { return x.At(i, j) * float64(1+i) * 1e-20 }), order)}, k, clrr.Options{}))
	if residual, _ := labels.Agreement(other.Clusters, labels.Pick(c.Clusters, order)); residual > 0 || !math.IsNaN(other.ErrorRate) {
		t.Errorf("%v of the samples moved", residual)
	}
}

// A line's two halves belong together, and two clouds on opposite sides of the origin do not.
func TestClusterTellsLinesFromOppositeClouds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	directions := normal(3, 10, random)
	for name, c := range map[string]struct {
		n, k  int
		place func(i int) (direction int, length float64)
	}{
		"lines":              {180, 3, func(i int) (int, float64) { return i % 3, math.Copysign(0.5+random.Float64(), random.NormFloat64()) }},
		"exact lines":        {200, 2, func(i int) (int, float64) { return i % 2, 1e20 * random.NormFloat64() }},
		"clouds":             {120, 2, func(i int) (int, float64) { return 0, float64(i%2) - 0.5 }},
		"beyond the graph's": {9000, 3, func(i int) (int, float64) { return i % 3, 0.5 + random.Float64() }},
	} {
		x, names := sum(term{0.02, normal(c.n, 10, random)}), make([]string, c.n)
		for i := range names {
			direction, length := c.place(i)
			names[i] = strconv.Itoa(i % c.k)
			floats.AddScaled(x.RawRowView(i), length, directions.RawRowView(direction))
		}
		if got := must(clrr.Cluster(t.Context(), clrr.Data{X: x, Labels: names}, c.k, clrr.Options{})); got.ErrorRate > 0 {
			t.Errorf("%s: the error is %v", name, got.ErrorRate)
		}
	}
}

func TestADictionaryFollowsAlgorithm1AndTheFastScheduleItsOptimum(t *testing.T) {
	data := noisyLowRank(14, 8, 1)
	for _, atoms := range []int{5, 20} {
		a := noisyLowRank(atoms, 8, 2).X
		for _, p := range []clrr.Problem{{Lambda: 0.5}, {Lambda: 0.2, Norm: clrr.L1, NoAffine: true}, {Lambda: 0.5, Alpha: 0.05, Beta: 0.4, Ridge: 0.01}} {
			p.Dictionary = a
			got := solve(t, data, p, paper25)
			z, e, projection := algorithm1(data, a, p, 25)
			testkit.Near(t, "Z", testkit.Mul(got.ZLeft, got.ZRight.T()), z, 1e-8)
			testkit.Near(t, "E", got.Error.T(), e, 1e-8)
			testkit.Near(t, "P", got.Projection, projection, 1e-8)
			if p.Beta > 0 {
				continue
			}
			quick, tight := solve(t, data, p, clrr.Options{}), solve(t, data, p, clrr.Options{Tolerance: 1e-7})
			if p.Norm == clrr.L1 { // whose bound stays loose
				within(t, "the objective", quick.Objective, tight.Objective, 2e-3)
			} else {
				within(t, "the objective", quick.Objective, tight.LowerBound, 2e-3)
			}
		}
	}
}
