package repair

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// shortestGuessed is the side of the smallest image whose rows show among its entries.
const shortestGuessed = 8

// guessPicture looks for images that were flattened. Their entries are much like the next, and again like those one row on.
func guessPicture(sample *mat.Dense) (best Picture) {
	_, d := sample.Dims()
	if d < shortestGuessed*shortestGuessed || !sharesOneScale(sample) {
		return Picture{}
	}
	closer := func(lag, other int) float64 { return closeness(differences(sample, lag), differences(sample, other)) }
	channels := 1
	if d%3 == 0 && closer(3, 2) > 0 {
		channels = 3
	}
	deepest := 0.0
	for lag := shortestGuessed * channels; lag <= d/shortestGuessed; lag += channels {
		if d%lag != 0 {
			continue
		}
		dip := min(closer(lag, lag-channels), closer(lag, lag+channels), closer(channels, lag/2))
		if dip > deepest {
			deepest = dip
			best = Picture{Height: d / lag, Width: lag / channels, Channels: channels}
		}
	}
	return best
}

// differences returns, for each column, the mean root of its distance from the one so far on. The root keeps spikes from ruling it.
func differences(sample *mat.Dense, lag int) []float64 {
	const enoughEntries = 1 << 16
	n, d := sample.Dims()
	sums, counts := make([]float64, d-lag), make([]float64, d-lag)
	for i := 0; i < n; i += 1 + n*d/enoughEntries {
		row := sample.RawRowView(i)
		for j := range sums {
			if distance := math.Abs(row[j+lag] - row[j]); !math.IsNaN(distance) {
				sums[j] += math.Sqrt(distance)
				counts[j]++
			}
		}
	}
	floats.Div(sums, counts)
	return sums
}

// closeness returns the share by which the near differences are less than the far ones, or 0 if that could be chance.
func closeness(near, far []float64) float64 {
	const (
		leastShare = 0.03 // a smooth spectrum has none, and 8×8 digits with 30% salt still pass
		deviations = 2.5  // which three tests must pass at once
	)
	var gains []float64
	total := 0.0
	for j := range min(len(near), len(far)) {
		if gain := far[j] - near[j]; !math.IsNaN(gain) {
			gains = append(gains, gain)
			total += far[j]
		}
	}
	mean, deviation := stat.MeanStdDev(gains, nil)
	share := floats.Sum(gains) / total
	if share > leastShare && mean > deviations*stat.StdErr(deviation, float64(len(gains))) {
		return share
	}
	return 0
}

// sharesOneScale is true of columns that are alike in spread and in level, as pixels are, and as a table's are not.
func sharesOneScale(sample *mat.Dense) bool {
	const (
		enoughRows = 200
		mostUnlike = 8   // times the median column's spread
		tail       = 0.1 // of a column, which is left out of its spread
	)
	n, d := sample.Dims()
	var spreads, levels []float64
	for j := range d {
		column := sortedColumn(sample, j, 1+n/enoughRows)
		if len(column) == 0 {
			continue
		}
		levels = append(levels, column.quantile(0.5))
		if spread := column.quantile(1-tail) - column.quantile(tail); spread > 0 {
			spreads = append(spreads, spread)
		}
	}
	if len(spreads) == 0 {
		return false
	}
	widest := max(floats.Max(spreads), floats.Max(levels)-floats.Min(levels))
	return widest < mostUnlike*host.Median(spreads)
}
