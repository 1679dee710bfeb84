package clrr_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// Such a model is tuned in the samples' span, has its mixture in closed form, and looks for damage in only some columns.
func TestAModelOfVeryWideSamplesPredictsThroughMissingValues(t *testing.T) {
	const n, d = 110, 9000
	truth := testkit.LowRank(n+40, d, 3, 0, 1)
	plain := testkit.Add(1, truth, 0.5, testkit.Normal(n+40, d, 7))
	skewed := testkit.Table(n+40, d, func(i, j int) float64 { return math.Exp(plain.At(i, j)) })
	for kind, x := range map[string]*mat.Dense{"plain": plain, "skewed": skewed} {
		model := must(clrr.Fit(t.Context(), clrr.Data{X: x.Slice(0, n, 0, d), Targets: truth.Slice(0, n, 0, 1)}, clrr.Settings{}, clrr.Options{}))
		later := x.Slice(n, n+40, 0, d)
		predict := func(x mat.Matrix) mat.Matrix {
			return must(model.Predict(t.Context(), clrr.Data{X: x}, clrr.Options{})).Targets
		}
		complete, halved := predict(later), predict(testkit.WithMissing(later, 0.5, 2))
		if miss, loss := testkit.RMS(complete, truth.Slice(n, n+40, 0, 1)), testkit.RMS(halved, complete); miss > 0.2 || loss > 0.05 {
			t.Errorf("%s: the RMS error is %v, and missing values move the answers by %v", kind, miss, loss)
		}
	}
}
