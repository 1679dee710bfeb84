package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/calibrate"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Calibration is what a head's held-out answers say of its later ones.
type Calibration struct {
	calibrate.Classes

	// Lift is added to each target's logarithm, so that the answer is the target's mean, and not its median.
	Lift []float64
	// Quantiles are those of the targets' residuals after that, as [TargetCoding.Residuals] gives them.
	Quantiles *mat.Dense
}

// Calibrate learns from the answers that the supervision knows. For classes, the tally must have kept the logits.
func (t *Tally) Calibrate(all sample.Supervision) *Calibration {
	known := all.Pick(t.Rows).Labelled(len(t.Rows))
	rows := labels.Pick(t.Rows, known)
	truth, answers := all.Pick(rows), host.Clone(host.Pick(t.Answers(), known))
	distinct := slices.Compact(slices.Sorted(slices.Values(rows)))
	weights := t.weights(truth)
	effective := max(float64(len(distinct))/float64(len(rows))/floats.Dot(weights, weights), 1) // Kish's number of samples
	if t.training.Task.Classes > 0 {
		floats.Scale(effective, weights)
		return &Calibration{Classes: calibrate.ForClasses(answers, truth.Class, weights)}
	}
	coding := t.training.Coding(t.settings)
	c := &Calibration{Lift: coding.smearing(truth.Y, answers, weights)}
	c.Quantiles = calibrate.Quantiles(coding.Residuals(truth.Y, c.lifted(coding, answers)), weights, int(math.Round(effective)))
	return c
}

// smearing returns the lift by Duan's estimate (1983), log Σ weight·exp(residual). It is 0 for a target that is not logged.
func (c TargetCoding) smearing(truth mat.Matrix, answers *mat.Dense, weights []float64) []float64 {
	_, k := answers.Dims()
	lift := make([]float64, k)
	if c.Logs == nil {
		return lift
	}
	residuals := c.Residuals(truth, answers)
	for j, offset := range c.Logs {
		if offset > 0 {
			terms := host.Map(weights, math.Log)
			floats.Add(terms, mat.Col(nil, j, residuals))
			lift[j] = floats.LogSumExp(terms)
		}
	}
	return lift
}

// lifted takes a calibration that may be nil.
func (c *Calibration) lifted(coding TargetCoding, targets *mat.Dense) *mat.Dense {
	if c == nil || coding.Logs == nil {
		return targets
	}
	return coding.shifted(targets, c.Lift)
}

// Apply turns what a tally has into probabilities, or into the targets that the model would answer. It may work in place.
func (c *Calibration) Apply(coding TargetCoding, answers *mat.Dense) *mat.Dense {
	if c.Quantiles != nil {
		return c.lifted(coding, answers)
	}
	c.ToProbabilities(answers)
	return answers
}

// Interval returns the bounds between which the true targets lie with a probability of the level.
func (c *Calibration) Interval(coding TargetCoding, targets *mat.Dense, level float64) (low, high *mat.Dense) {
	radii := calibrate.Radii(c.Quantiles, level)
	return coding.shifted(targets, host.Map(radii, func(radius float64) float64 { return -radius })), coding.shifted(targets, radii)
}

// Probabilities turns a calibrated classifier's outputs into those of its classes.
func (h *Head) Probabilities(outputs *mat.Dense) *mat.Dense {
	return h.Calibration.Apply(h.Targets, h.Linear.Logits(outputs))
}

// Calibrate gives a head that has just been learnt the calibration of its folds, which may be nil.
func (h *Head) Calibrate(c *Calibration) {
	if h.Calibration = c; c != nil && h.task.Classes > 0 && h.Kernel == nil {
		h.Calibration = new(*c)
		h.Calibration.Sharpness /= h.steepness
	}
}
