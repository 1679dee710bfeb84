package main

import (
	"fmt"
	"maps"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// computeFlags say where and how hard to work.
type computeFlags struct {
	device, precision string
	threads           int
	tolerance         *float64
	options           clrr.Options
}

func (f *computeFlags) add(c *cobra.Command) {
	c.Flags().StringVar(&f.device, "device", "auto", "auto, cpu, cuda or cuda:N")
	choiceFlag(c, &f.precision, "precision", "floating-point type of the large matrices (default auto)", "auto", "f64", "f32")
	c.Flags().Var(count{&f.threads}, "threads", "threads to use (default: all)")
	c.Flags().Uint64Var(&f.options.Seed, "seed", 0, "seed of every random choice")
}

func (f *computeFlags) addWithSolver(c *cobra.Command) {
	choiceFlag(c, &f.options.Schedule, "schedule", "paper is the paper's Algorithm 1, in f64 (default fast)", clrr.ScheduleFast, clrr.SchedulePaper)
	c.Flags().Var(number{&f.tolerance, false}, "tol", "relative accuracy of the objective (default 2e-3), or the paper's bound on the residuals (1e-7); 0 runs all of --max-iter")
	c.Flags().Var(count{&f.options.MaxIterations}, "max-iter", "most iterations (default 1000)")
	f.add(c)
}

// given returns the options that the flags set.
func (f *computeFlags) given() clrr.Options {
	options := f.options
	options.Tolerance = host.ValueOr(f.tolerance, 0)
	options.NoEarlyStop = f.tolerance != nil && *f.tolerance == 0
	return options
}

// onDevice calls do on the chosen device.
func (a *app) onDevice(f *computeFlags, work placement.Cost, do func(clrr.Options) error) error {
	request, err := placement.Parse(f.device)
	if err != nil {
		return usagef("--%v", err)
	}
	if f.options.Schedule == clrr.SchedulePaper && f.precision == "f32" {
		return usagef("--schedule paper needs f64; leave out --precision f32")
	}
	request.Precision = map[string]clrr.Precision{"f64": clrr.Float64, "f32": clrr.Float32}[f.precision]
	request.Threads = f.threads
	if request.Threads > 0 {
		runtime.GOMAXPROCS(min(request.Threads, 1024))
	}
	request.LocalRank = a.world.LocalRank()
	request.IsShared = a.world.Size() > 1
	request.OnFallback = func(cause error) {
		fmt.Fprintf(os.Stderr, "clrr: %susing the CPU: %v\n", a.rankPrefix(), a.spelt(cause.Error()))
	}

	options := f.given()
	options.Progress = a.progress.show
	return request.Run(work, func(d *clrr.Device) (err error) {
		options.Device = d
		if request.IsShared {
			options.Device, err = device.Sharded(d, a.world)
		}
		if err != nil {
			return err
		}
		return do(options)
	})
}

func (a *app) addSummary(s clrr.Summary) {
	maps.Copy(a.result, object{
		"status": s.Status, "iterations": s.Iterations, "objective": s.Objective, "rank": s.Rank,
		"device": s.Device, "precision": s.Precision,
	})
	if s.Iterations > 0 {
		last := s.History[s.Iterations-1]
		a.result["lambda"], a.result["primal_residual"], a.result["dual_residual"] = s.Lambda, last.Primal, last.Dual
		a.result["history"], a.result["phases"] = s.History, s.Phases
	}
}
