package main

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func (a *app) eval() *cobra.Command {
	j := &job{app: a}
	c := a.command("eval MODEL DATA", "Score a model against the labels or targets in DATA", "clrr eval model.clrr test.csv", j.runEval)
	j.addProtocolFlag(c, "insist on the protocol that the model was fitted under")
	j.addIntervalFlag(c, "also say how many true targets lie within the intervals of this level, such as 0.9")
	j.addReportFlag(c)
	j.addExtrapolateFlag(c)
	j.addFlags(c)
	return c
}

// beforeFigure finds where a line that has no tab could have one.
var beforeFigure = regexp.MustCompile(`^([\pL ]+) (\d[^\t]*)$`)

func (j *job) runEval(ctx context.Context, args []string) error {
	if err := j.load(ctx, args[0], args[1]); err != nil {
		return err
	}
	if err := j.checkOutputs(); err != nil {
		return err
	}
	info := j.model.Info()
	if j.protocol != "" && j.isPaper() != info.Settings.PaperProtocol {
		return fmt.Errorf("%s was fitted under the other protocol; fit it again with --protocol %s", args[0], j.protocol)
	}
	e, err := perform(ctx, j, placement.WorkToApply(j.in.data(), j.model), j.model.Evaluate)
	if err != nil {
		return err
	}
	j.warn(e.Warnings...)
	summary := 0 // the report has a table of its own in place of the lines before that
	if j.result["samples"] = e.Samples; info.Task == clrr.Classification {
		j.describeClasses(e)
		summary = len(j.lines)
	}
	if j.describeDamage(e.Damage); e.DamagedShare != nil {
		j.result["damaged_share"] = e.DamagedShare
	}
	if info.Task == clrr.Regression {
		j.describeRegression(e, info)
	} else {
		j.describeClassification(e, args[0])
	}
	j.print()
	j.lines = j.lines[summary:]
	slices.Reverse(j.lines) // since a page is read from its top
	for at, line := range j.lines {
		j.lines[at] = beforeFigure.ReplaceAllString(line, "$1\t$2")
	}
	j.addLine("model\t%s", settingsFlags(info.Settings))
	return j.writeReport(ctx, args[0]+" on "+args[1], func() []report.Section {
		answers := report.Answers{Evaluation: e, Names: j.in.RowNames, TargetNames: info.TargetNames, Settings: info.Settings, Level: j.compute.options.Interval}
		return []report.Section{answers.Errors(), answers.Calibration(), answers.Worst()}
	})
}

func (j *job) describeRegression(e *clrr.Evaluation, info clrr.ModelInfo) {
	j.result["rmse"], j.result["mae"], j.result["target_rmse"] = e.RMSE, e.MAE, e.TargetRMSE
	for at, name := range info.TargetNames {
		j.addLine("RMSE of %s\t%.5g", shown(name), e.TargetRMSE[at])
	}
	if len(info.Settings.Angles) > 0 {
		j.result["angle_error"] = e.AngleError
		j.addLine("angle error\t%.4g°", e.AngleError)
	}
	if j.interval != nil {
		j.result["coverage"] = e.Coverage
		j.addLine("coverage\t%.1f%%, by intervals of %.4g%%", 100*e.Coverage, 100**j.interval)
	}
	j.addLine("MAE\t%.5g", e.MAE)
	j.addLine("RMSE\t%.5g, over %d samples", e.RMSE, e.Samples)
}

func (j *job) describeClassification(e *clrr.Evaluation, modelPath string) {
	if !j.model.IsCalibrated() {
		j.note("%s: there is no log loss or AUC: %v", modelPath, clrr.ErrNotCalibrated)
	}
	if !math.IsNaN(e.LogLoss) {
		j.result["log_loss"] = e.LogLoss
		j.addLine("log loss %.4g", e.LogLoss)
	}
	if !math.IsNaN(e.AUC) {
		j.result["auc"] = e.AUC
		j.addLine("AUC %.4f", e.AUC)
	}
	j.result["error_rate"], j.result["balanced_error_rate"] = e.ErrorRate, e.BalancedErrorRate
	j.addLine("balanced error rate %.2f%%, the mean over the classes", 100*e.BalancedErrorRate)
	j.addLine("error rate %.2f%%, over %d samples", 100*e.ErrorRate, e.Samples)
}

// describeClasses adds a table of them, and a blank line.
func (a *app) describeClasses(e *clrr.Evaluation) {
	const widestConfusion = 20
	if e.Unseen != nil {
		a.warn(fmt.Sprintf("the model never saw the classes %q, so their samples count as errors", e.Unseen))
	}
	header := "class\tsamples\terror"
	if len(e.Classes) <= widestConfusion {
		header += "\ttaken for:"
		for _, class := range e.Classes {
			header += "\t" + shown(class)
		}
	}
	a.addLine("%s", header)
	var classes []object
	for i, row := range e.Confusion {
		total := host.Sum(row)
		if total == 0 {
			continue
		}
		rate := 1 - float64(row[i])/float64(total)
		classes = append(classes, object{"class": e.Classes[i], "samples": total, "error_rate": rate})
		counts := ""
		if len(e.Classes) <= widestConfusion {
			counts = "\t"
			for _, count := range row {
				counts += fmt.Sprint("\t", count)
			}
		}
		a.addLine("%s\t%d\t%.1f%%%s", shown(e.Classes[i]), total, 100*rate, counts)
	}
	a.result["per_class"], a.result["classes"], a.result["confusion"] = classes, e.Classes, e.Confusion
	a.result["unseen_classes"] = append([]string{}, e.Unseen...)
	a.addLine("")
}
