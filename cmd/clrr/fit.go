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
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/output"
)

type fitFlags struct {
	output, cleaning string
	angles           []string
	report           reportFlag
	protocol         protocol
	settings         clrr.Settings
	data             dataset.Options
	compute          computeFlags
}

func (a *app) fit() *cobra.Command {
	var f fitFlags
	c := a.command("fit DATA -o MODEL", "Learn a classifier, a regression or a cleaner; tunes whatever you leave open",
		"clrr fit train.csv --labels species -o model.clrr\nclrr fit spectra.csv --targets fat,protein -o model.clrr\nclrr fit faces/ --norm l1 -o model.clrr",
		func(ctx context.Context, args []string) error { return a.runFit(ctx, args[0], &f) })
	outputFlag(c, &f.output, "the model's file", true)
	s := &f.settings
	choiceFlag(c, &f.cleaning, "cleaning", "off gives a plain linear model (default: tuned)", "on", "off")
	choiceFlag(c, &s.Scaling, "scaling", "one scale for all features, or one for each (default: tuned)", clrr.ScaleTogether, clrr.ScaleColumns)
	weightFlags(c, s, "tuned")
	choiceFlag(c, &s.Laplacian, "laplacian", "the graph on the samples (default: between with labels, else identity)", laplacians...)
	choiceFlag(c, &s.Classifier, "classifier", "(default: tuned)", clrr.SVM, clrr.Mahalanobis)
	c.Flags().Var(number{&s.Constant, false}, "constant", "the SVM's C, the Mahalanobis shrinkage, or a regression's ridge (default: tuned)")
	c.Flags().BoolVar(&s.Project, "project", false, "learn from the clean samples' projection by P")
	c.Flags().StringSliceVar(&f.angles, "angles", nil, "the targets that are angles in degrees: names, numbers from 1, or all; predicted within ±180")
	f.protocol.add(c, "paper follows Algorithms 2 and 3 and the paper's search")
	f.report.add(c)
	f.compute.addWithSolver(c)
	dataFlags(c, &f.data)
	return c
}

func (a *app) runFit(ctx context.Context, path string, f *fitFlags) error {
	in, err := a.readShard(ctx, path, f.data)
	if err != nil {
		return err
	}
	if err := cmp.Or(output.Check(f.output, in.Files...), f.report.check(in.Files, f.output)); err != nil && a.writes() {
		return err
	}
	settings := f.settings
	if settings.PaperProtocol = f.protocol.isPaper(); f.cleaning != "" {
		settings.Cleaning = new(f.cleaning == "on")
	}
	if settings.Angles, err = findAngles(in, f.angles); err != nil {
		return err
	}
	var model *clrr.Model
	if err := a.compute(&f.compute, func(options clrr.Options) (err error) {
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
		clrr.CleaningOnly:   "a cleaner alone, as there are no labels or targets (predict finds outliers with it)",
	}[info.Task]
	lines := []string{fmt.Sprintf("learnt\t%s, from %d samples of %d features", what, info.Samples, features), "chosen\t" + flags}
	if *info.Settings.Cleaning {
		lines = append(lines, fmt.Sprintf("solver\trank %d, %s after %d iterations", info.Summary.Rank, info.Summary.Status, info.Summary.Iterations))
	}
	if info.Chosen != nil {
		line := "validation\t" + scoreText(info.Task, info.Chosen.Error)
		if result["validation_error"] = info.Chosen.Error; info.Baseline != nil {
			result["baseline_error"] = info.Baseline.Error
			line += fmt.Sprintf(" (plain baseline: %s)", scoreText(info.Task, info.Baseline.Error))
		}
		lines = append(lines, line)
	}
	lines = append(lines, fmt.Sprintf("device\t%s, %v, %s", info.Summary.Device, info.Summary.Precision, a.elapsed()), "wrote\t"+f.output)
	a.print(result, lines...)
	return lines
}

func scoreText(task clrr.Task, value float64) string {
	if task == clrr.Regression {
		return fmt.Sprintf("RMSE %.4g", value)
	}
	return fmt.Sprintf("%.1f%% error", 100*value)
}

// settingsFlags returns the flags that fix the settings.
func settingsFlags(s clrr.Settings) string {
	var angles []string
	for _, j := range s.Angles {
		angles = append(angles, strconv.Itoa(j+1))
	}
	when := func(condition bool, text string) string {
		if condition {
			return text
		}
		return ""
	}
	numberOf := func(value *float64) string { return number{value: &value}.String() }
	var flags []string
	for _, flag := range [][2]string{
		{"--protocol ", when(s.PaperProtocol, "paper")}, {"--cleaning ", when(!*s.Cleaning, "off")}, {"--scaling ", string(s.Scaling)},
		{"--norm ", string(s.Norm)}, {"--lambda ", numberOf(s.Lambda)}, {"--alpha ", numberOf(s.Alpha)}, {"--beta ", numberOf(s.Beta)},
		{"--ridge ", numberOf(s.Ridge)}, {"", when(s.NoAffine, "--no-affine")}, {"--laplacian ", string(s.Laplacian)},
		{"--neighbors ", when(s.Neighbors > 0, strconv.Itoa(s.Neighbors))}, {"", when(s.Project, "--project")},
		{"--classifier ", string(s.Classifier)}, {"--constant ", numberOf(s.Constant)}, {"--angles ", strings.Join(angles, ",")},
	} {
		if flag[1] != "" {
			flags = append(flags, flag[0]+flag[1])
		}
	}
	return strings.Join(flags, " ")
}
