package clrr

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/solver"
)

// The inner packages have structs of their own, so that they can change while
// the public ones keep their promise. This file translates between the two.

// orNil turns a nil pointer inside the interface into plain nil, which is all that the inner packages test for.
func orNil(m mat.Matrix) mat.Matrix {
	if absent(m) {
		return nil
	}
	return m
}

// mapped converts each value, and leaves nil as nil.
func mapped[From, To any](values []From, convert func(From) To) []To {
	var converted []To
	for _, value := range values {
		converted = append(converted, convert(value))
	}
	return converted
}

func (p Problem) inner() solver.Problem {
	return solver.Problem{
		Form: solver.Form{
			NoAffine:        p.NoAffine,
			Dictionary:      orNil(p.Dictionary),
			Laplacian:       p.Laplacian,
			Neighbors:       p.Neighbors,
			CustomLaplacian: orNil(p.CustomLaplacian),
		},
		Weights: solver.Weights{
			Lambda: p.Lambda,
			Alpha:  p.Alpha,
			Beta:   p.Beta,
			Ridge:  p.Ridge,
			Norm:   chain.DeviceNorm(p.Norm),
		},
	}
}

func (o Options) inner() solver.Options {
	inner := solver.Options{
		Paper:         o.Schedule == SchedulePaper,
		Tolerance:     o.Tolerance,
		MaxIterations: o.MaxIterations,
		NoEarlyStop:   o.NoEarlyStop,
		Seed:          o.Seed,
		Warnings:      o.warnings,
	}
	if o.Progress != nil {
		inner.Progress = func(stage string, done float64, iteration *solver.Iteration) {
			o.Progress(Progress{Stage: stage, Done: done, Iteration: (*Iteration)(iteration)})
		}
	}
	return inner
}

func publicSummary(s solver.Summary) Summary {
	return Summary{
		Status:     Status(s.Status),
		Iterations: s.Iterations,
		Lambda:     s.Lambda,
		Objective:  s.Objective,
		LowerBound: s.LowerBound,
		Rank:       s.Rank,
		Spectrum:   s.Spectrum,
		History:    mapped(s.History, func(step solver.Iteration) Iteration { return Iteration(step) }),
		Phases:     mapped(s.Phases, func(phase solver.Phase) Phase { return Phase(phase) }),
		Device:     s.Device,
		Precision:  s.Precision,
	}
}

func publicTrial(t learn.Trial) Trial {
	trial := Trial{Settings: Settings(t.Settings.Decided()), Rank: t.Rank, Samples: t.Samples, Error: t.Error}
	if !math.IsNaN(t.Loss) && !math.IsInf(t.Loss, 0) { // which a model's file could not hold
		trial.Score = t.Loss
	}
	return trial
}

// profiled returns the numbers, as a job takes them.
func (d Data) profiled(w *device.Work) restore.Data {
	return restore.Data{X: d.X, Profile: profile.Of(w, d.X, d.Shape), Features: d.Features}
}
