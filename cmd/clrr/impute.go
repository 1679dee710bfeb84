package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
)

func (a *app) impute() *cobra.Command {
	j := &job{app: a}
	c := a.command("impute DATA -o OUT", "Fill gaps, and change nothing else",
		"clrr impute table.csv -o filled.csv\nclrr impute table.csv -o filled.csv --save gaps.clrr\n"+
			"clrr impute new.csv --model gaps.clrr -o new_filled.csv",
		j.runImpute)
	c.Long = c.Short + ".\n\nOUT has the form that DATA came in. Whole numbers stay whole, a category gets one of its\n" +
		"values, and a positive column stays positive. To leave a column out, give --drop."
	a.outputFlag(c, &j.output, "a file, or a folder for images", true)
	c.Flags().BoolVar(&j.compute.options.Fractions, "fractions", false, "do not round the fills in columns of whole numbers; they then miss by less")
	j.addReportFlag(c)
	j.addModelFlags(c)
	c.MarkFlagsMutuallyExclusive("fractions", "model")
	return c
}

func (j *job) runImpute(ctx context.Context, args []string) error {
	if j.reading.Labels == "" && j.reading.Targets == "" && !holdsSeveral(args[0]) {
		j.reading.Labels = "none" // a column named y or class has missing values like any other, and helps to predict the rest
	}
	if err := j.open(ctx, args[0]); err != nil {
		return err
	}
	in := j.in
	if err := cmp.Or(in.CheckRewrite(j.output), j.checkOutputs(j.output)); err != nil {
		return err
	}
	impute := withModel(j, clrr.Impute, clrr.FitImputer, (*clrr.Model).Impute)
	r, err := perform(ctx, j, placement.Work(placement.Impute, in.data(), j.model), impute)
	if err != nil {
		return err
	}
	j.warn(r.Warnings...)
	if err := j.rewrite(ctx, in.WithCategories(r.Categories), j.output, r.Clean, categoryArrays(r.Categories)...); err != nil {
		return err
	}
	j.describeImputed(r)
	if err := j.finish(ctx, j.output); err != nil {
		return err
	}
	return j.writeReport(ctx, "Gaps in "+in.path, func() []report.Section {
		names := slices.Concat(in.Features, in.CategoryNames)
		numbers := len(r.Imputer.ColumnErrors) - len(in.Categories)
		if j.model != nil { // whose order of columns may differ
			info := j.model.Info()
			names, numbers = slices.Concat(info.Features, info.CategoryNames), info.Width
		}
		return []report.Section{report.Filled(in.X, r.Clean, in.Shape), report.ColumnErrors(r.Imputer, names, numbers), report.Mixtures(r.Imputer)}
	})
}

// categoryArrays are for an output that keeps arrays by name.
func categoryArrays(categories [][]string) (arrays []dataset.Array) {
	for j, column := range categories {
		arrays = append(arrays, dataset.Array{Name: fmt.Sprint("category_", j+1), Text: column})
	}
	return arrays
}

func (a *app) describeImputed(r *clrr.Imputed) {
	info := r.Imputer
	a.result["filled"], a.result["empty"] = r.Filled, r.Empty
	a.result["rank"], a.result["subspaces"], a.result["logarithms"] = info.Rank, info.Subspaces, info.Logarithms
	a.addLine("filled\t%s", counted(r.Filled, "gap"))
	if info.Subspaces > 0 {
		scale := ""
		if info.Logarithms {
			scale = ", on the logarithms of the skewed columns"
		}
		a.addLine("model\t%s of rank %d%s", counted(info.Subspaces, "subspace"), info.Rank, scale)
	}
	if info.HeldOut > 0 {
		a.result["held_out"], a.result["held_out_error"] = info.HeldOut, info.Error
		a.addLine("held out\t%s, missed by %.3g of a column's deviation (RMS; its mean misses by 1)",
			counted(info.HeldOut, "number"), info.Error)
	}
	if info.HeldOutCategories > 0 {
		a.result["held_out_categories"], a.result["category_error"] = info.HeldOutCategories, info.CategoryError
		a.addLine("held out\t%s of categories, %.1f%% wrong",
			counted(info.HeldOutCategories, "value"), 100*info.CategoryError)
	}
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
