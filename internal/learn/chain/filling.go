package chain

import (
	"slices"

	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
)

// Filling is the stage that fills the missing values of a model that does not clean.
type Filling struct {
	Model *mixture.Model // nil if a repair has filled them
}

// Filled returns the training without missing values, and with its moments. If there were some, it has passed a Filling, which it returns.
func (t Training) Filled() (Training, *Filling) {
	stage := &Filling{}
	if t.X, t.Moments, stage.Model = restore.Filled(t.W, t.Data, t.Options); stage.Model != nil {
		t.passed = append(slices.Clip(t.passed), stage)
	}
	return t, stage
}

// learn is for training samples that had no missing values.
func (s *Filling) learn(l *fitState) {
	if !repairFills(l.passed) {
		s.Model = restore.BriefMixture(l.W, l.Data, l.Moments, l.Options)
	}
}

// LacksMixture reports whether nothing would fill the missing values of a plain model.
func (c *Chain) LacksMixture() (stage *Filling, isLacking bool) {
	at := indexOfKind(c.Stages, stage)
	if at < 0 {
		return nil, false
	}
	stage = c.Stages[at].(*Filling)
	return stage, stage.Model == nil && !repairFills(c.Stages)
}

func repairFills(stages []Stage) bool {
	model := (&Chain{Stages: stages}).Repair()
	return model != nil && model.Summary().FillsMissing
}

func (s *Filling) apply(b *Batch) {
	if s.Model != nil {
		s.Model.Fill(b.w, b.x, nil)
	}
}
