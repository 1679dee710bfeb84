package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Fold is one split of the training samples, on which many candidates are tried.
// They share all that comes before the low-rank stage, and the decomposition
// of its result. Each solve starts from the one before.
type Fold struct {
	// These have passed the stages before the low-rank one.
	prepared fitState
	held     Batch

	truth    Training // the held-out samples
	instance *solver.Instance
	last     *solver.Solved
}

// NewFold learns the stages before the low-rank one from the rows train, and passes the rows held through them.
// A candidate must agree with s on those stages, and on the problem's form. The fold lasts until t.W is closed.
func NewFold(t Training, train, held []int, s Settings) *Fold {
	t.Options = solver.Rough(t.Options.Seed)
	heldOut := t.Pick(held)
	f := &Fold{
		prepared: fitState{Training: t.Pick(train)},
		held:     Batch{w: t.W, options: t.Options, x: host.Clone(heldOut.X)},
		truth:    heldOut,
	}
	preparing, _ := New(s, t.Task).parts()
	f.prepared.fold = f
	f.prepared.fit(preparing)
	f.prepared.X = host.Clone(f.prepared.X) // or every candidate would compute them again
	f.held.pass(preparing)
	f.instance = solver.Prepare(t.W, f.prepared.X, f.prepared.Supervision, s.Problem().Form)
	return f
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
	heldOut  HeldOut
	paths    map[Classifier]linear.Path
}

// Try learns the low-rank stage that the settings describe, and leaves the choice of head open.
func (f *Fold) Try(s Settings) *Candidate {
	c := New(s, f.prepared.Task)
	_, lowRank := c.parts()
	l := f.prepared
	lowRank.learn(&l)
	features := c.Head.features(&l)

	held := f.held
	held.w = held.w.Scope()
	defer held.Close()
	lowRank.apply(&held)
	if l.toHead != nil {
		held.x = host.Mul(held.x, l.toHead)
	}
	return &Candidate{
		Rank: l.report.Rank, fitState: l, features: features,
		heldOut: HeldOut{held.x, f.truth}, paths: map[Classifier]linear.Path{},
	}
}

// Score learns the head that the settings describe, and adds its results on the held-out samples to the tally.
// Linear heads of one kind share their work.
func (c *Candidate) Score(s Settings, tally *Tally) {
	h := newHead(s, c.fitState.Task)
	if h.Kernel != nil {
		h.learnKernel(&c.fitState, c.features)
	} else {
		if c.paths[h.kind] == nil {
			c.paths[h.kind] = h.path(&c.fitState, c.features, candidateGap)
		}
		h.Linear = *c.paths[h.kind](h.constant)
	}
	c.heldOut.Score(h, tally)
}
