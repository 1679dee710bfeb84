package main

import (
	"context"
	"fmt"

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
	j.addReportFlag(c)
	j.addExtrapolateFlag(c)
	j.addFlags(c)
	return c
}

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
	if j.describeDamage(e.Damage); e.DamagedShare != nil {
		j.result["damaged_share"] = e.DamagedShare
	}
	if j.result["samples"] = e.Samples; info.Task == clrr.Regression {
		j.printRegression(e, info)
	} else {
		j.printClassification(e)
		j.lines = []string{ // the report has a table of its own
			fmt.Sprintf("error rate\t%.2f%%, over %d samples", 100*e.ErrorRate, e.Samples),
			fmt.Sprintf("balanced error rate\t%.2f%%", 100*e.BalancedErrorRate),
		}
	}
	j.addLine("model\t%s", settingsFlags(info.Settings))
	return j.writeReport(ctx, args[0]+" on "+args[1], func() []report.Section {
		return []report.Section{report.Confusion(e)}
	})
}

func (a *app) printRegression(e *clrr.Evaluation, info clrr.ModelInfo) {
	a.result["rmse"], a.result["mae"], a.result["target_rmse"] = e.RMSE, e.MAE, e.TargetRMSE
	a.addLine("RMSE\t%.5g, over %d samples", e.RMSE, e.Samples)
	a.addLine("MAE\t%.5g", e.MAE)
	if len(info.Settings.Angles) > 0 {
		a.result["angle_error"] = e.AngleError
		a.addLine("angle error\t%.4g°", e.AngleError)
	}
	for j, name := range info.TargetNames {
		a.addLine("RMSE of %s\t%.5g", shown(name), e.TargetRMSE[j])
	}
	a.print()
}

func (a *app) printClassification(e *clrr.Evaluation) {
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
	a.addLine("error rate %.2f%%, over %d samples", 100*e.ErrorRate, e.Samples)
	a.addLine("balanced error rate %.2f%%, the mean over the classes\n", 100*e.BalancedErrorRate)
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
	a.result["error_rate"], a.result["per_class"], a.result["classes"], a.result["confusion"] = e.ErrorRate, classes, e.Classes, e.Confusion
	a.result["balanced_error_rate"] = e.BalancedErrorRate
	a.result["unseen_classes"] = append([]string{}, e.Unseen...)
	a.print()
}
