package clrr

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Prediction is a model's answer for each sample.
type Prediction struct {
	Labels  []string   // from a classifier
	Scores  *mat.Dense // from a classifier: n×classes, and the largest wins
	Targets *mat.Dense // from a regression; angles are from −180° to 180°
	// OutlierScore is each sample's distance from its low-rank fit, in the data's units.
	OutlierScore []float64
	Warnings     []string
}

// Cleaned is samples split in two, in the data's units and order of columns.
// Where a value was missing, Clean has an estimate and Error has 0.
type Cleaned struct {
	Clean, Error *mat.Dense
	Score        []float64 // the larger, the more a sample is an outlier
	Warnings     []string
}

// Predict returns classes or targets. Only data's X and Features are used. A
// sample's answer does not depend on the others, except under the paper's protocol.
func (m *Model) Predict(ctx context.Context, data Data, options Options) (*Prediction, error) {
	if m.info.Task == CleaningOnly {
		return nil, errors.New("the model was fitted without labels or targets, so it can only transform; fit it again with some")
	}
	p := &Prediction{}
	var answers []float64
	warnings, err := m.eachBatch(ctx, data, options, func(b batch) {
		p.OutlierScore = append(p.OutlierScore, b.distances...)
		outputs := m.head.Scores(m.head.Apply(b.features))
		for i := range b.distances {
			row := outputs.RawRowView(i)
			if m.info.Task == Regression {
				m.targets.Undo(row)
				row = angle.FromPoints(row, m.circular())
			}
			if answers = append(answers, row...); floats.HasNaN(row) {
				device.Fail(fmt.Errorf("sample %d is too far outside the range of the training data to compute with; check its units", b.start+i+1))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	n := len(p.OutlierScore)
	p.Warnings = warnings
	if all := mat.NewDense(n, len(answers)/n, answers); m.info.Task == Regression {
		p.Targets = all
	} else {
		p.Scores, p.Labels = all, labels.Pick(m.info.Classes, linear.Best(all))
	}
	return p, nil
}

// Transform cleans new samples. A model that does not clean only fills their gaps.
func (m *Model) Transform(ctx context.Context, data Data, options Options) (*Cleaned, error) {
	c := &Cleaned{}
	warnings, err := m.eachBatch(ctx, data, options, func(b batch) {
		if n, d := data.X.Dims(); b.start == 0 {
			device.Fail(host.Reserve(16 * int64(n) * int64(d)))
			c.Clean, c.Error = mat.NewDense(n, d, nil), mat.NewDense(n, d, nil)
		}
		c.Score = append(c.Score, b.distances...)
		for i := range b.distances {
			fit, clean, errs := b.fit.RawRowView(i), c.Clean.RawRowView(b.start+i), c.Error.RawRowView(b.start+i)
			if !*m.info.Settings.Cleaning {
				fit = b.filled.RawRowView(i)
			}
			m.samples.Undo(fit)
			host.ReadRow(clean, data.X, b.start+i)
			for j, column := range b.columns {
				if math.IsNaN(clean[column]) {
					clean[column] = fit[j]
				} else if *m.info.Settings.Cleaning {
					clean[column], errs[column] = fit[j], clean[column]-fit[j]
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	c.Warnings = warnings
	return c, nil
}
