package compare

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/methods"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/learn/grid"
)

func runOne(t *testing.T, plan Plan) Result {
	t.Helper()
	d, err := cpu.Open(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	plan.Repeats, plan.Options = 1, clrr.Options{Device: d, Progress: func(clrr.Progress) {}}
	results, err := Run(t.Context(), plan)
	if err != nil || results[0].Failure != nil {
		t.Fatal(err, results)
	}
	return results[0]
}

func TestAColumnInLargeUnitsDoesNotHideTheRest(t *testing.T) {
	random, x, names := rand.New(rand.NewPCG(1, 1)), mat.NewDense(100, 3, nil), make([]string, 100)
	for i := range names {
		names[i] = strconv.Itoa(i % 2)
		x.SetRow(i, []float64{float64(i%2) + 0.1*random.NormFloat64(), random.NormFloat64(), 1e7 * random.NormFloat64()})
	}
	plan := Plan{Data: Samples{Views: []mat.Matrix{x}, Labels: names}, Methods: []string{"plain"}}
	unaided := runOne(t, plan).Score[0]
	plan.Scaling = clrr.ScaleTogether
	if together := runOne(t, plan).Score[0]; unaided > 0 || together < 0.2 {
		t.Errorf("the error is %v, and %v under one scale", unaided, together)
	}
}

func TestAnglesAreScoredAcrossTheCut(t *testing.T) {
	x, y := mat.NewDense(90, 2, nil), mat.NewDense(90, 1, nil)
	for i := range 90 {
		sin, cos := math.Sincos(float64(4*i) * math.Pi / 180)
		x.SetRow(i, []float64{sin, cos})
		y.Set(i, 0, float64(4*i))
	}
	test := &Samples{Views: []mat.Matrix{x}, Targets: mat.DenseCopyOf(y)}
	test.Targets.(*mat.Dense).Apply(func(_, _ int, v float64) float64 { return v - 360 + 5 }, y)
	r := runOne(t, Plan{Data: Samples{Views: []mat.Matrix{x}, Targets: y}, Test: test, Angles: []int{0}, Methods: []string{"ridge"}})
	if math.Abs(r.AngleError[0]-5) > 1e-6 || math.Abs(r.Score[0]-5) > 1e-6 {
		t.Errorf("the angle error is %v and the RMSE %v, want 5", r.AngleError, r.Score)
	}
}

func TestInvariantMethodsScoreAlikeInTheSpanOfWideSamples(t *testing.T) {
	const n, d = 120, 7200
	x, names := testkit.LowRank(n, d, 4, 6, 1), make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i % 3)
		floats.AddConst(0.1*float64(i%3), x.RawRowView(i))
	}
	plan := Plan{Data: Samples{Views: []mat.Matrix{x}, Labels: names}}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		s := newSplit(w, plan, drawParts(plan, 0))
		for _, m := range slices.DeleteFunc(slices.Clone(methods.ForClasses), func(m methods.Method) bool { return s.under(m) == s }) {
			loss := func(s *split) float64 {
				search := &search{w: w, plan: plan, split: s, method: m}
				_, loss := search.validate(grid.Initial(m.Axes(search.foldTrainings()[0])))
				return loss
			}
			if got, want := loss(s.spanned), loss(s); !(math.Abs(got/want-1) < 0.02) {
				t.Errorf("%s loses %v in the span, and %v among the features", m.Name, got, want)
			}
		}
		if s.spanned == nil {
			t.Error("there is no split in the span")
		}
	})
}
