package clrr_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func TestSolveRespectsOrderUnitsAndRotation(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 9))
		n, d := 8+random.IntN(40), 2+random.IntN(30)
		data, problem := noisyLowRank(n, d, seed), clrr.Problem{Lambda: 0.1, Alpha: 0.01, Beta: 0.2, Ridge: 0.1, NoAffine: seed%4 > 1}
		if seed%2 == 1 {
			problem.Norm = clrr.L1
		}
		clean := func(data clrr.Data, p clrr.Problem) mat.Matrix { return solve(t, data, p, clrr.Options{}).Clean }
		want, order, unit := host.Clone(clean(data, problem)), random.Perm(n), math.Exp(20*random.NormFloat64())
		testkit.Near(t, fmt.Sprint("reordered, seed ", seed), clean(clrr.Data{X: host.Pick(data.X, order), Labels: labels.Pick(data.Labels, order)}, problem), host.Pick(want, order), 1e-7)

		scaled := problem
		scaled.Lambda, scaled.Ridge = problem.Lambda/unit, problem.Ridge*unit*unit
		testkit.Near(t, fmt.Sprint("rescaled, seed ", seed), sum(term{1 / unit, clean(clrr.Data{X: sum(term{unit, data.X}), Labels: data.Labels}, scaled)}), want, 1e-7)

		if rotation := mapSpectrum(normal(d, d, random), func(_, _ float64) float64 { return 1 }); problem.Norm != clrr.L1 {
			testkit.Near(t, fmt.Sprint("rotated, seed ", seed), clean(clrr.Data{X: testkit.Mul(data.X, rotation), Labels: data.Labels}, problem), testkit.Mul(want, rotation), 1e-7)
		}
	}
}

func TestFitRespectsUnitsAndOffsets(t *testing.T) {
	k := kinds()["projected"]
	x := k.data.X
	k.settings.Scaling = clrr.ScaleColumns
	scores := func(convert func(v float64, column int) float64) mat.Matrix {
		k.data.X = testkit.Table(90, 20, func(i, j int) float64 { return convert(x.At(i, j), j) })
		return must(fit(t, k.data, k.settings).Predict(t.Context(), k.data, clrr.Options{})).Scores
	}
	want := scores(func(v float64, _ int) float64 { return v })
	testkit.Near(t, "the scores", scores(func(v float64, j int) float64 { return (v + 1e5) * math.Pow(1e3, float64(j-10)) }), want, 1e-5)
}

func TestTheLoopAllocatesNothingThatGrowsWithTheData(t *testing.T) {
	var before, after runtime.MemStats
	options := clrr.Options{MaxIterations: 12, NoEarlyStop: true, Progress: func(p clrr.Progress) {
		if p.Iteration != nil {
			before = after
			runtime.ReadMemStats(&after)
		}
	}}
	solve(t, firstDigits(1797, 1), clrr.Problem{Lambda: 0.01, Alpha: 1e-4, Beta: 0.01, Ridge: 0.01}, options)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > 1797*64*8/10 { // closures and goroutines only
		t.Errorf("an iteration allocated %d bytes", bytes)
	}
}
