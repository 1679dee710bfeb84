package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/selftest"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/gpu"
)

func (a *app) devices() *cobra.Command {
	var check bool
	c := a.command("devices [--check]", "List the devices; test and time them", "clrr devices\nclrr devices --check",
		func(ctx context.Context, _ []string) error { return a.runDevices(ctx, check) })
	c.Flags().BoolVar(&check, "check", false, "test each device against the CPU, and print a report for a bug report")
	return c
}

// openDevice opens card number index, or the CPU for -1.
func openDevice(index int, precision clrr.Precision) (*clrr.Device, error) {
	if index < 0 {
		return cpu.Open(cpu.Options{Precision: precision})
	}
	return gpu.Open(gpu.Options{Index: index, Precision: precision})
}

func (a *app) runDevices(ctx context.Context, check bool) error {
	cards, noCards := gpu.Count()
	build := fmt.Sprintf("clrr %s, %s, %s/%s", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
	lines, failed := []string{build}, false
	var entries []object
	var onCPU []selftest.Report
	for index := -1; index < cards; index++ {
		d, err := openDevice(index, 0)
		if err != nil && index < 0 {
			return err
		} else if err != nil {
			entries = append(entries, object{"name": fmt.Sprint("cuda:", index), "error": err.Error()})
			lines, failed = append(lines, fmt.Sprintf("cuda:%d is unusable: %v", index, err)), check
			continue
		}
		entry := object{"name": d.Name(), "hardware": d.String()}
		entries, lines = append(entries, entry), append(lines, d.String())
		if err := d.Close(); err != nil || !check {
			failed = failed || err != nil
			continue
		}
		reports, err := checkDevice(ctx, index, onCPU)
		if err != nil {
			return err
		}
		if entry["check"] = reports; index < 0 {
			onCPU = reports
		}
		for i, r := range reports {
			lines = append(lines, fmt.Sprintf("  %v\t%d of %d checks passed\t%d×%d solve in %.3f s, %.2f× the CPU's speed\tobjective %.9g",
				r.Precision, r.Checks-len(r.Failures), r.Checks, selftest.Samples, selftest.Features, r.Seconds, onCPU[i].Seconds/r.Seconds, r.Objective))
			for _, failure := range r.Failures {
				lines, failed = append(lines, "    FAILED "+failure), true
			}
		}
	}
	result := object{"build": build, "devices": entries}
	if noCards != nil {
		result["cuda_error"], lines = noCards.Error(), append(lines, "no CUDA device: "+noCards.Error())
	}
	if a.print(result, lines...); failed {
		return errors.New("a device failed; please paste this report into a bug report")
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
		if known := append(onCPU[:len(onCPU):len(onCPU)], reports...); len(known) > 0 {
			reference = &known[0]
		}
		reports = append(reports, selftest.Run(ctx, d, precision, reference))
		if err := errors.Join(d.Close(), ctx.Err()); err != nil {
			return nil, err
		}
	}
	return reports, nil
}
