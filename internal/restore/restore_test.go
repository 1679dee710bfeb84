package restore

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/solver"
)

const samples, width = 120, 30

// spoilt returns a copy of x with one entry of each sample set to a value.
func spoilt(x mat.Matrix, value float64) *mat.Dense {
	copied := mat.DenseCopyOf(x)
	for i := range samples {
		copied.Set(i, i%width, value)
	}
	return copied
}

func TestGapsAreFilledAndNothingElseChanges(t *testing.T) {
	truth := testkit.LowRank(samples, width, 2, 0, 1)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		filled, moments, _ := Filled(w, dataOf(w, spoilt(truth, math.NaN())), solver.Options{})
		testkit.Near(t, "the present values", spoilt(filled, 0), spoilt(truth, 0), 0)
		residual := mat.Norm(testkit.Add(1, filled, -1, truth), 2)
		ofZeros := mat.Norm(testkit.Add(1, spoilt(truth, 0), -1, truth), 2)
		if !(residual < 0.2*ofZeros) || moments.Count[0] != samples {
			t.Errorf("the gaps are off by %v, and zeros by %v; the moments count %v", residual, ofZeros, moments.Count[0])
		}
	})
}

func TestRecoveryAddsUpToTheSamples(t *testing.T) {
	truth := testkit.LowRank(samples, width, 2, 0.01, 1)
	x := spoilt(truth, 500)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		_, detector, clean := LearnRepairer(w, dataOf(w, x), false, solver.Options{})
		r := new(Repairer).Account(w, clean.Clean, x, detector, solver.Options{})
		testkit.Near(t, "the repair", r.Clean, truth, 0.2)
		testkit.Near(t, "clean + error", testkit.Add(1, r.Clean, 1, r.Error), x, 1e-9)
		if r.Replaced != samples || r.Filled != 0 {
			t.Errorf("%d entries were replaced, and %d filled", r.Replaced, r.Filled)
		}
	})
}

func TestAnEmptyColumnIsNamed(t *testing.T) {
	x := mat.NewDense(2, 2, []float64{1, math.NaN(), 2, math.NaN()})
	err := testkit.Try(t, cpu.Open, func(w *device.Work) { Filled(w, dataOf(w, x, "age", "height"), solver.Options{}) })
	if err == nil || !strings.Contains(err.Error(), `2 ("height")`) {
		t.Errorf("got %v", err)
	}
}

func dataOf(w *device.Work, x mat.Matrix, features ...string) Data {
	return Data{X: x, Profile: profile.Of(w, x, nil), Features: features}
}
