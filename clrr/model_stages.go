package clrr

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// transfer moves what a chain learnt into a model's file, or out of one.
// Saving and loading share one description of each stage, so they cannot disagree.
type transfer struct {
	loading bool
	header  *modelHeader
	numbers []float64 // those saved so far, or those still to be loaded
	short   bool      // loading asked for more numbers than there were
	width   int       // of a sample, as the next stage takes it
}

// stage has one entry for each kind of stage. docs/model-file.md says the same for users.
func (t *transfer) stage(stage chain.Stage) {
	switch s := stage.(type) {
	case *chain.Scaling:
		t.scaler(&s.Scaler, t.width)
	case *chain.GapFilling:
		t.cleaner(&s.Cleaner)
		inHeader(t, &t.header.GapNoise, &s.Noise)
	case *chain.Cleaning:
		t.cleaner(&s.Cleaner)
		t.width = len(s.Cleaner.Gains)
	case *chain.PaperCleaning:
		t.cleaner(&cleaner.Cleaner{Centre: t.zeros(), Basis: &mat.Dense{}}) // it keeps nothing, but the format has a cleaner
	default:
		panic(fmt.Sprintf("clrr: the model file has no entry for the stage %T", stage))
	}
}

// chain transfers every stage in order, and then the head.
func (t *transfer) chain(c *chain.Chain) {
	t.width = t.header.Info.Width
	for _, stage := range c.Stages {
		t.stage(stage)
	}
	if c.Head == nil {
		return
	}
	outputs, coded := c.Head.Outputs()
	t.matrix(&c.Head.Linear.Weights, t.width, outputs)
	t.vector(&c.Head.Linear.Bias, outputs)
	t.scaler(&c.Head.Targets, coded)
}

func (t *transfer) scaler(s *scale.Scaler, width int) {
	t.vector(&s.Centre, width)
	t.vector(&s.Scale, width)
}

func (t *transfer) cleaner(c *cleaner.Cleaner) {
	rank := len(c.Gains)
	inHeader(t, &t.header.CleanerRank, &rank)
	inHeader(t, &t.header.CleanerLambda, &c.Lambda)
	inHeader(t, &t.header.CleanerSteps, &c.Steps)
	t.vector(&c.Centre, t.width)
	t.vector(&c.Gains, rank)
	t.matrix(&c.Basis, rank, t.width)
}

// inHeader transfers a value that the header keeps under a key of its own.
func inHeader[T any](t *transfer, key, value *T) {
	if t.loading {
		*value = *key
	} else {
		*key = *value
	}
}

func (t *transfer) vector(values *[]float64, length int) {
	if t.loading {
		*values = t.take(1, length)
	} else {
		t.numbers = append(t.numbers, *values...)
	}
}

func (t *transfer) matrix(m **mat.Dense, rows, cols int) {
	if !t.loading {
		t.numbers = append(t.numbers, (*m).RawMatrix().Data...)
		return
	}
	entries := t.take(rows, cols)
	if !t.short {
		*m = host.Dense(rows, cols, entries)
	}
}

// zeros returns a sample of zeros to save. Loading needs none, and cannot trust the width.
func (t *transfer) zeros() []float64 {
	if t.loading {
		return nil
	}
	return make([]float64, t.width)
}

// take returns the next rows×cols numbers. The sizes come from a header, so they may be anything.
func (t *transfer) take(rows, cols int) []float64 {
	if rows < 0 || cols < 0 || (cols > 0 && rows > len(t.numbers)/cols) {
		t.short = true
		return nil
	}
	count := rows * cols
	taken := t.numbers[:count:count]
	t.numbers = t.numbers[count:]
	return taken
}
