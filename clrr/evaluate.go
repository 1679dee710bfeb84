package clrr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/score"
)

// Evaluation scores a model's answers. The fields for the other task are zero.
type Evaluation struct {
	Samples int // those with a label, or with a target

	ErrorRate float64
	// BalancedErrorRate is the mean of the classes' own error rates, over those that have samples.
	BalancedErrorRate float64
	// Classes are the model's, followed by those in Unseen.
	Classes []string
	// Unseen are the classes that training never saw. Their samples count as errors.
	Unseen []string
	// Confusion counts the samples of class i that were taken for class j.
	Confusion [][]int
	// LogLoss is the mean of −log of the true class's probability. AUC is the area under the ROC curve, or with more
	// than two classes, the mean of each one's against the rest. Neither counts the Unseen. Both are NaN unless
	// the model [Model.IsCalibrated], and so is the AUC of a single class.
	LogLoss, AUC float64

	// These are over all targets, with angles wrapped to ±180°. AngleError is the MAE of the angles alone.
	RMSE, MAE, AngleError float64
	TargetRMSE            []float64
	// Coverage is the share of the true targets within the bounds of [Options].Interval, if that is set.
	Coverage float64

	// Prediction is what was scored. Labels or Targets are the truth, as the model spells and orders it.
	Prediction *Prediction
	Labels     []string
	Targets    *mat.Dense

	Damage   // among all the samples, with an answer or not
	Warnings []string
}

// Evaluate predicts, and compares with the data's labels or targets.
func (m *Model) Evaluate(ctx context.Context, data Data, options Options) (*Evaluation, error) {
	options.Probabilities = options.Probabilities || (m.info.Task == Classification && m.IsCalibrated())
	if err := cmp.Or(m.checkAnswers(data), m.checkCalibration(options)); err != nil {
		return nil, err
	}
	data, err := m.samplesOf(ctx, data, options)
	if err != nil {
		return nil, err
	}
	if err := data.checkWithCategories(); err != nil {
		return nil, err
	}
	if err := m.checkConfusion(data.Labels); err != nil {
		return nil, err
	}
	prediction, err := m.predict(ctx, data, options)
	if err != nil {
		return nil, err
	}
	if m.info.Task == Classification {
		return m.scoreLabels(prediction, labels.Respelt(data.Labels, m.info.Classes)), nil
	}
	truth, err := m.matchTargets(data)
	if err != nil {
		return nil, err
	}
	return m.scoreTargets(prediction, truth)
}

// checkAnswers refuses data that have nothing to score the model against.
func (m *Model) checkAnswers(data Data) error {
	switch {
	case m.info.Task == Description:
		return errOnlyDescribes
	case m.chain != nil && !m.info.Task.hasAnswers():
		return errors.New("the model was fitted without labels or targets, so there is nothing to score; fit it again with some")
	case m.info.Task == Classification && len(labels.Classes(data.Labels)) == 0:
		return errors.New("the data have no labels to score the classifier against; give some as ‹Labels›")
	case m.info.Task == Regression && absent(data.Targets):
		return errors.New("the data have no targets to score the regression against; give some as ‹Targets›")
	}
	return nil
}

// checkConfusion refuses labels so many that their table of counts cannot fit in memory.
func (m *Model) checkConfusion(given []string) error {
	if m.info.Task != Classification {
		return nil
	}
	classes := len(labels.Classes(slices.Concat(m.info.Classes, given)))
	if err := host.Reserve(8 * int64(classes) * int64(classes)); err != nil {
		return fmt.Errorf("the labels have %d classes, too many to count the confusions of: %w", classes, err)
	}
	return nil
}

func (m *Model) scoreLabels(p *Prediction, truth []string) *Evaluation {
	s := score.Labels(p.Labels, truth, m.info.Classes)
	e := &Evaluation{
		Samples:           s.Samples,
		ErrorRate:         s.ErrorRate,
		BalancedErrorRate: s.BalancedErrorRate,
		Classes:           s.Classes,
		Unseen:            s.Unseen,
		Confusion:         s.Confusion,
		LogLoss:           math.NaN(),
		AUC:               math.NaN(),
		Prediction:        p,
		Labels:            truth,
		Warnings:          p.Warnings,
		Damage:            p.Damage,
	}
	if p.Probabilities != nil {
		class := labels.Index(truth, m.info.Classes)
		e.LogLoss, e.AUC = score.LogLoss(p.Probabilities, class), score.AUC(p.Probabilities, class)
	}
	return e
}

// matchTargets returns the data's in the model's order.
func (m *Model) matchTargets(data Data) (*mat.Dense, error) {
	_, k := data.Targets.Dims()
	if k != m.info.Targets {
		return nil, fmt.Errorf("the data have %d targets and the model predicts %d; give the same ones as in training", k, m.info.Targets)
	}
	columns, err := matchColumns("target", m.info.TargetNames, data.TargetNames, k, k)
	if err = errors.Join(err, checkFinite("the targets", data.Targets)); err != nil {
		return nil, err
	}
	return host.Clone(host.PickColumns(data.Targets, columns)), nil
}

func (m *Model) scoreTargets(p *Prediction, truth *mat.Dense) (*Evaluation, error) {
	s, err := score.Targets(p.Targets, truth, m.info.Settings.Angles)
	if err != nil {
		return nil, err
	}
	e := &Evaluation{
		Samples:    s.Samples,
		RMSE:       s.RMSE,
		MAE:        s.MAE,
		AngleError: s.AngleError,
		TargetRMSE: s.TargetRMSE,
		Prediction: p,
		Targets:    truth,
		Warnings:   p.Warnings,
		Damage:     p.Damage,
	}
	if p.Low != nil {
		e.Coverage = score.Coverage(p.Low, p.High, truth, m.info.Settings.Angles)
	}
	return e, nil
}
