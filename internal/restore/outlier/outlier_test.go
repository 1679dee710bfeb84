package outlier

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/solver"
)

func scoresOf(t *testing.T, train, x mat.Matrix) (scores []float64) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		scores = Learn(w, train, profile.Of(w, train, nil), nil, solver.Options{}).Scores(w, x, solver.Options{})
	})
	return scores
}

func TestOneSubspaceScoresByTheMahalanobisDistanceOfThePresentEntries(t *testing.T) {
	// The covariance is [[2, 1], [1, 2]], whose inverse is [[2, −1], [−1, 2]]/3. The last column was always 7.
	d := Detector{
		Coding: mixture.Coding{Centre: []float64{10, 0, 7}, Scale: []float64{2, 1, 0}, Logged: make([]bool, 3), Lift: make([]float64, 3)},
		Views:  []mixture.Mixture{{{Weight: 1, Centre: []float64{0, 0}, Basis: mat.NewDense(1, 2, []float64{1, 1}), Noise: []float64{1, 1}}}},

		Departure: 50,
	}
	gap := math.NaN()
	x := mat.NewDense(5, 3, []float64{10, 0, 7, 16, -3, 7, gap, 4, gap, gap, gap, gap, 10, 0, 8})
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		if got, want := d.Scores(w, x, solver.Options{}), []float64{0, 3, math.Sqrt(8), 0, 5}; !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestScoresDoNotDependOnUnits(t *testing.T) {
	x := testkit.LowRank(300, 6, 2, 0.2, 1)
	other := testkit.Table(300, 6, func(i, j int) float64 { return (x.At(i, j) + 40) * math.Pow(1e7, float64(j-3)) })
	if want, got := scoresOf(t, x, x), scoresOf(t, other, other); !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("they begin %v, and were %v", got[:4], want[:4])
	}
}

func TestOddSamplesComeFirst(t *testing.T) {
	const n, odd = 400, 20
	noise, along := testkit.Normal(n, 4, 1), testkit.Normal(n, 1, 2)
	for name, shift := range map[string]func(i, j int) float64{
		"one cell against its row": func(i, j int) float64 { return math.Floor(float64((i+j)%4)/3) * 0.8 },
		"a tight group apart":      func(i, j int) float64 { return 2*float64(j%2) - along.At(i, 0) },
		"wild values":              func(i, j int) float64 { return math.Floor(float64((i+j)%4)/3) * 1e200 },
	} {
		x := testkit.Table(n, 4, func(i, j int) float64 {
			value := along.At(i, 0) + 0.05*noise.At(i, j)
			if i < odd {
				return value + shift(i, j)
			}
			return value
		})
		if scores := scoresOf(t, x, x); !(slices.Min(scores[:odd]) > slices.Max(scores[odd:])) {
			t.Errorf("%s: the odd ones score from %v, and the others up to %v", name, slices.Min(scores[:odd]), slices.Max(scores[odd:]))
		}
	}
}

func TestASampleBetweenTwoGroupsIsOdd(t *testing.T) {
	noise := testkit.Normal(400, 3, 1)
	x := testkit.Table(400, 3, func(i, j int) float64 { return float64(i%2*20-10) + noise.At(i, j) })
	if middle := scoresOf(t, x, mat.NewDense(1, 3, nil))[0]; middle < slices.Max(scoresOf(t, x, x)) {
		t.Errorf("it scores only %v", middle)
	}
}

func TestFalseAlarmsComeAtTheStatedRate(t *testing.T) {
	const fresh, rate = 8000, 0.05
	for name, c := range map[string]struct {
		n, d  int
		shape func(float64) float64
	}{
		"few and wide": {200, 60, func(v float64) float64 { return v }},
		"many":         {6000, 4, func(v float64) float64 { return v }},
		"heavy-tailed": {1000, 5, func(v float64) float64 { return math.Exp(v / 2) }},
	} {
		all := testkit.LowRank(c.n+fresh, c.d, 3, 0.3, 1)
		copy(all.RawMatrix().Data, host.Map(all.RawMatrix().Data, c.shape))
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			d := Calibrated(w, host.RowRange(all, 0, c.n), func(*device.Work, *mat.Dense) {}, profile.Of(w, all, nil), nil, solver.Options{})
			threshold, _ := d.Threshold(rate)
			alarms := floats.Count(func(s float64) bool { return s > threshold }, d.Scores(w, host.RowRange(all, c.n, c.n+fresh), solver.Options{}))
			chance := 3 * math.Sqrt(rate/float64(c.n))
			if got := float64(alarms) / fresh; got > rate+chance || got < rate/4 {
				t.Errorf("%s: the rate is %v", name, got)
			}
		})
	}
}

func TestTheThresholdPromisesNoMoreThanItsScoresCan(t *testing.T) {
	d := Detector{Usual: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}}
	for _, c := range [][3]float64{{0.2, 8, 0.2}, {0.29, 8, 0.29}, {0.1, 9, 0.1}, {0.01, 9, 0.1}, {0.999, 1, 0.999}} {
		if score, share := d.Threshold(c[0]); score != c[1] || share != c[2] {
			t.Errorf("at %v it is %v, with the share %v", c[0], score, share)
		}
	}
}

func TestOnlyScoresBeyondAnyTailAreEvident(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	pareto := host.Map(make([]float64, 2000), func(float64) float64 { return math.Pow(random.Float64(), -0.3) })
	if got := countEvident(pareto, 100); got != 0 {
		t.Errorf("%d of a power law are evident", got)
	}
	if got := countEvident(append(pareto, 200, 300, 400), 100); got < 3 || got > 3+len(pareto)/400 {
		t.Errorf("%d of 3 are evident", got)
	}
}

func alarms(t *testing.T, train, x mat.Matrix) (raised []bool) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		d := Calibrated(w, train, func(*device.Work, *mat.Dense) {}, profile.Of(w, train, nil), nil, solver.Options{})
		threshold, _ := d.Threshold(0.01)
		for _, score := range d.Scores(w, x, solver.Options{}) {
			raised = append(raised, score > threshold)
		}
	})
	return raised
}

func countTrue(values []bool) int {
	return len(slices.DeleteFunc(slices.Clone(values), func(v bool) bool { return !v }))
}

func TestAFarGroupCannotRaiseItsOwnThreshold(t *testing.T) {
	for _, c := range []struct{ n, d, far int }{{40, 3, 4}, {60, 5, 15}, {400, 8, 100}, {1000, 3, 150}} {
		noise := testkit.Normal(c.n, c.d, uint64(c.n))
		x := testkit.Table(c.n, c.d, func(i, j int) float64 { return noise.At(i, j) + host.Indicator(i < c.far)*float64(12+5*j) })
		raised := alarms(t, x, x)
		if found, others := countTrue(raised[:c.far]), countTrue(raised[c.far:]); found < c.far || others > 1+c.n/50 {
			t.Errorf("%+v: %d of the group raise the alarm, and %d others", c, found, others)
		}
	}
}

func TestALongRowDoesNotDrownOneFarValue(t *testing.T) {
	const d, odd = 200, 20
	x := testkit.Normal(odd, d, 2)
	for i := range odd {
		x.Set(i, 7*i, 7)
	}
	if found := countTrue(alarms(t, testkit.Normal(600, d, 1), x)); found < odd {
		t.Errorf("%d of %d raise the alarm", found, odd)
	}
}

func TestRareFlagsRaiseNoMoreAlarmsThanStated(t *testing.T) {
	const n, fresh = 1000, 4000
	noise := testkit.Normal(n+fresh, 8, 1)
	x := testkit.Table(n+fresh, 8, func(i, j int) float64 {
		if j < 3 {
			return host.Indicator(noise.At(i, j) > 1.5)
		}
		return noise.At(i, j)
	})
	if raised := countTrue(alarms(t, host.RowRange(x, 0, n), host.RowRange(x, n, n+fresh))); raised > fresh/50 {
		t.Errorf("%d of %d ordinary samples raise the alarm", raised, fresh)
	}
}
