package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func (a *app) impute() *cobra.Command {
	j := &job{app: a}
	c := a.command("impute DATA -o OUT", "Fill gaps, and change nothing else",
		"clrr impute table.csv -o filled.csv\nclrr impute table.csv -o filled.csv --save gaps.clrr\n"+
			"clrr impute new.csv --model gaps.clrr -o new_filled.csv",
		j.runImpute)
	c.Long = c.Short + ".\n\nOUT has the form that DATA came in. A fill is a value that its column could have: within its\n" +
		"range, and a whole number, a code, a real date or a category's value if the column has such.\n" +
		"An .npz or .mat also holds each fill's deviation, and any draws. Beside any other OUT come\n" +
		"OUT_deviation, and OUT_draw1 and so on. To leave a column out, give --drop."
	a.outputFlag(c, &j.output, "a file, or a folder for images", true)
	c.Flags().BoolVar(&j.compute.options.Fractions, "fractions", false, "do not move the fills to whole numbers, codes or piles; they then miss by less")
	c.Flags().Var(count{&j.compute.options.Draws}, "draws", "also complete the data so many times at random, for multiple imputation")
	j.addReportFlag(c)
	j.addExtrapolateFlag(c)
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
	files, err := planImputation(j.output, in, j.compute.options.Draws)
	if err != nil {
		return err
	}
	if err := cmp.Or(in.CheckRewrite(j.output), j.checkOutputs(files.names()...)); err != nil {
		return err
	}
	j.compute.options.Deviations = holdsSeveral(j.output) || files.deviation != ""
	defer spareMemory(in, nil)()
	impute := withModel(j, clrr.Impute, clrr.FitImputer, (*clrr.Model).Impute)
	r, err := perform(ctx, j, placement.Work(placement.Impute, in.data(), j.model), impute)
	if err != nil {
		return err
	}
	j.warn(r.Warnings...)
	if err := j.writeImputed(ctx, files, r); err != nil {
		return err
	}
	j.describeImputed(r)
	if err := j.finish(ctx, files.names()...); err != nil {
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

// imputationFiles are the outputs of impute. One that holds several arrays has no others beside it.
type imputationFiles struct {
	filled, deviation string
	draws             []string
}

func planImputation(path string, in input, draws int) (imputationFiles, error) {
	files := imputationFiles{filled: path}
	if isStream(path) && draws > 0 {
		return files, usagef("--draws writes several tables; give -o the name of a file")
	}
	if isStream(path) || holdsSeveral(path) {
		return files, nil
	}
	if _, d := in.X.Dims(); d > 0 {
		files.deviation = numbersBeside(path, "_deviation", in)
	}
	extension := strings.TrimPrefix(filepath.Clean(path), companion(path, ""))
	for number := range draws {
		files.draws = append(files.draws, companion(path, fmt.Sprint("_draw", number+1, extension)))
	}
	return files, nil
}

func (f imputationFiles) names() []string {
	return append(withoutBlanks(f.filled, f.deviation), f.draws...)
}

func (j *job) writeImputed(ctx context.Context, files imputationFiles, r *clrr.Imputed) error {
	in, deviation := j.in, dataset.Array{Name: "deviation", Numbers: r.Deviation, Columns: j.in.Features}
	var extras []dataset.Array
	if holdsSeveral(files.filled) {
		extras = append(drawArrays(r.Draws), deviation)
		for c, column := range r.Categories {
			extras = append(extras, dataset.Array{Name: fmt.Sprint("category_", c+1), Text: column})
		}
	}
	err := j.rewrite(ctx, in.WithCategories(r.Categories), files.filled, r.Clean, extras...)
	if err == nil && files.deviation != "" {
		if in.Features == nil {
			deviation = in.InShape(deviation)
		}
		err = dataset.Write(ctx, files.deviation, deviation)
	}
	for at := 0; err == nil && at < len(files.draws); at++ {
		err = in.WithCategories(r.Draws[at].Categories).Rewrite(ctx, files.draws[at], r.Draws[at].Numbers)
	}
	return err
}

// drawArrays stacks the draws: the numbers as N×n×d, and each category as N×n.
func drawArrays(draws []clrr.Draw) []dataset.Array {
	if len(draws) == 0 {
		return nil
	}
	n, d := draws[0].Numbers.Dims()
	stack := &host.Lazy{Rows: len(draws) * n, Cols: d, Read: func(dst []float64, i int) { host.ReadRow(dst, draws[i/n].Numbers, i%n) }}
	arrays := []dataset.Array{{Name: "draws", Numbers: stack, Shape: []int{len(draws), n, d}}}
	for c := range draws[0].Categories {
		texts := dataset.Array{Name: fmt.Sprint("draws_category_", c+1), Shape: []int{len(draws), n}}
		for _, draw := range draws {
			texts.Text = append(texts.Text, draw.Categories[c]...)
		}
		arrays = append(arrays, texts)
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
