// Package chain is a model as a chain of stages, followed by a head:
//
//	categories → repair → gaps → scaling → the low-rank stage → head
//
// The first three are learnt once, before tuning. [New] is the one place that says which of the others
// a model has. The final fit, the folds of tuning, prediction and the model file all walk its list.
package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Stage is one step from a sample to what the head takes. It keeps what it
// learns in exported fields, so that package clrr can save and load them.
type Stage interface {
	// learn sets those fields from l.X, and replaces l.X by the samples as the next stage takes them.
	learn(l *lesson)
	// apply replaces b.x likewise, and does not change the stage.
	apply(b *Batch)
}

// Chain is a model. Once learnt or loaded it never changes, and is safe for concurrent use.
type Chain struct {
	// Categories turn text into numbers, so they come before the stages, which take a matrix with their indicators in it.
	Categories category.Coding
	// Repair replaces the damaged values among the numbers. It is nil if repair is off.
	Repair *repair.Model
	// Gaps fills a plain model's. A cleaner has no need of it, nor a repair of images, and a model of format 1 has its own way.
	Gaps *mixture.Model
	// The last stage finds the low-rank part of a sample. Those before it prepare the sample for that.
	Stages []Stage
	Head   *Head // nil for a cleaner alone

	wholeSet bool // a sample's result depends on the others, so they cannot pass in batches
}

// New returns the chain that the settings describe, with nothing learnt yet.
func New(s Settings, task Task) *Chain {
	c := &Chain{Head: newHead(s, task)}
	c.add(&Scaling{asGiven: s.PaperProtocol, eachColumn: s.Scaling == ScaleColumns})
	switch {
	case s.PaperProtocol:
		c.add(&PaperCleaning{problem: s.Problem(), passesOnClean: task.Classes > 0})
		c.wholeSet = true
	case s.Cleans():
		c.add(newCleaning(s))
	default:
		c.add(&Plain{mostAxes: c.Head.mostFeatures()})
	}
	return c
}

func (c *Chain) add(stage Stage) { c.Stages = append(c.Stages, stage) }

// Learn fits a chain to the training samples, with every setting decided.
func Learn(t Training, s Settings) (*Chain, Report) {
	c := New(s, t.Task)
	l := &lesson{Training: t}
	l.teach(c.Stages)
	if c.Head != nil {
		c.Head.learn(l)
	}
	return c, l.report
}

// Pass takes a copy of the samples through every stage, up to the head. The caller closes the batch.
func (c *Chain) Pass(w *device.Work, x mat.Matrix, options solver.Options) *Batch {
	b := &Batch{w: w.Scope(), options: options, head: c.Head, x: host.Clone(x)}
	if c.Repair != nil {
		b.given = b.x
		b.x = Repaired(w, c.Repair, b.given, c.Categories.Width(), nil)
	}
	if c.Gaps != nil {
		c.Gaps.Fill(w, b.x, nil)
	}
	b.pass(c.Stages)
	return b
}

// Repaired returns a copy of x with its numbers repaired. So many indicators follow them. progress may be nil.
func Repaired(w *device.Work, model *repair.Model, x mat.Matrix, indicators int, progress func(done float64)) *mat.Dense {
	n, d := x.Dims()
	clean := host.Clone(x)
	numbers := clean.Slice(0, n, 0, d-indicators).(*mat.Dense)
	model.Apply(w, numbers, host.FirstColumns(x, d-indicators), progress)
	return clean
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
