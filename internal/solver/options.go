package solver

import "github.com/clrr-go/lowrank/internal/diagnostic"

// Options say how hard to work. The zero value of each is its default.
type Options struct {
	Paper         bool // follow Algorithm 1 to the letter, and not the fast schedule
	Tolerance     float64
	MaxIterations int
	NoEarlyStop   bool
	Seed          uint64

	// Progress, if set, is told how much of a stage is done, from 0 to 1.
	// The iteration is nil outside the solver's loop.
	Progress func(stage string, done float64, iteration *Iteration)
	Warnings *diagnostic.List // nil to discard them
}

// Rough returns the options for solves that are only compared with one another.
func Rough(seed uint64) Options {
	return Options{Tolerance: 1e-2, MaxIterations: 60, Seed: seed}
}

// Report tells Progress of work outside the solver's loop.
func (o Options) Report(stage string, done float64) {
	if o.Progress != nil {
		o.Progress(stage, done, nil)
	}
}

// Quiet returns the options without their warnings.
func (o Options) Quiet() Options {
	o.Warnings = nil
	return o
}
