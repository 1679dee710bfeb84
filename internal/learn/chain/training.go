package chain

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Training is what a chain learns from.
type Training struct {
	W       *device.Work
	Options solver.Options
	Task    Task

	restore.Data            // whose X is never written to
	Texts        [][]string // a column for each category; not for shards
	passed       []Stage    // which have made X what it is
	Supervision  sample.Supervision

	// These describe all the data, even where X is a part of it.
	Samples int
	Moments scale.Moments
	// A regression's targets have these logarithms on offer, and this spread each.
	TargetLogs    profile.Logarithms
	TargetSpreads []float64
}

// After has a stage that uses no answers learn, and returns the training as that leaves it.
func (t Training) After(stage Stage) Training {
	l := fitState{Training: t}
	stage.learn(&l)
	l.passed = append(slices.Clip(l.passed), stage)
	return l.Training
}

// AreImages is true of samples that have pixels, and nothing else.
func (t Training) AreImages() bool { return t.Profile.Image.Exists() && t.Indicators() == 0 }

// Pick returns the training on some of the samples.
func (t Training) Pick(rows []int) Training {
	t.X = host.Pick(t.X, rows)
	t.Supervision = t.Supervision.Pick(rows)
	return t
}

// Report says how learning went.
type Report struct {
	Summary solver.Summary
	Rank    int // of the low-rank stage, as a trial lists it
}

// fitState is the training samples on their way down the chain. Its X is as the last stage left it.
type fitState struct {
	Training
	report Report
	coding TargetCoding // that Y has been through

	// fold is nil in the final fit. Otherwise the chain is only a candidate,
	// and a stage may share work with other candidates, and be less exact.
	fold *Fold

	features int // that X's columns stand for, if it is in the samples' span; and else 0

	// The low-rank stage sets these for the head.
	dims       int        // of the space that X stands for, which may be more than its columns
	variance   float64    // in all of that space, or 0 if X has all of it
	projection *mat.Dense // P, as a map from X; set if the head will need it
	toHead     mat.Matrix // if not nil, X is the low-rank stage's output times this
}

func (l *fitState) fit(stages []Stage) {
	for _, stage := range stages {
		stage.learn(l)
	}
}

// keepLabelled drops the samples whose Y is unknown. They take part in the cleaning only.
func (l *fitState) keepLabelled() {
	n, _ := l.X.Dims()
	labelled := l.Supervision.Labelled(n)
	if len(labelled) < n {
		l.Training = l.Pick(labelled)
	}
}

// mapBy has the head learn from X·m. No stage applies m, since a linear head can take it into its weights.
// X is mapped once at most: to its axes in a plain model, or by P after cleaning.
func (l *fitState) mapBy(m mat.Matrix) {
	w := l.W.Scope()
	defer w.Close()
	n, d := l.X.Dims()
	_, width := m.Dims()
	factor := w.Put(device.Float64, m)
	mapped := host.Dense(n, width, nil)
	for start, end := range host.Spans(n, max(batchEntries/max(d, 1), 1)) {
		batch := w.Scope()
		samples := batch.Put(device.Float64, host.RowRange(l.X, start, end))
		w.Download(mapped.RawMatrix().Data[start*width:], batch.Product(samples, factor))
		batch.Close()
	}
	l.X = mapped
	l.toHead = m
}
