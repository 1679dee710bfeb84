// Package chain is a model as a chain of stages, followed by a head:
//
//	categories → repair → filling → scaling → the low-rank stage → head
//
// The first three use no answers, so they are learnt once, before tuning. [New] is the one place that says which
// a model has. The final fit, the folds of tuning, prediction and the model file all walk its list.
package chain

import (
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Stage is one step from a sample to what the head takes. It keeps what it
// learns in exported fields, so that package clrr can save and load them.
type Stage interface {
	// learn sets those fields from l.X, and replaces l.X by the samples as the next stage takes them.
	learn(l *fitState)
	// apply replaces b.x likewise, and does not change the stage.
	apply(b *Batch)
}

// Chain is a model. Once learnt or loaded it never changes, and is safe for concurrent use.
type Chain struct {
	// The first stage is the categories. The last stage finds the low-rank part of a sample.
	Stages []Stage
	Head   *Head // nil for a cleaner alone

	wholeSet bool // a sample's result depends on the others, so they cannot pass in batches
}

// New returns the chain that the settings describe, with nothing learnt yet.
func New(s Settings, task Task) *Chain {
	c := &Chain{Stages: []Stage{&Categories{}}, Head: newHead(s, task), wholeSet: s.PaperProtocol}
	scaling := &Scaling{asGiven: s.PaperProtocol, kind: s.Scaling, logs: s.LogsFeatures()}
	if s.Repairs() {
		c.Stages = append(c.Stages, &Repair{})
	}
	switch {
	case s.PaperProtocol:
		c.Stages = append(c.Stages, scaling, &PaperCleaning{problem: s.Problem(), passesOnClean: task.Classes > 0})
	case s.Cleans(): // which fills missing values by itself
		c.Stages = append(c.Stages, scaling, newCleaning(s))
	default:
		c.Stages = append(c.Stages, &Filling{}, scaling, &Plain{mostAxes: c.Head.mostFeatures()})
	}
	return c
}

// OfCategories returns the chain of a model whose other parts are its own, as an imputer's are.
func OfCategories(coding category.Coding) *Chain { return &Chain{Stages: []Stage{&Categories{coding}}} }

// Categories returns their coding.
func (c *Chain) Categories() category.Coding { return c.Stages[0].(*Categories).Coding }

// tuned returns the stages from the scaling on, which each fold learns for itself.
func (c *Chain) tuned() []Stage { return c.Stages[indexOfKind(c.Stages, &Scaling{}):] }

func indexOfKind(stages []Stage, like Stage) int {
	return slices.IndexFunc(stages, func(stage Stage) bool { return reflect.TypeOf(stage) == reflect.TypeOf(like) })
}

// Learn fits a chain to the training samples, with every setting decided. It takes over the stages that they have passed.
func Learn(t Training, s Settings) (*Chain, Report) {
	c := New(s, t.Task)
	l := &fitState{Training: t}
	l.Supervision, l.coding = t.CodedAnswers(s)
	for i, stage := range c.Stages {
		if at := indexOfKind(t.passed, stage); at >= 0 {
			c.Stages[i] = t.passed[at]
		} else {
			stage.learn(l)
		}
	}
	if c.Head != nil {
		c.Head.learn(l)
	}
	return c, l.report
}

// Pass takes a copy of the samples, which are numbers and a column for each category, through every stage. The caller closes the batch.
func (c *Chain) Pass(w *device.Work, numbers mat.Matrix, texts [][]string, options solver.Options) *Batch {
	b := &Batch{w: w.Scope(), options: options, head: c.Head, x: host.Clone(numbers), texts: texts}
	b.pass(c.Stages)
	return b
}

// batchEntries keeps each copy of a batch within 32 MB.
const batchEntries = 1 << 22

// BatchSize returns how many of n samples, with d features each, should pass at a time.
func (c *Chain) BatchSize(w *device.Work, n, d int) int {
	if c.wholeSet {
		return n
	}
	widest := d
	if c.Head != nil {
		outputs, _ := c.Head.Outputs()
		widest = max(d, outputs)
	}
	// A processor gains by smaller batches, whose memory is used again, while they still repay uploading the model for each.
	const smallEntries, enoughRows = 1 << 20, 1024
	return max(min(batchEntries/widest, max(w.Batch(smallEntries)/widest, enoughRows)), 1)
}
