package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
)

type evalFlags struct {
	applyFlags
	protocol protocol
	report   reportFlag
}

func (a *app) eval() *cobra.Command {
	var f evalFlags
	c := a.command("eval MODEL DATA", "Score a model against the labels or targets in DATA", "clrr eval model.clrr test.csv",
		func(ctx context.Context, args []string) error { return a.runEval(ctx, args, &f) })
	f.protocol.add(c, "insist on the protocol that the model was fitted under")
	f.report.add(c)
	f.add(c)
	return c
}

func (a *app) runEval(ctx context.Context, args []string, f *evalFlags) error {
	model, in, err := a.load(ctx, args, &f.applyFlags)
	if err != nil {
		return err
	}
	if err := f.report.check(in.Files, ""); err != nil {
		return err
	}
	info := model.Info()
	if f.protocol != "" && f.protocol.isPaper() != info.Settings.PaperProtocol {
		return fmt.Errorf("%s was fitted under the other protocol; fit it again with --protocol %s", args[0], f.protocol)
	}
	var e *clrr.Evaluation
	result, err := a.computeFrom(in, &f.compute, placement.WorkToApply(in.data(), model), func(options clrr.Options) (err error) {
		e, err = model.Evaluate(ctx, in.data(), options)
		return err
	})
	if err != nil {
		return err
	}
	a.warn(e.Warnings...)
	facts := []string{
		fmt.Sprintf("error rate\t%.2f%%, over %d samples", 100*e.ErrorRate, e.Samples),
		fmt.Sprintf("balanced error rate\t%.2f%%", 100*e.BalancedErrorRate),
	}
	if result["samples"] = e.Samples; info.Task == clrr.Regression {
		facts = a.printRegression(e, info, result)
	} else {
		a.printClassification(e, result)
	}
	return f.report.write(ctx, args[0]+" on "+args[1], f.compute.options.Seed, func() []report.Section {
		return []report.Section{report.Facts("Result", append(facts, "model\t"+settingsFlags(info.Settings))), report.Confusion(e)}
	})
}

func (a *app) printRegression(e *clrr.Evaluation, info clrr.ModelInfo, result object) []string {
	result["rmse"], result["mae"], result["target_rmse"] = e.RMSE, e.MAE, e.TargetRMSE
	lines := []string{fmt.Sprintf("RMSE\t%.5g, over %d samples", e.RMSE, e.Samples), fmt.Sprintf("MAE\t%.5g", e.MAE)}
	if len(info.Settings.Angles) > 0 {
		result["angle_error"] = e.AngleError
		lines = append(lines, fmt.Sprintf("angle error\t%.4g°", e.AngleError))
	}
	for j, name := range info.TargetNames {
		lines = append(lines, fmt.Sprintf("RMSE of %s\t%.5g", shown(name), e.TargetRMSE[j]))
	}
	a.print(result, lines...)
	return lines
}

func (a *app) printClassification(e *clrr.Evaluation, result object) {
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
	lines := []string{
		fmt.Sprintf("error rate %.2f%%, over %d samples", 100*e.ErrorRate, e.Samples),
		fmt.Sprintf("balanced error rate %.2f%%, the mean over the classes\n", 100*e.BalancedErrorRate),
		header,
	}
	var classes []object
	for i, row := range e.Confusion {
		total, cells := 0, []string{""}
		for _, count := range row {
			total, cells = total+count, append(cells, fmt.Sprint(count))
		}
		if total == 0 {
			continue
		}
		rate := 1 - float64(row[i])/float64(total)
		classes = append(classes, object{"class": e.Classes[i], "samples": total, "error_rate": rate})
		line := fmt.Sprintf("%s\t%d\t%.1f%%", shown(e.Classes[i]), total, 100*rate)
		if len(e.Classes) <= widestConfusion {
			line += "\t" + strings.Join(cells, "\t")
		}
		lines = append(lines, line)
	}
	result["error_rate"], result["per_class"], result["classes"], result["confusion"] = e.ErrorRate, classes, e.Classes, e.Confusion
	result["balanced_error_rate"] = e.BalancedErrorRate
	result["unseen_classes"] = append([]string{}, e.Unseen...)
	a.print(result, lines...)
}
