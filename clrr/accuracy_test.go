package clrr_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// These tests hold each job's accuracy. A bound is a little above the worst that four seeds gave.

func atMost(t *testing.T, what string, got, bound float64) {
	t.Helper()
	t.Logf("%s: %.4g", what, got)
	if !(got <= bound) {
		t.Errorf("%s is %.4g, and was under %.4g", what, got, bound)
	}
}

const accuracySeed = 1

var seeded = clrr.Options{Seed: accuracySeed}

// halves returns the even samples, and the odd ones.
func halves(data clrr.Data) (train, test clrr.Data) {
	n, _ := data.X.Dims()
	part := func(parity int) clrr.Data {
		rows := labels.Where(n, func(i int) bool { return i%2 == parity })
		picked := clrr.Data{X: host.Pick(data.X, rows), Labels: labels.Pick(data.Labels, rows), Shape: data.Shape}
		if data.Targets != nil {
			picked.Targets = host.Pick(data.Targets, rows)
		}
		return picked
	}
	return part(0), part(1)
}

func heldOut(t *testing.T, data clrr.Data) *clrr.Evaluation {
	train, test := halves(data)
	return must(must(clrr.Fit(t.Context(), train, clrr.Settings{}, seeded)).Evaluate(t.Context(), test, seeded))
}

// struck returns a copy of x in which a share of the entries are changed.
func struck(x mat.Matrix, share float64, change func(v float64, random *rand.Rand) float64) *mat.Dense {
	random := rand.New(rand.NewPCG(accuracySeed, 9))
	n, d := x.Dims()
	return testkit.Table(n, d, func(i, j int) float64 {
		if random.Float64() < share {
			return change(x.At(i, j), random)
		}
		return x.At(i, j)
	})
}

func wildCell(v float64, random *rand.Rand) float64 { return []float64{10 * v, -999}[random.IntN(2)] }

// measurements returns a table of rank 3 with noise of 0.3, whose columns have the units 1, 10 and 100, and its factors.
func measurements(n int) (x, factors *mat.Dense) {
	factors = testkit.Normal(n, 3, accuracySeed)
	signal := testkit.Add(1, testkit.Mul(factors, testkit.Normal(3, 12, 100)), 0.3, testkit.Normal(n, 12, accuracySeed+50))
	return testkit.Table(n, 12, func(i, j int) float64 { return (12 + signal.At(i, j)) * math.Pow10(j%3) }), factors
}

// tableRMSE is in the units of that table's noise, over a share of its entries.
func tableRMSE(got, want *mat.Dense, share float64) float64 {
	inUnits := func(m *mat.Dense) mat.Matrix {
		return testkit.Table(m.RawMatrix().Rows, 12, func(i, j int) float64 { return m.At(i, j) / math.Pow10(j%3) })
	}
	return testkit.RMS(inUnits(got), inUnits(want)) / 0.3 / math.Sqrt(share)
}

func TestAccuracyOfFit(t *testing.T) {
	x, names := digits.Load()
	atMost(t, "the error on the digits", heldOut(t, clrr.Data{X: x, Labels: names, Shape: []int{8, 8}}).ErrorRate, 0.017)
	atMost(t, "the error with 15% salt", heldOut(t, clrr.Data{X: digits.Salt(x, 0.15, accuracySeed), Labels: names}).ErrorRate, 0.046)
	table, factors := measurements(600)
	damaged := struck(table, 0.05, wildCell)
	atMost(t, "the RMSE with wild cells", heldOut(t, clrr.Data{X: damaged, Targets: factors.ColView(0)}).RMSE, 0.086)
}

func TestAccuracyOfRecover(t *testing.T) {
	x, _ := digits.Load()
	anyLevel := func(_ float64, random *rand.Rand) float64 { return float64(random.IntN(digits.White + 1)) }
	repaired := func(damaged mat.Matrix) *mat.Dense {
		return must(clrr.Recover(t.Context(), clrr.Data{X: damaged}, seeded)).Clean
	}
	atMost(t, "the RMSE after 10% salt", testkit.RMS(repaired(digits.Salt(x, 0.1, accuracySeed)), x), 1.18)
	atMost(t, "the RMSE after 10% random values", testkit.RMS(repaired(struck(x, 0.1, anyLevel)), x), 1.6)
	table, _ := measurements(500)
	atMost(t, "the RMSE of the wild cells", tableRMSE(repaired(struck(table, 0.04, wildCell)), table, 0.04), 1.35)
}

func TestAccuracyOfImpute(t *testing.T) {
	filled := func(x mat.Matrix) *mat.Dense {
		return must(clrr.Impute(t.Context(), clrr.Data{X: testkit.WithMissing(x, 0.2, accuracySeed)}, seeded)).Clean
	}
	all, _ := digits.Load()
	x := all.Slice(0, 500, 0, 64)
	atMost(t, "the RMSE of the digits' fills", testkit.RMS(filled(x), x)/math.Sqrt(0.2), 2.47)
	table, _ := measurements(500)
	atMost(t, "the RMSE of the table's fills", tableRMSE(filled(table), table, 0.2), 1.4)
}

func TestAccuracyOfSeparate(t *testing.T) {
	signal := testkit.Add(10, testkit.LowRank(250, 400, 3, 0, accuracySeed), 0, mat.NewDense(250, 400, nil))
	spike := func(v float64, random *rand.Rand) float64 { return v + 50 + 500*random.Float64() }
	noisy := struck(testkit.Add(1, signal, 1, testkit.Normal(250, 400, 77)), 0.05, spike)
	parts := must(clrr.Separate(t.Context(), clrr.Data{X: noisy}, 0, seeded))
	// Least squares on the intact entries would leave the noise of 3·(250 + 400 − 3) parameters.
	atMost(t, "the RMSE over that of least squares", testkit.RMS(parts.Clean, signal)/math.Sqrt(3*647/(0.95*250*400)), 1.06)
}

func TestAccuracyOfTheOutlierScore(t *testing.T) {
	x, names := digits.Load()
	var rows []int
	for i, name := range names {
		if name == "3" || name == "8" || i%50 == 0 {
			rows = append(rows, i)
		}
	}
	data := clrr.Data{X: host.Pick(x, rows)}
	scores := must(must(clrr.Fit(t.Context(), data, clrr.Settings{}, seeded)).Predict(t.Context(), data, seeded)).OutlierScore
	isOdd := func(at int) bool { return names[rows[at]] != "3" && names[rows[at]] != "8" }
	var misordered, pairs float64
	for a := range rows {
		for b := range rows {
			if isOdd(a) && !isOdd(b) {
				misordered += indicator(scores[a] <= scores[b])
				pairs++
			}
		}
	}
	atMost(t, "1 − AUC of other digits among threes and eights", misordered/pairs, 0.095)
}

func TestAccuracyOfCluster(t *testing.T) {
	x, names := digits.Load()
	data := clrr.Data{X: x.Slice(0, 900, 0, 64), Labels: names[:900]}
	atMost(t, "the error on the digits", must(clrr.Cluster(t.Context(), data, 10, seeded)).ErrorRate, 0.22)
}

func TestAccuracyOfTheCleaner(t *testing.T) {
	x, _ := digits.Load()
	for name, c := range map[string]struct {
		damaged mat.Matrix
		bound   float64
	}{
		"noise": {testkit.Add(1, x, 4, testkit.Normal(1797, 64, accuracySeed)), 3.15},
		"salt":  {digits.Salt(x, 0.1, accuracySeed), 2.85},
	} {
		train, test := halves(clrr.Data{X: c.damaged})
		_, truth := halves(clrr.Data{X: x})
		model := must(clrr.Fit(t.Context(), train, clrr.Settings{}, seeded))
		atMost(t, "the RMSE after "+name, testkit.RMS(must(model.Transform(t.Context(), test, seeded)).Clean, truth.X), c.bound)
	}
}
