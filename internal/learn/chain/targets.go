package chain

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// TargetCoding takes a regression's targets to the form in which they are learnt: their logarithms where the
// model has those, angles as points on a circle, and all centred and at unit size.
type TargetCoding struct {
	Logs profile.Logarithms
	scale.Scaler

	circular []int
}

// DescribeTargets sets the logarithms and the spreads. A target that is often 0 has no logarithm, since it would be predicted far too low.
func (t *Training) DescribeTargets(s Settings) {
	const enough = 20000
	k := t.Task.Targets
	y := t.W.Gather(t.Supervision.Y, labels.Draw(t.Samples, labels.SampleSize(t.Samples, k, enough*k), t.Options.Seed))
	alone := t.W.Alone()
	defer alone.Close()
	logs := make(profile.Logarithms, k)
	for j := range k {
		values := profile.Sort(mat.Col(nil, j, y))
		spread := 0.0
		if len(values) > 0 {
			spread = values.Spread()
			p := profile.Of(alone, host.Dense(len(values), 1, values), nil)
			if offsets := p.Logarithms(); offsets != nil && p.Columns[0].AtLow == 0 && !slices.Contains(s.Angles, j) {
				logs[j] = offsets[0]
			}
		}
		t.TargetSpreads = append(t.TargetSpreads, spread)
	}
	if logs.Any() {
		t.TargetLogs = logs
	}
}

// Coding returns the part of the targets' coding that the settings decide.
func (t Training) Coding(s Settings) TargetCoding {
	coding := TargetCoding{circular: s.circular()}
	if s.LogsTargets() {
		coding.Logs = t.TargetLogs
	}
	return coding
}

// CodedAnswers returns the supervision with Y in the form in which the solver and the head both learn it, and the targets' coding.
// Classes are only centred. The paper takes Y as it is.
func (t Training) CodedAnswers(s Settings) (sample.Supervision, TargetCoding) {
	sup, coding := t.Supervision, t.Coding(s)
	if sup.Y == nil {
		return sup, coding
	}
	y := angle.ToPoints(coding.Logs.Apply(sup.Y), coding.circular)
	n, k := y.Dims()
	scaler := scale.Identity(k)
	if !s.PaperProtocol {
		moments := scale.MomentsOf(t.W, host.Pick(y, sup.Labelled(n)))
		scaler.Centre = moments.Mean
		if t.Task.Targets > 0 {
			scaler = moments.Scaler(profile.UnitsOf(moments.Deviation) == profile.Mixed) // or the largest target would decide for all
		}
	}
	sup.Y = scaler.Apply(y)
	if t.Task.Targets > 0 {
		coding.Scaler = scaler
	}
	return sup, coding
}

// decode takes a row of outputs to the targets, in place.
func (c TargetCoding) decode(outputs []float64) []float64 {
	c.Undo(outputs)
	targets := angle.FromPoints(outputs, c.circular)
	c.Logs.Undo(targets)
	return targets
}

// Residuals returns the truth less the answers, as the model sees them: between logarithms, or around the circle.
func (c TargetCoding) Residuals(truth, answers mat.Matrix) *mat.Dense {
	residuals := host.Clone(c.Logs.Apply(truth))
	for i, answer := range host.Rows(c.Logs.Apply(answers)) {
		row := residuals.RawRowView(i)
		floats.Sub(row, answer)
		for _, j := range c.circular {
			row[j] = angle.Wrap(row[j])
		}
	}
	return residuals
}

// shifted returns the answers, moved by so much of each target's residual. An angle may then lie beyond ±180°.
func (c TargetCoding) shifted(answers mat.Matrix, by []float64) *mat.Dense {
	return host.Clone(host.Edited(answers, func(row []float64) {
		c.Logs.Do(row)
		floats.Add(row, by)
		c.Logs.Undo(row)
	}))
}
