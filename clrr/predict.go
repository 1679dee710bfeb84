package clrr

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Prediction is a model's answer for each sample.
type Prediction struct {
	Labels  []string   // from a classifier
	Scores  *mat.Dense // from a classifier: n×classes, and the largest wins
	Targets *mat.Dense // from a regression; angles are from −180° to 180°
	// Probabilities are set under [Options].Probabilities: n×classes, and each row adds up to 1.
	Probabilities *mat.Dense
	// Low and High are set under [Options].Interval. Those of an angle may pass ±180°, so that it lies between them.
	Low, High *mat.Dense
	// OutlierScore is each sample's distance from its low-rank fit, in the data's units. From a
	// model without labels or targets it has no unit, and is about 1 for an ordinary sample.
	OutlierScore []float64

	// These come only from such a model. An outlier's score is above the Threshold,
	// as at most the share FalseAlarms of ordinary samples' scores are.
	Outlier                []bool
	Threshold, FalseAlarms float64

	Damage   // from a model with labels or targets
	Warnings []string
}

// Cleaned is samples split in two, in the data's units and order of columns.
// Where a value was missing, Clean has an estimate and Error has 0.
type Cleaned struct {
	Clean, Error *mat.Dense
	Score        []float64 // the larger, the more a sample is an outlier
	// Mask is 1 where a repair replaced a value that was present, and else 0. It is nil if the model does not repair.
	Mask mat.Matrix
	Damage
	Warnings []string
}

// Predict returns classes or targets, or if the model has neither, which samples are outliers.
// Only data's features and their names are used.
// A sample's answer does not depend on the others, except under the paper's protocol.
func (m *Model) Predict(ctx context.Context, data Data, options Options) (*Prediction, error) {
	if err := m.checkCalibration(options); err != nil {
		return nil, err
	}
	data, err := m.samplesOf(ctx, data, options)
	if err != nil {
		return nil, err
	}
	return m.predict(ctx, data, options)
}

func (m *Model) predict(ctx context.Context, data Data, options Options) (*Prediction, error) {
	if m.chain != nil && !m.info.Task.hasAnswers() {
		return m.findOutliers(ctx, data, options)
	}
	p := &Prediction{}
	var answers *mat.Dense
	options = options.warningInto(&p.Warnings)
	err := m.eachBatch(ctx, data, options, func(b batch) {
		p.DamagedShare = append(p.DamagedShare, b.split.Damaged...)
		p.OutlierScore = append(p.OutlierScore, b.split.Distances...)
		outputs := m.chain.Head.Apply(b.passed)
		some := m.chain.Head.Answers(outputs)
		rows, width := some.Dims()
		if b.start == 0 {
			n, _ := data.X.Dims()
			const copies = 3 // with the bounds of an interval
			device.Fail(host.Reserve(host.Doubles(copies * float64(n) * float64(width))))
			answers = mat.NewDense(n, width, nil)
			if options.Probabilities {
				p.Probabilities = mat.NewDense(n, width, nil)
			}
		}
		for i := range rows {
			if floats.HasNaN(some.RawRowView(i)) {
				device.Fail(fmt.Errorf("sample %d is too far outside the range of the training data to compute with; "+
					"check its units", b.start+i+1))
			}
			answers.SetRow(b.start+i, some.RawRowView(i))
		}
		if options.Probabilities {
			copy(p.Probabilities.RawMatrix().Data[b.start*width:], m.chain.Head.Probabilities(outputs).RawMatrix().Data)
		}
	})
	if err != nil {
		return nil, err
	}
	p.Damage = m.damageOf(p.DamagedShare, options.warnings)
	if len(p.Warnings) == 0 { // any other names the cause
		m.warnOfDistances(p.OutlierScore, options.warnings)
	}
	if options.Interval > 0 {
		p.Low, p.High = m.chain.Head.Calibration.Interval(m.chain.Head.Targets, answers, options.Interval)
	}
	if m.info.Task == Regression {
		p.Targets = answers
	} else {
		p.Scores = answers
		p.Labels = labels.Pick(m.info.Classes, linear.Best(answers))
	}
	return p, nil
}

// Transform cleans new samples' numbers. It gives what the model's stages give: a model that
// repairs replaces only damaged values, and one that neither repairs nor cleans only fills missing values.
// A model with descriptors cleans the features that those give.
func (m *Model) Transform(ctx context.Context, data Data, options Options) (*Cleaned, error) {
	data, err := m.samplesOf(ctx, data, options)
	if err != nil {
		return nil, err
	}
	if m.imputer != nil || m.separator != nil {
		return m.transformWithoutStages(ctx, data, options)
	}
	if m.repairer != nil {
		r, err := m.Recover(ctx, data, options)
		if err != nil {
			return nil, err
		}
		return &r.Cleaned, nil
	}
	c := &Cleaned{}
	options = options.warningInto(&c.Warnings)
	var mask *host.Uint8
	err = m.eachBatch(ctx, data, options, func(b batch) {
		if n, d := data.X.Dims(); b.start == 0 {
			device.Fail(host.Reserve(17 * int64(n) * int64(d)))
			c.Clean, c.Error = host.Dense(n, d, nil), host.Dense(n, d, nil)
			if b.split.Repaired != nil {
				mask = &host.Uint8{Rows: n, Cols: d, Data: make([]uint8, n*d)}
				c.Mask = mask
			}
		}
		c.DamagedShare = append(c.DamagedShare, b.split.Damaged...)
		b.mark(mask)
		c.Score = append(c.Score, b.split.Distances...)
		c.take(b, data.X)
	})
	if err != nil {
		return nil, err
	}
	c.Damage = m.damageOf(c.DamagedShare, options.warnings)
	return c, nil
}

// mark sets the mask where the repair replaced a value of the batch.
func (b batch) mark(mask *host.Uint8) {
	for i, share := range b.split.Damaged {
		given, repaired := b.split.Given.RawRowView(i), b.split.Repaired.RawRowView(i)
		for j := 0; share > 0 && j < len(b.of.columns); j++ {
			if repaired[j] != given[j] && !math.IsNaN(given[j]) {
				mask.Data[(b.start+i)*mask.Cols+b.of.columns[j]] = 1
			}
		}
	}
}

// transformWithoutStages gives an imputer's or a separator's result, with the outlier scores of Predict.
func (m *Model) transformWithoutStages(ctx context.Context, data Data, options Options) (*Cleaned, error) {
	p, err := m.findOutliers(ctx, data, options)
	if err != nil {
		return nil, err
	}
	n, d := data.X.Dims()
	if err := host.Reserve(16 * int64(n) * int64(d)); err != nil {
		return nil, err
	}
	if m.imputer != nil {
		filled, err := m.Impute(ctx, data, options)
		if err != nil {
			return nil, err
		}
		return &Cleaned{Clean: filled.Clean, Error: host.Dense(n, d, nil), Score: p.OutlierScore, Warnings: filled.Warnings}, nil
	}
	parts, err := m.Separate(ctx, data, options)
	if err != nil {
		return nil, err
	}
	return &Cleaned{Clean: host.Clone(parts.Clean), Error: host.Clone(parts.Error), Score: p.OutlierScore, Warnings: parts.Warnings}, nil
}

// take writes a batch's rows. A column of x that the model does not use stays as it is.
func (c *Cleaned) take(b batch, x mat.Matrix) {
	_, width := b.split.Clean.Dims()
	estimate := make([]float64, width) // the numbers, and then any categories' indicators
	for i := range b.split.Distances {
		clean := c.Clean.RawRowView(b.start + i)
		errs := c.Error.RawRowView(b.start + i)
		host.ReadRow(clean, x, b.start+i)
		host.ReadRow(estimate, b.split.Clean, i)
		b.of.atOwnDepth(estimate)
		for j, column := range b.of.columns {
			switch {
			case math.IsNaN(clean[column]):
				clean[column] = estimate[j]
			case !b.split.OnlyFills:
				errs[column] = clean[column] - estimate[j]
				clean[column] = estimate[j]
			}
		}
	}
}
