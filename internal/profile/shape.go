package profile

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Shape is that of samples that are images, with the channels of a pixel side by side.
type Shape struct {
	Height   int `json:"height"`
	Width    int `json:"width"`
	Channels int `json:"channels"`
}

// Exists is false of samples that are not images.
func (s Shape) Exists() bool { return s.Height > 0 }

const (
	shortestSide = 4 // of an image; anything less is a few signals
	mostChannels = 4
)

// Fits reports whether samples with so many entries could be such images.
func (s Shape) Fits(d int) bool {
	isShaped := min(s.Height, s.Width) >= shortestSide && max(s.Height, s.Width) <= d && s.Channels > 0 && s.Channels <= mostChannels
	return isShaped && s.Height*s.Width*s.Channels == d
}

// shapeOf takes the shape of an array.
func shapeOf(sides []int, d int) (s Shape) {
	switch {
	case len(sides) == 2:
		s = Shape{sides[0], sides[1], 1}
	case len(sides) == 3 && sides[2] <= mostChannels:
		s = Shape{sides[0], sides[1], sides[2]}
	case len(sides) == 3: // planes come one below the other
		s = Shape{sides[0] * sides[1], sides[2], 1}
	}
	if !s.Fits(d) {
		return Shape{}
	}
	return s
}

// shortestGuessed is the side of the smallest image whose rows show among its entries.
const shortestGuessed = 8

// guessShape looks for images that were flattened. Their entries are much like the next, and again like those one row on.
func (p *Profile) guessShape(sample *mat.Dense) (best Shape) {
	_, d := sample.Dims()
	var scales, centres []float64
	for _, c := range p.Columns {
		scales, centres = append(scales, c.Scale), append(centres, c.Centre)
	}
	// Pixels are alike in level too, so the range of their centres counts as one more scale.
	if d < shortestGuessed*shortestGuessed || UnitsOf(append(scales, (floats.Max(centres)-floats.Min(centres))/2)) == Mixed {
		return Shape{}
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
			best = Shape{Height: d / lag, Width: lag / channels, Channels: channels}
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
