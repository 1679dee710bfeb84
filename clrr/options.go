package clrr

import (
	"context"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
)

// Device is the hardware to run on, from cpu.Open or gpu.Open. Its methods are
// Name, String and Close. It is safe for concurrent use.
type Device = device.Device

// Precision is the floating-point type of a device's large matrices. The zero
// value lets each problem choose.
type Precision = device.Precision

// The precisions.
const (
	Float64 = device.Float64
	Float32 = device.Float32
)

// Options say where and how to work.
type Options struct {
	Device   *Device  // nil means the CPU
	Schedule Schedule // ScheduleFast by default

	// Tolerance is, for ScheduleFast, the estimated share by which the objective may exceed
	// its optimum: 2e-3 by default. For SchedulePaper it bounds the residuals: 1e-7 by default.
	Tolerance float64
	// MaxIterations is 1000 by default.
	MaxIterations int
	// NoEarlyStop runs all MaxIterations, whatever the residuals.
	NoEarlyStop bool

	// Fractions has [Impute] and [FitImputer] fill with their estimates as they are, within each column's range.
	// Those have a smaller error than the nearest whole numbers, codes or piles.
	Fractions bool
	// Deviations has [Impute] say how sure each fill is, and Draws has it also complete the samples so many times at random.
	Deviations bool
	Draws      int
	// ReplaceSuspects has [Recover] also replace the odd cells of a table for which it can name no cause.
	ReplaceSuspects bool
	// Extrapolate has a model take samples in which a column is mostly far from the range that it learnt. By default it refuses them.
	Extrapolate bool
	// FalseAlarms is the share of ordinary samples that [Model.Predict] may call outliers.
	// By default it is the share that was given to [Fit], or else 0.01.
	FalseAlarms float64
	// Suspects has [Fit] look for labels and targets that are probably wrong; see [Model.Validation].
	Suspects bool
	// Probabilities has [Model.Predict] give those of a classifier's classes.
	Probabilities bool
	// Interval, such as 0.9, has [Model.Predict] give bounds that hold that share of a regression's true targets.
	Interval float64

	Seed uint64 // of every random choice
	// Progress, if set, is called as work advances, on the caller's goroutine.
	Progress func(Progress)

	warnings *diagnostic.List // of the call's result
}

// warningInto returns the options of a call whose result has this list.
func (o Options) warningInto(list *[]string) Options {
	o.warnings = (*diagnostic.List)(list)
	return o
}

// Schedule is a way to drive the penalties.
type Schedule string

// The schedules.
const (
	// ScheduleFast gets within about the tolerance of the optimum, at any scale of data.
	ScheduleFast Schedule = "fast"
	// SchedulePaper is Algorithm 1 to the letter, in float64. It stops when the
	// constraints hold, which on unscaled data can be far from the optimum.
	SchedulePaper Schedule = "paper"
)

// Progress reports on work under way.
type Progress struct {
	Stage     string     // what is being done, in a word or two for people
	Done      float64    // an estimate of how much of the stage is done, from 0 to 1
	Iteration *Iteration // the solver's latest; nil in other stages
}

// run calls do on the chosen device.
func (o Options) run(ctx context.Context, do func(*device.Work)) error {
	if o.Device == nil {
		var err error
		if o.Device, err = cpu.Open(cpu.Options{}); err != nil {
			return err
		}
	}
	return device.Run(ctx, o.Device, do)
}
