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
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

type fitJob struct {
	job
	suspectsPath string
}

func (a *app) fit() *cobra.Command {
	j := &fitJob{job: job{app: a}}
	c := a.command("fit DATA -o MODEL", "Learn a classifier, a regression or a cleaner; tunes whatever you leave open",
		"clrr fit train.csv --labels species -o model.clrr\nclrr fit spectra.csv --targets fat,protein -o model.clrr\nclrr fit faces/ --norm l1 -o model.clrr\n"+
			"clrr fit visits.csv --groups patient --suspects suspects.csv --report fit.html -o model.clrr\nclrr fit photos/ --descriptor sift -o model.clrr",
		j.runFit)
	a.outputFlag(c, &j.savePath, "the model's file", true)
	for _, flag := range settingFlags(&j.settings, "tuned") {
		flag.addTo(c)
	}
	c.Flags().StringSliceVar(&j.angles, "angles", nil, "the targets that are angles in degrees: names, numbers from 1, or all; predicted within ±180")
	c.Flags().Var(number{&j.falseAlarms, true}, "false-alarms", "without labels, the share of ordinary samples that predict may call outliers (default 0.01)")
	c.Flags().StringVar(&j.reading.Groups, "groups", "", "the subjects or batches to keep within one fold: a column, a variable, a file, or none (default: a key that repeats, and near copies)")
	c.Flags().StringVar(&j.reading.Weights, "weights", "", "how much each sample counts: a column, a variable, or a file")
	c.Flags().StringVar(&j.suspectsPath, "suspects", "", "also list the rows whose label or target is probably wrong, in this file")
	j.addProtocolFlag(c, "paper follows Algorithms 2 and 3 and the paper's search")
	j.addReportFlag(c)
	j.compute.addWithSolver(c)
	dataFlags(c, &j.reading)
	return c
}

func (j *fitJob) runFit(ctx context.Context, args []string) (err error) {
	settings := j.settings
	j.reading.KeepImages = settings.Descriptors != nil
	if settings.Components > 0 && !j.reading.KeepImages {
		return usagef("--pca is for descriptors; give --descriptor too, or leave it out")
	}
	if err := j.open(ctx, args[0]); err != nil {
		return err
	}
	if err := cmp.Or(j.checkSuspects(), j.checkOutputs(j.suspectsPath)); err != nil {
		return err
	}
	if name := shown(j.in.GroupName); name != "" && j.reading.Groups == "" && (j.in.Labels != nil || j.in.Targets != nil) {
		j.note("%s: validation holds out each %s whole; if new rows will be of the same ones, give --groups none, and --categories %[2]s to learn from it", args[0], name)
	}
	settings.PaperProtocol = j.isPaper()
	if settings.Angles, err = findAngles(j.in, j.angles); err != nil {
		return err
	}
	if j.falseAlarms != nil && (j.in.Labels != nil || j.in.Targets != nil) {
		return usagef("--false-alarms is for a model without labels or targets; add --labels none, or leave it out")
	}
	j.compute.options.FalseAlarms = host.ValueOr(j.falseAlarms, 0)
	defer spareMemory(j.in, settings.Descriptors)()
	j.compute.options.Suspects = j.suspectsPath != ""
	j.model, err = perform(ctx, &j.job, placement.WorkToFit(j.in.data(), settings), withArgument(clrr.Fit, settings))
	if err != nil || !j.writes() {
		return err
	}
	if err := cmp.Or(saveModel(ctx, j.savePath, j.model), j.writeSuspects(ctx)); err != nil {
		return err
	}
	findings, err := j.findings(ctx)
	if err != nil {
		return err
	}
	info := j.model.Info()
	j.printFit(info)
	return j.writeReport(ctx, "Fit to "+args[0], func() []report.Section {
		if *info.Settings.Cleaning {
			findings = append(findings, report.Solver(info.Summary))
		}
		return append(findings, report.Tuning(info, settingsFlags))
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

func (j *fitJob) printFit(info clrr.ModelInfo) {
	j.warn(info.Warnings...)
	flags := settingsFlags(info.Settings)
	if seed := j.compute.options.Seed; seed != 0 {
		flags += fmt.Sprint(" --seed ", seed)
	}
	j.addSummary(info.Summary)
	features := info.Width + info.Categories
	maps.Copy(j.result, object{
		"task": info.Task, "settings": info.Settings, "flags": flags, "samples": info.Samples, "features": features,
	})
	what := map[clrr.Task]string{
		clrr.Classification: fmt.Sprintf("a classifier of %d classes", len(info.Classes)),
		clrr.Regression:     "a regression of " + counted(info.Targets, "target"),
		clrr.CleaningOnly:   "a detector of outliers and a cleaner, as there are no labels or targets",
	}[info.Task]
	j.addLine("learnt\t%s, from %d samples of %d features", what, info.Samples, features)
	j.addLine("chosen\t%s", flags)
	if *info.Settings.Cleaning {
		j.addLine("solver\trank %d, %s after %d iterations", info.Summary.Rank, info.Summary.Status, info.Summary.Iterations)
	}
	j.describeValidation(info, j.result)
	if v := j.model.Validation(); v != nil && j.suspectsPath != "" {
		j.result["suspects"] = len(v.Suspects)
		j.addLine("suspects\t%s probably wrong", counted(len(v.Suspects), "answer"))
	}
	j.addLine("device\t%s, %v, %s", info.Summary.Device, info.Summary.Precision, j.elapsed())
	j.addLine("wrote\t%s", strings.Join(withoutBlanks(j.savePath, j.suspectsPath), ", "))
	j.print()
}

// describeValidation gives the chosen model's error, if it has one, and the error without each of its stages. It adds them to result.
func (a *app) describeValidation(info clrr.ModelInfo, result object) {
	if info.Chosen == nil {
		return
	}
	text := scoreText(info, info.Chosen.Error)
	result["validation_error"] = info.Chosen.Error
	if info.Baseline != nil {
		result["baseline_error"] = info.Baseline.Error
		text += fmt.Sprintf(" (plain baseline: %s)", scoreText(info, info.Baseline.Error))
	}
	a.addLine("validation\t%s", text)
	if info.Folds != nil {
		result["folds"] = info.Folds
		a.addLine("folds\t%s", shown(info.Folds.String()))
	}
	if wild := info.WildTargets; wild != nil {
		result["wild_targets"] = wild
		a.addLine("wild targets\t%s left out; with them, %s", counted(wild.Samples, "sample"), scoreText(info, wild.Error))
	}
	without := object{}
	for _, stage := range []string{"repair", "log_features", "log_targets", "cleaning", "kernel"} {
		if trial, isChosen := info.Without[stage]; isChosen {
			without[stage] = trial.Error
			a.addLine("without %s\t%s", strings.ReplaceAll(stage, "_", " "), scoreText(info, trial.Error))
		}
	}
	result["validation_error_without"] = without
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
