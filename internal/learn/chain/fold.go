package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/kernel"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Fold is one split of the training samples, on which many candidates are tried.
// They share all that comes before the low-rank stage, and the decomposition
// of its result. Each solve starts from the one before.
type Fold struct {
	// These have passed the stages before the low-rank one.
	prepared fitState
	held     Batch

	heldRows  []int
	preparing []Stage
	instance  *solver.Instance
	last      *solver.Solved

	inFeatures func() *Fold // its twin, if it is in the span
}

// NewFold learns the stages before the low-rank one from the rows train, and passes the rows held through them.
// A candidate must agree with s on those stages, on the targets' coding and on the problem's form. The fold lasts until t.W is closed.
func NewFold(t Training, train, held []int, s Settings) *Fold {
	f := startFold(t, train, held, s)
	f.preparing, _ = New(s, t.Task).parts()
	if s.Ordered { // in which the earlier samples can lie far from the mean of all
		f.prepared.Moments = scale.MomentsOf(t.W, f.prepared.X)
	}
	f.prepared.fit(f.preparing)
	f.held = f.prepare(host.Pick(t.X, held))
	f.decompose(s)
	return f
}

func startFold(t Training, train, held []int, s Settings) *Fold {
	t.Options = solver.Rough(t.Options.Seed)
	f := &Fold{prepared: fitState{Training: t.Pick(train)}, heldRows: held}
	f.prepared.fold = f
	f.prepared.Supervision, f.prepared.coding = f.prepared.CodedAnswers(s)
	return f
}

func (f *Fold) decompose(s Settings) {
	f.prepared.X = host.Clone(f.prepared.X) // or every candidate would compute them again
	f.instance = solver.Prepare(f.prepared.W, f.prepared.X, f.prepared.Supervision, s.Problem().Form)
}

// For returns the fold on which a candidate is tried: this one, unless it is in the span and the candidate measures single entries.
func (f *Fold) For(s Settings) *Fold {
	if f.inFeatures != nil && s.Cleans() && s.Norm == L1 {
		return f.inFeatures()
	}
	return f
}

func (f *Fold) prepare(x mat.Matrix) Batch {
	b := Batch{w: f.prepared.W, options: f.prepared.Options, x: host.Clone(x)}
	b.pass(f.preparing)
	return b
}

// parts returns the tuned stages before the low-rank one, and that one.
func (c *Chain) parts() (preparing []Stage, lowRank Stage) {
	stages := c.tuned()
	return stages[:len(stages)-1], stages[len(stages)-1]
}

// Instance returns the decomposition of the fold's training samples.
func (f *Fold) Instance() *solver.Instance { return f.instance }

// Solve runs the solver roughly, for weights that are stated for all the data.
func (f *Fold) Solve(weights solver.Weights) *solver.Solved {
	weights = weights.CarriedOver(f.prepared.Samples, f.instance.Samples())
	f.last = f.instance.SolveAgain(f.last, weights, f.prepared.Options)
	return f.last
}

// Candidate is a fold's samples as a head sees them under some settings.
type Candidate struct {
	Rank int

	fitState fitState
	features *mat.Dense
	lowRank  Stage
	held     *mat.Dense // as the features are
	paths    map[Classifier]linear.Path
	few      *kernel.Samples // for leave-one-out
}

// Try learns the low-rank stage that the settings describe, and leaves the choice of head open.
func (f *Fold) Try(s Settings) *Candidate {
	f = f.For(s)
	chain := New(s, f.prepared.Task)
	c := &Candidate{fitState: f.prepared, paths: map[Classifier]linear.Path{}}
	_, c.lowRank = chain.parts()
	c.lowRank.learn(&c.fitState)
	c.features = chain.Head.features(&c.fitState)
	c.Rank, c.held = c.fitState.report.Rank, c.forHead(f.held)
	return c
}

// forHead takes prepared samples the rest of the way.
func (c *Candidate) forHead(b Batch) *mat.Dense {
	b.w = b.w.Scope()
	defer b.Close()
	c.lowRank.apply(&b)
	if c.fitState.toHead != nil {
		return host.Mul(b.x, c.fitState.toHead)
	}
	return b.x
}

// head learns the one that the settings describe. Linear heads of one kind share their work.
func (c *Candidate) head(s Settings) *Head {
	h := newHead(s, c.fitState.Task)
	h.Targets = c.fitState.coding
	if h.Kernel != nil {
		h.learnKernel(&c.fitState, c.features)
		return h
	}
	if c.paths[h.kind] == nil {
		c.paths[h.kind] = h.path(&c.fitState, c.features, candidateGap)
	}
	h.Linear = *c.paths[h.kind](h.constant)
	return h
}

// Score learns a head, and adds its answers for the held-out samples to the tally.
func (c *Candidate) Score(s Settings, tally *Tally) {
	tally.add(c.head(s), c.held, c.fitState.fold.heldRows)
}

// Answer learns a head, and returns its logits or its targets for any other samples.
func (c *Candidate) Answer(s Settings, x mat.Matrix) *mat.Dense {
	h := c.head(s)
	n, d := x.Dims()
	answers := host.Dense(n, c.fitState.Task.Classes+c.fitState.Task.Targets, nil)
	outputs, _ := h.Outputs()
	for start, end := range host.Spans(n, max(batchEntries/max(d, outputs), 1)) {
		some := h.heldOut(c.fitState.W, c.forHead(c.fitState.fold.prepare(host.RowRange(x, start, end))))
		copy(answers.RawMatrix().Data[start*answers.RawMatrix().Cols:], some.RawMatrix().Data)
	}
	return answers
}
