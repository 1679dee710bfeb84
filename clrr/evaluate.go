package clrr

import (
	"context"
	"errors"
	"fmt"
	"slices"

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

	// These are over all targets, with angles wrapped to ±180°. AngleError is the MAE of the angles alone.
	RMSE, MAE, AngleError float64
	TargetRMSE            []float64

	Damage   // among all the samples, with an answer or not
	Warnings []string
}

// Evaluate predicts, and compares with the data's labels or targets.
func (m *Model) Evaluate(ctx context.Context, data Data, options Options) (*Evaluation, error) {
	if err := m.checkAnswers(data); err != nil {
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
		return m.scoreLabels(prediction, data), nil
	}
	return m.scoreTargets(prediction, data)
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

func (m *Model) scoreLabels(p *Prediction, data Data) *Evaluation {
	s := score.Labels(p.Labels, labels.Respelt(data.Labels, m.info.Classes), m.info.Classes)
	return &Evaluation{
		Samples:           s.Samples,
		ErrorRate:         s.ErrorRate,
		BalancedErrorRate: s.BalancedErrorRate,
		Classes:           s.Classes,
		Unseen:            s.Unseen,
		Confusion:         s.Confusion,
		Warnings:          p.Warnings,
		Damage:            p.Damage,
	}
}

func (m *Model) scoreTargets(p *Prediction, data Data) (*Evaluation, error) {
	_, k := data.Targets.Dims()
	if k != m.info.Targets {
		return nil, fmt.Errorf("the data have %d targets and the model predicts %d; give the same ones as in training", k, m.info.Targets)
	}
	columns, err := matchColumns("target", m.info.TargetNames, data.TargetNames, k, k)
	if err = errors.Join(err, checkFinite("the targets", data.Targets)); err != nil {
		return nil, err
	}
	s, err := score.Targets(p.Targets, host.Clone(host.PickColumns(data.Targets, columns)), m.info.Settings.Angles)
	if err != nil {
		return nil, err
	}
	return &Evaluation{
		Samples:    s.Samples,
		RMSE:       s.RMSE,
		MAE:        s.MAE,
		AngleError: s.AngleError,
		TargetRMSE: s.TargetRMSE,
		Warnings:   p.Warnings,
		Damage:     p.Damage,
	}, nil
}
