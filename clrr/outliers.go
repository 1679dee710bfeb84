package clrr

import (
	"cmp"
	"context"
	"errors"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/restore"
)

// usualFalseAlarms is the default of Options.FalseAlarms.
const usualFalseAlarms = 0.01

// WithFalseAlarms returns the model with another default for [Options].FalseAlarms, which its file keeps.
func (m *Model) WithFalseAlarms(share float64) (*Model, error) {
	if err := (Options{FalseAlarms: share}).check(); err != nil {
		return nil, err
	}
	changed := *m
	changed.info.FalseAlarms = share
	if share == usualFalseAlarms {
		changed.info.FalseAlarms = 0
	}
	return &changed, nil
}

// findOutliers is Predict for a model without labels or targets.
func (m *Model) findOutliers(ctx context.Context, data Data, options Options) (*Prediction, error) {
	if m.detector == nil {
		return nil, errors.New("the model is a cleaner from an earlier release, so it can only transform; " +
			"fit it again to tell outliers, or with labels or targets to predict those")
	}
	p := &Prediction{}
	options = options.warningInto(&p.Warnings)
	coding := m.chain.Categories().WithMissing() // since its means are a mix that no real sample has
	coding.ShowsUnseen = m.detector.Categories != nil
	samples, err := m.matchBy(coding, data, true, options)
	if err != nil {
		return nil, err
	}
	restore.WarnOfEmptyRows(options.warnings, samples.x)
	err = options.run(ctx, func(w *device.Work) { p.OutlierScore = m.detector.Scores(w, samples.x, options.inner()) })
	if err != nil {
		return nil, err
	}
	wanted := cmp.Or(options.FalseAlarms, m.info.FalseAlarms, usualFalseAlarms)
	p.Threshold, p.FalseAlarms = m.detector.Threshold(wanted)
	if p.FalseAlarms > wanted {
		options.warnings.Add("the model learnt from too few samples to vouch for %.3g%% of false alarms, "+
			"so there may be %.3g%%; fit it to more", 100*wanted, 100*p.FalseAlarms)
	}
	p.Outlier = mapped(p.OutlierScore, func(score float64) bool { return score > p.Threshold })
	return p, nil
}
