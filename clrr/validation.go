package clrr

import (
	"fmt"

	"github.com/clrr-go/lowrank/internal/learn"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Folds says how validation split the samples.
type Folds struct {
	// Kind is "stratified" if each fold has the same mix of classes, "runs" if it has runs of neighbouring
	// samples, "random", or "ordered" if each was answered from the samples before it.
	Kind    string `json:"kind"`
	Count   int    `json:"count"`
	Repeats int    `json:"repeats"`
	HeldOut int    `json:"held_out"` // samples
	// Groups counts those of [Data].Groups that the folds kept whole, or is 0.
	Groups    int    `json:"groups,omitempty"`
	GroupName string `json:"group_name,omitempty"`
	// Copies counts the samples that were found to have near copies, and stayed with them.
	Copies int `json:"copies,omitempty"`
}

// String describes the folds in a line.
func (f Folds) String() string {
	text := fmt.Sprintf("%d samples held out of %d folds%s", f.HeldOut, f.Count, map[string]string{
		"stratified": " with the same mix of classes", "runs": " of neighbouring rows", "random": " dealt at random",
		"ordered": ", each answered from the rows before it",
	}[f.Kind])
	if f.Repeats > 1 {
		text += fmt.Sprintf(", %d times", f.Repeats)
	}
	if f.Groups > 0 {
		text += fmt.Sprintf("; each of %d groups", f.Groups)
		if f.GroupName != "" {
			text += fmt.Sprintf(" in %q", f.GroupName)
		}
		text += " stays in one fold"
	}
	if f.Copies > 0 {
		text += fmt.Sprintf("; %d samples stay with their near copies", f.Copies)
	}
	return text
}

// WildTargets describes those that a regression left out.
type WildTargets struct {
	Samples int     `json:"samples"`
	Error   float64 `json:"error"` // the chosen model's RMSE in validation, if they are counted too
}

// Validation is a model's answers for training samples that it had not learnt from.
type Validation struct {
	Rows []int // of the data, from 0, and in order; large data are validated on a part

	// Evaluation has the answers for those, and scores them without any weights.
	Evaluation

	// Suspects are among all the samples, the surest first. They are sought only under [Options].Suspects.
	Suspects []Suspect
}

// ValidationInterval is the level of the bounds in a regression's [Validation].
const ValidationInterval = 0.9

// Suspect is a label or a target that is probably wrong.
type Suspect struct {
	Row int `json:"row"` // of the data, from 0

	ExpectedLabel string  `json:"expected_label"` // of a classifier
	Probability   float64 `json:"probability"`    // that the given label is wrong

	Target         int     `json:"target"` // of a regression, from 0
	ExpectedTarget float64 `json:"expected_target"`
	Deviations     float64 `json:"deviations"` // of the given target from that, in robust standard deviations of the residuals
}

// Validation returns what [Fit] found on held-out samples. It has their labels or targets, so it is never saved.
// It is nil for a model that was loaded, and where nothing was validated. The caller must not change it.
func (m *Model) Validation() *Validation { return m.validation }

func (m *Model) validationOf(fitted *learn.Fitted) *Validation {
	held := fitted.Decision.HeldOut
	if held == nil {
		return nil
	}
	v := &Validation{Rows: held.Rows}
	if m.info.Task == Classification {
		p := &Prediction{Probabilities: held.Answers, Labels: labels.Pick(m.info.Classes, linear.Best(held.Answers))}
		v.Evaluation = *m.scoreLabels(p, labels.Pick(m.info.Classes, held.Truth.Class))
	} else {
		p, head := &Prediction{Targets: held.Answers}, m.chain.Head
		p.Low, p.High = head.Calibration.Interval(head.Targets, held.Answers, ValidationInterval)
		e, _ := m.scoreTargets(p, host.Clone(held.Truth.Y)) // of which none is missing
		v.Evaluation = *e
	}
	v.Suspects = mapped(fitted.Suspects, func(s learn.Suspect) Suspect {
		if m.info.Task == Classification {
			return Suspect{Row: s.Row, ExpectedLabel: m.info.Classes[int(s.Expected)], Probability: s.Score}
		}
		return Suspect{Row: s.Row, Target: s.Target, ExpectedTarget: s.Expected, Deviations: s.Score}
	})
	return v
}
