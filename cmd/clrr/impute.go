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
	var f modelFlags
	c := a.command("impute DATA -o OUT", "Fill gaps, and change nothing else",
		"clrr impute table.csv -o filled.csv\nclrr impute table.csv -o filled.csv --save gaps.clrr\n"+
			"clrr impute new.csv --model gaps.clrr -o new_filled.csv",
		func(ctx context.Context, args []string) error { return a.runImpute(ctx, args[0], &f) })
	c.Long = c.Short + ".\n\nOUT has the form that DATA came in. Whole numbers stay whole, a category gets one of its\n" +
		"values, and a positive column stays positive. To leave a column out, give --drop."
	outputFlag(c, &f.output, "a file, or a folder for images", true)
	c.Flags().BoolVar(&f.compute.options.Fractions, "fractions", false, "do not round the fills in columns of whole numbers; they then miss by less")
	f.add(c)
	c.MarkFlagsMutuallyExclusive("fractions", "model")
	return c
}

func (a *app) runImpute(ctx context.Context, path string, f *modelFlags) error {
	if f.data.Labels == "" && f.data.Targets == "" && !holdsSeveral(path) {
		f.data.Labels = "none" // a column named y or class has gaps like any other, and tells of the rest
	}
	model, in, err := a.open(ctx, path, f)
	if err != nil {
		return err
	}
	if err := cmp.Or(in.CheckRewrite(f.output), f.check(in, []string{f.output})); err != nil {
		return err
	}
	var r *clrr.Imputed
	result, err := a.computeFrom(in, &f.compute, placement.Work(placement.Impute, in.data(), model), func(options clrr.Options) (err error) {
		if f.save != "" {
			if model, err = clrr.FitImputer(ctx, in.data(), options); err != nil {
				return err
			}
		}
		if model != nil {
			r, err = model.Impute(ctx, in.data(), options)
		} else {
			r, err = clrr.Impute(ctx, in.data(), options)
		}
		return err
	})
	if err != nil {
		return err
	}
	a.warn(r.Warnings...)
	if err := in.WithCategories(r.Categories).Rewrite(ctx, f.output, r.Clean, categoryArrays(r.Categories)...); err != nil {
		return err
	}
	written, err := f.keep(model, []string{f.output})
	if err != nil {
		return err
	}
	lines := a.finish(result, written, describeImputed(r, result)...)
	return f.report.write(ctx, "Gaps in "+path, f.compute.options.Seed, func() []report.Section {
		names := slices.Concat(in.Features, in.CategoryNames)
		numbers := len(r.Imputer.ColumnErrors) - len(in.Categories)
		if model != nil { // whose order of columns may differ
			info := model.Info()
			names, numbers = slices.Concat(info.Features, info.CategoryNames), info.Width
		}
		return []report.Section{
			report.Facts("Result", lines), report.Filled(in.X, r.Clean, in.Shape),
			report.ColumnErrors(r.Imputer, names, numbers), report.Mixtures(r.Imputer),
		}
	})
}

// categoryArrays are for an output that keeps arrays by name.
func categoryArrays(categories [][]string) (arrays []dataset.Array) {
	for j, column := range categories {
		arrays = append(arrays, dataset.Array{Name: fmt.Sprint("category_", j+1), Text: column})
	}
	return arrays
}

// describeImputed returns lines for people, and adds the same to the result.
func describeImputed(r *clrr.Imputed, result object) []string {
	info := r.Imputer
	result["filled"], result["empty"] = r.Filled, r.Empty
	result["rank"], result["subspaces"], result["logarithms"] = info.Rank, info.Subspaces, info.Logarithms
	lines := []string{"filled\t" + counted(r.Filled, "gap")}
	if info.Subspaces > 0 {
		line := fmt.Sprintf("model\t%s of rank %d", counted(info.Subspaces, "subspace"), info.Rank)
		if info.Logarithms {
			line += ", on the logarithms of the skewed columns"
		}
		lines = append(lines, line)
	}
	if info.HeldOut > 0 {
		result["held_out"], result["held_out_error"] = info.HeldOut, info.Error
		lines = append(lines, fmt.Sprintf("held out\t%s, missed by %.3g of a column's deviation (RMS; its mean misses by 1)",
			counted(info.HeldOut, "number"), info.Error))
	}
	if info.HeldOutCategories > 0 {
		result["held_out_categories"], result["category_error"] = info.HeldOutCategories, info.CategoryError
		lines = append(lines, fmt.Sprintf("held out\t%s of categories, %.1f%% wrong",
			counted(info.HeldOutCategories, "value"), 100*info.CategoryError))
	}
	return lines
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
