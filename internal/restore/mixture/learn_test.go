package mixture

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

func learnAndFill(t *testing.T, x *mat.Dense) (filled *mat.Dense, chosen Recipe) {
	t.Helper()
	filled = host.Clone(x)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		m, validation := Learn(w, Task{Sample: x, Moments: scale.MomentsOf(w, x), Profile: profile.Of(w, x, nil), Progress: func(float64) {}})
		m.Fill(w, filled, nil)
		chosen = validation.Chosen
	})
	return filled, chosen
}

func mapEntries(x mat.Matrix, f func(float64) float64) *mat.Dense {
	n, d := x.Dims()
	return testkit.Table(n, d, func(i, j int) float64 { return f(x.At(i, j)) })
}

func TestAnExactMatrixIsCompletedFromAFifthOfIt(t *testing.T) {
	truth := testkit.LowRank(200, 100, 4, 0, 1)
	filled, chosen := learnAndFill(t, testkit.WithMissing(truth, 0.8, 1))
	if residual := testkit.RMS(filled, truth); !(residual < 1e-6) || chosen.Rank != 4 || chosen.Subspaces != 1 {
		t.Errorf("%+v misses by %v", chosen, residual)
	}
}

func TestAnExactMatrixOfHighRankIsCompleted(t *testing.T) {
	truth := testkit.LowRank(300, 120, 25, 0, 1)
	filled, chosen := learnAndFill(t, testkit.WithMissing(truth, 0.1, 1))
	if residual := testkit.RMS(filled, truth); !(residual < 1e-3) {
		t.Errorf("%+v misses by %v", chosen, residual)
	}
}

func TestTheSearchFindsSubspacesAndNearsTheTrueModel(t *testing.T) {
	truth := madeUp(4, 2, 8)
	complete, _ := draw(truth, 1600)
	x := testkit.WithMissing(complete, 0.15, 2)
	filled, chosen := learnAndFill(t, x)
	best := host.Clone(x)
	for i := range 1600 {
		estimate, _ := byDefinition(t, truth, x.RawRowView(i))
		host.FillMissing(best.RawRowView(i), estimate)
	}
	if ratio := testkit.RMS(filled, complete) / testkit.RMS(best, complete); !(ratio < 1.1) || chosen.Subspaces < 4 {
		t.Errorf("%+v misses by %v times what the true model does", chosen, ratio)
	}
}

func TestLogarithmsAreTakenOnlyWhereTheyHelp(t *testing.T) {
	factors := mapEntries(testkit.LowRank(300, 2, 2, 0, 1), math.Exp)
	sums := testkit.Mul(factors, mapEntries(testkit.Normal(2, 8, 1), math.Abs))
	products := mapEntries(testkit.LowRank(300, 8, 2, 0, 1), func(v float64) float64 { return math.Exp(v / 2) })
	for truth, wantsLogs := range map[*mat.Dense]bool{sums: false, products: true} {
		filled, chosen := learnAndFill(t, testkit.WithMissing(truth, 0.1, 1))
		if residual := testkit.RMS(filled, truth); !(residual < 1e-3) || chosen.Logarithms != wantsLogs {
			t.Errorf("%+v misses by %v", chosen, residual)
		}
	}
}

// In each of these some noise can fall to nothing, beside which a prior is lost in rounding.
func TestDegenerateTablesGetFiniteFills(t *testing.T) {
	base := testkit.LowRank(90, 20, 3, 0.05, 1)
	for name, entry := range map[string]func(i, j int) float64{
		"mostly zeros":   func(i, j int) float64 { return math.Floor(max(base.At(i, j)-3, 0)) },
		"wildly skewed":  func(i, j int) float64 { return math.Exp(5 * base.At(i, j)) },
		"binary":         func(i, j int) float64 { return math.Copysign(1, base.At(i, j)) },
		"copied rows":    func(i, j int) float64 { return base.At(i%3, j) },
		"copied columns": func(i, j int) float64 { return base.At(i, j%2) },
		"constant":       func(int, int) float64 { return 7 },
		"any units":      func(i, j int) float64 { return base.At(i, j) * math.Pow(10, float64(30*j-300)) },
		"huge spikes":    func(i, j int) float64 { return base.At(i, j) + 1e300*math.Floor(float64((7*i+j)%50)/49) },
	} {
		filled, chosen := learnAndFill(t, testkit.WithMissing(testkit.Table(90, 20, entry), 0.1, 1))
		if _, err := host.MaxAbs(name, filled); err != nil || floats.HasNaN(filled.RawMatrix().Data) {
			t.Errorf("%+v: %v", chosen, err)
		}
	}
}
