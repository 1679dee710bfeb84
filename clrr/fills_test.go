package clrr_test

import (
	"bytes"
	"math"
	"slices"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// inGaps returns a column's entries in the rows in which x lacks it.
func inGaps(m, x mat.Matrix, j int) (values []float64) {
	for i, v := range mat.Col(nil, j, x) {
		if math.IsNaN(v) {
			values = append(values, m.At(i, j))
		}
	}
	return values
}

func shareOf(values []float64, value float64) float64 {
	return float64(floats.Count(func(v float64) bool { return v == value }, values)) / float64(len(values))
}

func TestEveryFillAndDrawIsAValueThatItsColumnCouldHave(t *testing.T) {
	const n, layout = 500, "20060102"
	postcodes, prices := []float64{10115, 20095, 50667, 80331}, []float64{4.99, 9.99, 24.99}
	noise := testkit.Normal(n, 8, 1)
	dateOf := func(level float64) float64 {
		return must(strconv.ParseFloat(time.Date(2022, 1, 1+int(500*level), 0, 0, 0, 0, time.UTC).Format(layout), 64))
	}
	truth := testkit.Table(n, 7, func(i, j int) float64 {
		v := noise.At(i, 7) + 0.3*noise.At(i, j)
		place := func(count int) int { return int(float64(count) / (1 + math.Exp(-2*v))) }
		return []float64{postcodes[place(4)], prices[place(3)], dateOf(v), 100 / (1 + math.Exp(-2-2*v)), 6 * max(v-0.4, 0), v, v}[j]
	})
	x := testkit.WithMissing(truth, 0.15, 1)
	model := must(clrr.ReadModel(bytes.NewReader(fileOf(must(clrr.FitImputer(t.Context(), clrr.Data{X: x}, clrr.Options{}))))))
	r := must(model.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{Draws: 4}))

	var rain []float64
	for _, completed := range append(r.Draws, clrr.Draw{Numbers: r.Clean}) {
		for i, row := range host.Rows(completed.Numbers) {
			_, err := time.Parse(layout, strconv.FormatFloat(row[2], 'f', -1, 64))
			if !slices.Contains(postcodes, row[0]) || !slices.Contains(prices, row[1]) || err != nil || row[3] > 100 || row[4] < 0 {
				t.Fatalf("row %d is %v", i, row)
			}
		}
		rain = append(rain, inGaps(completed.Numbers, x, 4)...)
	}
	dry := shareOf(inGaps(truth, x, 4), 0)
	within(t, "the share of zeros among the fills", shareOf(inGaps(r.Clean, x, 4), 0), dry, 0.15)
	within(t, "and with the draws", shareOf(rain, 0), dry, 0.15)
	// Were the dates taken as numbers, most estimates would fall between the years, and so on their first or last days.
	if days := host.Map(inGaps(r.Clean, x, 2), func(date float64) float64 { return math.Mod(date, 1e4) }); shareOf(days, 101)+shareOf(days, 1231) > 0.1 {
		t.Errorf("the dates fall on %v", days)
	}
}

// gaussianWithGaps has unit variances and correlations of a half. Half of its rows lack the first column, and a fifth of those the second too.
func gaussianWithGaps(n int, seed uint64) *mat.Dense {
	noise := testkit.Normal(n, 4, seed)
	return testkit.Table(n, 3, func(i, j int) float64 {
		if (j == 0 && i%2 == 0) || (j == 1 && i%10 == 0) {
			return gap
		}
		return (noise.At(i, j) + noise.At(i, 3)) / math.Sqrt2
	})
}

// Given one of the other columns its variance is 3/4, and given both 2/3.
func TestDeviationsAndDrawsAreThoseOfTheConditionalGaussian(t *testing.T) {
	const n = 3000
	x := gaussianWithGaps(n, 1)
	r := must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{Deviations: true, Draws: 2}))
	within(t, "the deviation given one", r.Deviation.At(10, 0), math.Sqrt(3.0/4), 0.05)
	within(t, "the deviation given both", r.Deviation.At(2, 0), math.Sqrt(2.0/3), 0.05)
	if r.Deviation.At(10, 0) <= r.Deviation.At(2, 0) || r.Deviation.At(1, 0) != 0 || mat.Equal(r.Draws[0].Numbers, r.Draws[1].Numbers) {
		t.Errorf("the deviations start with %v, or the draws are alike", mat.Col(nil, 0, r.Deviation)[:11])
	}
	for _, draw := range r.Draws {
		var covariance mat.SymDense
		stat.CovarianceMatrix(&covariance, draw.Numbers, nil)
		testkit.Near(t, "a draw's covariance", &covariance, testkit.Table(3, 3, func(i, j int) float64 { return 0.5 + host.Indicator(i == j)/2 }), 0.1)
		testkit.Near(t, "the values that were present", draw.Numbers.ColView(2), x.ColView(2), 0)
	}
}

// Of the mean of n values, half of them drawn with the variance v, Rubin's B is v/2n for the draws, and as much again for the model.
func TestDrawsDifferByWhatIsUnknownOfTheModelToo(t *testing.T) {
	const n, draws, variance = 400, 400, 0.8*2/3 + 0.2*3/4
	r := must(clrr.Impute(t.Context(), clrr.Data{X: gaussianWithGaps(n, 2)}, clrr.Options{Draws: draws}))
	means := make([]float64, draws)
	for at, draw := range r.Draws {
		means[at] = mat.Sum(draw.Numbers.ColView(0)) / n
	}
	within(t, "the variance between the draws", stat.Variance(means, nil)*n, variance, 0.25)
}

func TestACategoryIsDrawnByItsProbabilities(t *testing.T) {
	const n = 1200
	colours := make([]string, n)
	for i := range n / 2 {
		colours[i] = []string{"red", "red", "red", "blue"}[i%4]
	}
	r := must(clrr.Impute(t.Context(), clrr.Data{X: testkit.Normal(n, 2, 1), Categories: [][]string{colours}}, clrr.Options{Draws: 1}))
	blue := len(slices.DeleteFunc(r.Draws[0].Categories[0][n/2:], func(colour string) bool { return colour != "blue" }))
	within(t, "the share of blue", float64(blue)/(n/2), 0.25, 0.25)
}
