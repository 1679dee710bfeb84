package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/selftest"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/gpu"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func (a *app) devices() *cobra.Command {
	var check bool
	samples := 10000
	c := a.command("devices [--check]", "List the devices; test and time them", "clrr devices\nclrr devices --check",
		func(ctx context.Context, _ []string) error {
			if samples < selftest.FewestSamples {
				return usagef("--samples is %d; it must be at least %d", samples, selftest.FewestSamples)
			}
			return a.runDevices(ctx, check, samples)
		})
	c.Flags().BoolVar(&check, "check", false,
		"test each device against the CPU, time each job on a card, and print a report for a bug report")
	c.Flags().Var(count{&samples}, "samples", "samples on which --check times the jobs")
	return c
}

// openDevice returns card number index, or the CPU for -1. Neither needs closing.
func openDevice(index int, precision clrr.Precision) (*clrr.Device, error) {
	if index < 0 {
		return cpu.Open(cpu.Options{Precision: precision})
	}
	return placement.Card(index, precision)
}

func (a *app) runDevices(ctx context.Context, check bool, samples int) error {
	cards, noCards := gpu.Count()
	build := fmt.Sprintf("clrr %s, %s, %s/%s", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	a.addLine("%s", build)
	failed := false
	var entries []object
	var onCPU []selftest.Report
	checked := map[int]object{}
	for index := -1; index < cards; index++ {
		d, err := openDevice(index, 0)
		if err != nil && index < 0 {
			return err
		} else if err != nil {
			entries = append(entries, object{"name": fmt.Sprint("cuda:", index), "error": a.spelt(err.Error())})
			a.addLine("cuda:%d is unusable: %s", index, a.spelt(err.Error()))
			failed = check
			continue
		}
		entry := object{"name": d.Name(), "hardware": d.String()}
		entries = append(entries, entry)
		a.addLine("%v", d)
		if !check {
			continue
		}
		reports, err := checkDevice(ctx, index, onCPU)
		if err != nil {
			return err
		}
		entry["check"] = reports
		checked[index] = entry
		if index < 0 {
			onCPU = reports
		}
		for i, r := range reports {
			a.addLine("  %v\t%d of %d checks passed\t%d×%d solve in %.3f s, %.2f× the CPU's speed\tobjective %.9g",
				r.Precision, r.Checks-len(r.Failures), r.Checks, selftest.Samples, selftest.Features, r.Seconds, onCPU[i].Seconds/r.Seconds, r.Objective)
			for _, failure := range r.Failures {
				a.addLine("    FAILED %s", a.spelt(failure))
				failed = true
			}
		}
	}
	if len(checked) > 1 { // there is a card to set beside the CPU
		jobFailed, err := a.timeJobs(ctx, checked, samples)
		if err != nil {
			return err
		}
		failed = failed || jobFailed
	}
	a.result = object{"build": build, "devices": entries}
	if noCards != nil {
		a.result["cuda_error"] = noCards.Error()
		a.addLine("no CUDA device: %v", noCards)
	}
	if a.print(); failed {
		return cmp.Or(a.flush(), errors.New("a device failed; please paste this report into a bug report"))
	}
	return nil
}

func checkDevice(ctx context.Context, index int, onCPU []selftest.Report) (reports []selftest.Report, err error) {
	for _, precision := range []clrr.Precision{clrr.Float64, clrr.Float32} {
		d, err := openDevice(index, precision)
		if err != nil {
			return nil, err
		}
		var reference *selftest.Report
		if known := slices.Concat(onCPU, reports); len(known) > 0 {
			reference = &known[0]
		}
		reports = append(reports, selftest.Run(ctx, d, precision, reference))
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return reports, nil
}

// timeJobs adds the timings to each device's entry, and to the lines as a table in Markdown. The CPU's index is the lowest.
func (a *app) timeJobs(ctx context.Context, entries map[int]object, samples int) (failed bool, err error) {
	const copies = 10 // of the data: four versions, a result, and a job's own
	if err := host.Reserve(host.Doubles(copies * float64(samples) * selftest.JobFeatures)); err != nil {
		return false, fmt.Errorf("--samples is %d: %w", samples, err)
	}
	jobs := selftest.NewJobs(samples)
	a.addLine("\nWhole jobs on %d×%d made-up samples:\n", samples, selftest.JobFeatures)
	a.addLine("| Device\t| Job\t| Seconds\t| On the CPU\t| Speed-up\t| Miss\t| On the CPU\t|")
	a.addLine("|---%s\t|", strings.Repeat("\t|---", 6))
	var onCPU []selftest.Timing
	var failures []string
	for _, index := range slices.Sorted(maps.Keys(entries)) {
		d, err := openDevice(index, 0)
		if err != nil {
			return false, err
		}
		a.note("timing six jobs on %s", d.Name())
		timings := jobs.Time(ctx, d, onCPU)
		if err := ctx.Err(); err != nil {
			return false, err
		}
		entries[index]["jobs"] = timings
		for i, t := range timings {
			if t.Failure != "" {
				failures = append(failures, fmt.Sprintf("FAILED %s on %s: %s", t.Job, d.Name(), a.spelt(t.Failure)))
			} else if onCPU != nil {
				a.addLine("| %s\t| %s\t| %.2f\t| %.2f\t| %.2f×\t| %.4f\t| %.4f\t|",
					d.Name(), t.Job, t.Seconds, onCPU[i].Seconds, onCPU[i].Seconds/t.Seconds, t.Loss, onCPU[i].Loss)
			}
		}
		if onCPU == nil {
			onCPU = timings
		}
	}
	if failures != nil {
		a.addLine("\n%s", strings.Join(failures, "\n"))
	}
	return failures != nil, nil
}
