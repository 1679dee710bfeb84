package clrr

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/separate"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Separated is samples split into a low-rank part and what stands out from it.
type Separated struct {
	// These are n×d, and are computed when they are read, so the data must not change meanwhile.
	// Clean is Weights·Components, and Error is the data less that. Mask is 1 where an error
	// is more than Threshold times its column's Noise times its sample's Scale, and else 0.
	// In a missing value, Error and Mask are 0. An empty row or column stays so in Clean, and such a row has no Weights.
	Clean, Error, Mask mat.Matrix

	Rank       int
	Components *mat.Dense // orthonormal rows, the strongest first
	Weights    *mat.Dense // n×Rank
	Strengths  []float64  // the root mean square of each component's weight, when it was learnt
	Noise      []float64  // each column's deviation
	Scales     []float64  // of each sample's errors over that noise: about 1, and more if the sample is off as a whole
	Threshold  float64

	StandingOut []int // how many of each sample's entries do
	Warnings    []string
}

// Separate finds the low-rank part of the samples, such as a video's background or spectra without their noise, and
// what stands out from it. With rank = 0 it counts the directions that stand above the noise. No mean is taken out,
// so a still background has rank 1.
func Separate(ctx context.Context, data Data, rank int, options Options) (*Separated, error) {
	m, err := fitSeparator(ctx, data, rank, options, false)
	if err != nil {
		return nil, err
	}
	return m.Separate(ctx, data, options)
}

// FitSeparator learns what [Separate] does, as a model for [Model.Separate]. It can also tell outliers, by [Model.Predict].
func FitSeparator(ctx context.Context, data Data, rank int, options Options) (*Model, error) {
	return fitSeparator(ctx, data, rank, options, true)
}

func fitSeparator(ctx context.Context, data Data, rank int, options Options, isKept bool) (*Model, error) {
	learn := func(w *device.Work, m *Model, samples restore.Data) {
		n, d := samples.X.Dims()
		if rank < 0 || rank > min(n, d) {
			device.Fail(diagnostic.Settingsf(
				"the rank is %d, and the data are %d×%d; it must be from 1 to %d, or be left out to choose it", rank, n, d, min(n, d)))
		}
		if len(host.EmptyColumns(samples.X, labels.All(d))) == d {
			device.Fail(restore.ErrNoValues)
		}
		m.separator = separate.Learn(w, samples.X, m.profile, rank, options.inner())
		m.info.Summary.Rank = len(m.separator.Strengths)
		if isKept {
			m.detector = restore.LearnDetectorBy(w, samples, m.separator, options.inner())
		}
	}
	return restoring{Separation, isKept, learn}.fit(ctx, data, options)
}

// Separate splits new samples, each on its own, with a model from [FitSeparator]. Any column that the model does not have must be empty.
func (m *Model) Separate(ctx context.Context, data Data, options Options) (*Separated, error) {
	if err := m.require(Separation); err != nil {
		return nil, err
	}
	s := &Separated{Rank: m.info.Summary.Rank, Strengths: slices.Clone(m.separator.Strengths), Threshold: separate.Threshold}
	options = options.warningInto(&s.Warnings)
	samples, err := m.match(data.withNumbers(), options)
	if err != nil {
		return nil, err
	}
	_, d := data.X.Dims()
	others := labels.Without(labels.All(d), slices.Sorted(slices.Values(samples.columns)))
	if len(host.EmptyColumns(data.X, others)) < len(others) {
		return nil, fmt.Errorf("the data have %d features and the model takes %d; drop the others", d, m.info.Width)
	}
	if len(others) > 0 {
		warnOfColumnsLeftOut(options.warnings, data.Features, others)
	}
	err = options.run(ctx, func(w *device.Work) {
		fit := m.separator.Fit(w, samples.x, options.inner())
		s.Weights, s.Scales = fit.Weights, fit.Scales
		restore.Blank(fit.Weights, restore.RowsToLeave(options.warnings, samples.x))
		own := m.separator.Reordered(samples.columns, d)
		samples.atOwnDepth(fit.Weights.RawMatrix().Data)
		samples.atOwnDepth(own.Noise)
		samples.atOwnDepth(s.Strengths)
		s.Components, s.Noise = own.Components, own.Noise
		parts := own.Without(others).Parts(data.X, fit)
		s.Clean, s.Error, s.Mask = parts.Clean, parts.Error, parts.Mask
		s.StandingOut = parts.CountMasked(w)
	})
	if err != nil {
		return nil, err
	}
	s.warnOfMisfit(options.warnings)
	return s, nil
}

// warnOfMisfit is for samples that are off as a whole, which their masks do not show.
func (s *Separated) warnOfMisfit(warnings *diagnostic.List) {
	const farOff = 2 * separate.Threshold
	off := labels.Where(len(s.Scales), func(i int) bool { return s.Scales[i] > farOff })
	if len(off) > 0 {
		warnings.Add("%d samples (the first is sample %d) are off as a whole, by over %.0f times the noise, "+
			"so the low-rank part describes them poorly; look at their errors, and not at their masks", len(off), off[0]+1, farOff)
	}
}
