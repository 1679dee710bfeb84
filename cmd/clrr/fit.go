package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/output"
)

type fitFlags struct {
	output   string
	angles   []string
	report   reportFlag
	protocol protocol
	settings clrr.Settings
	data     dataset.Options
	compute  computeFlags
}

func (a *app) fit() *cobra.Command {
	var f fitFlags
	c := a.command("fit DATA -o MODEL", "Learn a classifier, a regression or a cleaner; tunes whatever you leave open",
		"clrr fit train.csv --labels species -o model.clrr\nclrr fit spectra.csv --targets fat,protein -o model.clrr\nclrr fit faces/ --norm l1 -o model.clrr\n"+
			"clrr fit photos/ --descriptor sift -o model.clrr",
		func(ctx context.Context, args []string) error { return a.runFit(ctx, args[0], &f) })
	outputFlag(c, &f.output, "the model's file", true)
	for _, flag := range settingFlags(&f.settings, "tuned") {
		flag.addTo(c)
	}
	c.Flags().StringSliceVar(&f.angles, "angles", nil, "the targets that are angles in degrees: names, numbers from 1, or all; predicted within ±180")
	f.protocol.add(c, "paper follows Algorithms 2 and 3 and the paper's search")
	f.report.add(c)
	f.compute.addWithSolver(c)
	dataFlags(c, &f.data)
	return c
}

func (a *app) runFit(ctx context.Context, path string, f *fitFlags) error {
	f.data.KeepImages = f.settings.Descriptors != nil
	if f.settings.Components > 0 && !f.data.KeepImages {
		return usagef("--pca is for descriptors; give --descriptor too, or leave it out")
	}
	in, err := a.readShard(ctx, path, f.data)
	if err != nil {
		return err
	}
	if err := cmp.Or(output.Check(f.output, in.Files...), f.report.check(in.Files, f.output)); err != nil && a.writes() {
		return err
	}
	settings := f.settings
	settings.PaperProtocol = f.protocol.isPaper()
	if settings.Angles, err = findAngles(in, f.angles); err != nil {
		return err
	}
	defer spareMemory(in, settings.Descriptors)()
	var model *clrr.Model
	if err := a.compute(&f.compute, placement.WorkToFit(in.data(), settings), func(options clrr.Options) (err error) {
		model, err = clrr.Fit(ctx, in.data(), settings, options)
		return in.explain(err)
	}); err != nil || !a.writes() {
		return err
	}
	if err := model.Save(f.output); err != nil {
		return err
	}
	info := model.Info()
	lines := a.printFit(info, f)
	return f.report.write(ctx, "Fit to "+path, f.compute.options.Seed, func() []report.Section {
		return []report.Section{report.Facts("Result", lines), report.Tuning(info, settingsFlags), report.Solver(info.Summary)}
	})
}

func findAngles(in input, names []string) (angles []int, err error) {
	k := 0
	if in.Targets != nil {
		_, k = in.Targets.Dims()
	}
	for _, name := range names {
		before := len(angles)
		for j := range k {
			if name == "all" || name == strconv.Itoa(j+1) || (in.TargetNames != nil && strings.EqualFold(name, in.TargetNames[j])) {
				angles = append(angles, j)
			}
		}
		if len(angles) == before {
			return nil, usagef("--angles %s is none of the %d targets of %s; name them with --targets first", name, k, in.path)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(angles))), nil
}

func (a *app) printFit(info clrr.ModelInfo, f *fitFlags) []string {
	a.warn(info.Warnings...)
	flags := settingsFlags(info.Settings)
	if seed := f.compute.options.Seed; seed != 0 {
		flags += fmt.Sprint(" --seed ", seed)
	}
	result := summaryObject(info.Summary)
	features := info.Width + info.Categories
	maps.Copy(result, object{
		"task": info.Task, "settings": info.Settings, "flags": flags, "samples": info.Samples, "features": features,
	})
	what := map[clrr.Task]string{
		clrr.Classification: fmt.Sprintf("a classifier of %d classes", len(info.Classes)),
		clrr.Regression:     fmt.Sprintf("a regression of %d targets", info.Targets),
		clrr.CleaningOnly:   "a detector of outliers and a cleaner, as there are no labels or targets",
	}[info.Task]
	lines := []string{fmt.Sprintf("learnt\t%s, from %d samples of %d features", what, info.Samples, features), "chosen\t" + flags}
	if *info.Settings.Cleaning {
		lines = append(lines, fmt.Sprintf("solver\trank %d, %s after %d iterations", info.Summary.Rank, info.Summary.Status, info.Summary.Iterations))
	}
	if info.Chosen != nil {
		lines = append(lines, validationLines(info, result)...)
	}
	lines = append(lines, fmt.Sprintf("device\t%s, %v, %s", info.Summary.Device, info.Summary.Precision, a.elapsed()), "wrote\t"+f.output)
	a.print(result, lines...)
	return lines
}

// validationLines gives the chosen model's error, and the error without each of its stages. It adds them to the result.
func validationLines(info clrr.ModelInfo, result object) []string {
	line := "validation\t" + scoreText(info, info.Chosen.Error)
	result["validation_error"] = info.Chosen.Error
	if info.Baseline != nil {
		result["baseline_error"] = info.Baseline.Error
		line += fmt.Sprintf(" (plain baseline: %s)", scoreText(info, info.Baseline.Error))
	}
	lines := []string{line}
	without := object{}
	for _, stage := range []string{"repair", "cleaning", "kernel"} {
		if trial, isChosen := info.Without[stage]; isChosen {
			without[stage] = trial.Error
			lines = append(lines, fmt.Sprintf("without %s\t%s", stage, scoreText(info, trial.Error)))
		}
	}
	result["validation_error_without"] = without
	return lines
}

func scoreText(info clrr.ModelInfo, value float64) string {
	switch {
	case info.Task == clrr.Regression:
		return fmt.Sprintf("RMSE %.4g", value)
	case info.Settings.ClassWeight == clrr.Balanced:
		return fmt.Sprintf("%.1f%% balanced error", 100*value)
	default:
		return fmt.Sprintf("%.1f%% error", 100*value)
	}
}
