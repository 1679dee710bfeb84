package imagerepair

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// A stencil is a regression for each column j, of its residual from the subspace, r = gain·residualⱼ, on its
// neighbours' residuals. Those were fitted with entry j's help, so each is taken as it would be without:
//
//	inputₖ = residualₖ + Hₖⱼ·r
//
// All the sums are then made of the products of residuals at a few lags, which the device adds up.

// regression is the sums of the products of a column's inputs and its residual, which comes last, as a packed triangle.
type regression []float64

// autocorrelation is the sums of the products of each column with those that follow it at some lags.
type autocorrelation struct {
	lags []int
	sums *mat.Dense
}

func autocorrelationOf(w *device.Work, x device.Matrix, lags []int) autocorrelation {
	sums := w.Small(len(lags), x.Cols)
	jobs.Of[jobs.ImageSums](w).Autocorrelate(sums, x, rowOf(w, lags))
	return autocorrelation{lags, w.Get(sums)}
}

// pair finds the products of two columns, at offsets a and b from a third.
type pair struct {
	sums  []float64
	first int
}

func (l autocorrelation) pair(a, b int) pair {
	row, _ := slices.BinarySearch(l.lags, max(a-b, b-a))
	return pair{l.sums.RawRowView(row), min(a, b)}
}

func (p pair) at(j int) float64 { return p.sums[j+p.first] }

// distances lists those between any of the first offsets and any of the second, in rising order.
func distances(first, second []int) (lags []int) {
	for _, a := range first {
		for _, b := range second {
			lags = append(lags, max(a-b, b-a))
		}
	}
	slices.Sort(lags)
	return slices.Compact(lags)
}

// fitStencil takes what a subspace like s leaves of images that it has not seen.
func (p Picture) fitStencil(w *device.Work, s *Subspace, left device.Matrix, acrossChannels bool) *mat.Dense {
	offsets := p.Offsets()
	var lags []int
	for channel := range p.Channels {
		own := append(p.offsetsOf(p.taps(channel, acrossChannels)), 0)
		lags = append(lags, distances(own, own)...)
	}
	residuals := autocorrelationOf(w, left, distances(lags, []int{0}))
	hat := autocorrelationOf(w, w.Put(w.Precision, s.Basis), distances(offsets, []int{0}))
	gains := s.gains()

	stencil := mat.NewDense(len(offsets), len(gains), nil)
	own := slices.Index(offsets, 0)
	for channel := range p.Channels {
		f := newChannelFit(p, channel, acrossChannels, residuals, hat, gains)
		weights := f.solve(w, left.Rows)
		for t, offset := range p.offsetsOf(f.taps) {
			row := stencil.RawRowView(slices.Index(offsets, offset))
			for pixel, weight := range weights.RawRowView(t) {
				j := pixel*p.Channels + channel
				row[j] += weight // in a very narrow image, two taps can have one offset
				stencil.RawRowView(own)[j] += weight * f.leaks[pixel][t]
			}
		}
	}
	return stencil
}

// channelFit is the regressions of one channel's pixels.
type channelFit struct {
	taps        []tap
	isInside    [][]bool    // for each pixel and tap
	leaks       [][]float64 // Hₖⱼ·gain, likewise
	regressions []regression
}

func newChannelFit(p Picture, channel int, acrossChannels bool, residuals, hat autocorrelation, gains []float64) *channelFit {
	f := &channelFit{taps: p.taps(channel, acrossChannels)}
	offsets := p.offsetsOf(f.taps)
	var among, withOwn, ofHat []pair
	for a, offset := range offsets {
		withOwn = append(withOwn, residuals.pair(offset, 0))
		ofHat = append(ofHat, hat.pair(offset, 0))
		for _, other := range offsets[:a+1] {
			among = append(among, residuals.pair(offset, other))
		}
	}
	order, squares := len(offsets), residuals.pair(0, 0)
	for j := channel; j < len(gains); j += p.Channels {
		isInside, leaks := make([]bool, order), make([]float64, order)
		sums := make(regression, device.Packed(order+1, 0))
		for a, tap := range f.taps {
			isInside[a] = p.holds(j, tap)
			if !isInside[a] {
				continue
			}
			leaks[a] = ofHat[a].at(j) * gains[j]
			withResidual := withOwn[a].at(j) + leaks[a]*squares.at(j) // Σ inputₐ·residualⱼ
			sums[device.Packed(order, a)] = gains[j] * withResidual
			for b := range a + 1 {
				if e := device.Packed(a, b); isInside[b] {
					sums[e] = among[e].at(j) + leaks[a]*withOwn[b].at(j) + leaks[b]*withResidual
				}
			}
		}
		f.isInside = append(f.isInside, isInside)
		f.leaks = append(f.leaks, leaks)
		f.regressions = append(f.regressions, sums)
	}
	return f
}

// solve returns a row of weights for each tap. Each pixel's regression is drawn towards that of all.
func (f *channelFit) solve(w *device.Work, samples int) *mat.Dense {
	const (
		pooledSamples = 100  // the weight of all pixels' regression; from 100 to 400 fill missing values about equally well
		quietest      = 0.01 // a pixel with less of the mean variance has too little to go by
		ridge         = 1e-5 // above the rounding of the sums, since channels may be copies of each other
	)
	order, pixels := len(f.taps), len(f.regressions)
	pooled := make(regression, device.Packed(order+1, 0))
	for _, sums := range f.regressions {
		floats.AddScaled(pooled, 1/float64(pixels), sums)
	}
	if !(pooled.size(order) > 0) {
		return mat.NewDense(order, pixels, nil)
	}
	forms := w.Small(pixels, len(pooled))
	w.Fill(forms, func(form []float64, pixel int) {
		sums, isInside := f.regressions[pixel], f.isInside[pixel]
		share := (sums.size(order)/pooled.size(order) + quietest) * pooledSamples / float64(samples)
		floats.AddScaledTo(form, sums, share, pooled)
		lift := ridge * regression(form).size(order)
		for a := range order {
			for b := 0; b <= order && !isInside[a]; b++ {
				form[device.Packed(a, b)] = 0
			}
			form[device.Packed(a, a)] += lift
		}
	})
	solved := w.As(device.Float64, forms.T())
	jobs.Of[jobs.Mixture](w).Posterior(solved, w.Small(1, pixels))
	return w.Get(solved.RowRange(device.Packed(order, 0), device.Packed(order, order)))
}

// size returns the mean of the inputs' sums of squares.
func (r regression) size(order int) (mean float64) {
	for a := range order {
		mean += r[device.Packed(a, a)] / float64(order)
	}
	return mean
}
