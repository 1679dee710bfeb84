package clrr

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Evaluation scores a model's answers. The fields for the other task are zero.
type Evaluation struct {
	Samples int // those with a label, or with a target

	ErrorRate float64
	// Classes are the model's, followed by those in Unseen.
	Classes []string
	// Unseen are the classes that the model was never taught. Their samples count as errors.
	Unseen []string
	// Confusion counts the samples of class i that were taken for class j.
	Confusion [][]int

	// These are over all targets, with angles wrapped to ±180°. AngleError is the MAE of the angles alone.
	RMSE, MAE, AngleError float64
	TargetRMSE            []float64

	Warnings []string
}

// Evaluate predicts, and compares with the data's labels or targets.
func (m *Model) Evaluate(ctx context.Context, data Data, options Options) (*Evaluation, error) {
	switch err := data.checkShapes(); {
	case err != nil:
		return nil, err
	case m.info.Task == Classification && len(labels.Classes(data.Labels)) == 0:
		return nil, errors.New("the data have no labels to score the classifier against; give some, as --labels does")
	case m.info.Task == Regression && absent(data.Targets):
		return nil, errors.New("the data have no targets to score the regression against; give some, as --targets does")
	}
	prediction, err := m.Predict(ctx, data, options)
	if err != nil {
		return nil, err
	}
	if m.info.Task == Classification {
		return m.scoreLabels(prediction, labels.Respelt(data.Labels, m.info.Classes)), nil
	}
	_, k := data.Targets.Dims()
	if k != m.info.Targets {
		return nil, fmt.Errorf("the data have %d targets and the model predicts %d; give the same ones as in training", k, m.info.Targets)
	}
	columns, err := matchColumns("target", m.info.TargetNames, data.TargetNames, k, k)
	if err = errors.Join(err, checkFinite("the targets", data.Targets)); err != nil {
		return nil, err
	}
	return m.scoreTargets(prediction, host.Clone(pickColumns(data.Targets, columns)))
}

func (m *Model) scoreLabels(p *Prediction, truth []string) *Evaluation {
	e := &Evaluation{Warnings: p.Warnings}
	for _, class := range labels.Classes(truth) {
		if !slices.Contains(m.info.Classes, class) {
			e.Unseen = append(e.Unseen, class)
		}
	}
	e.Classes = slices.Concat(m.info.Classes, e.Unseen)
	for range e.Classes {
		e.Confusion = append(e.Confusion, make([]int, len(e.Classes)))
	}
	guesses := labels.Index(p.Labels, e.Classes)
	for i, class := range labels.Index(truth, e.Classes) {
		if class == labels.None {
			continue
		}
		e.Confusion[class][guesses[i]]++
		if e.Samples++; class != guesses[i] {
			e.ErrorRate++
		}
	}
	e.ErrorRate /= float64(e.Samples)
	return e
}

func (m *Model) scoreTargets(p *Prediction, truth *mat.Dense) (*Evaluation, error) {
	n, k := truth.Dims()
	e := &Evaluation{Warnings: p.Warnings, Samples: len(labels.Where(n, func(i int) bool { return floats.Count(math.IsNaN, truth.RawRowView(i)) < k }))}
	rootMeanSquare := func(v []float64) float64 { return floats.Norm(v, 2) / math.Sqrt(float64(len(v))) }
	meanSize := func(v []float64) float64 { return floats.Norm(v, 1) / float64(max(len(v), 1)) }
	var all, angles []float64
	for j := range k {
		misses := mat.Col(nil, j, p.Targets)
		floats.Sub(misses, mat.Col(nil, j, truth))
		if misses = slices.DeleteFunc(misses, math.IsNaN); slices.Contains(m.info.Settings.Angles, j) {
			misses = host.Map(misses, angle.Wrap)
			angles = append(angles, misses...)
		}
		if len(misses) == 0 {
			return nil, fmt.Errorf("target %d is missing in every sample, so it cannot be scored; give some of its values", j+1)
		}
		all, e.TargetRMSE = append(all, misses...), append(e.TargetRMSE, rootMeanSquare(misses))
	}
	e.RMSE, e.MAE, e.AngleError = rootMeanSquare(all), meanSize(all), meanSize(angles)
	return e, nil
}
