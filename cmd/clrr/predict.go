package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// applyFlags are those of the commands that apply a model to data.
type applyFlags struct {
	output  string
	data    dataset.Options
	compute computeFlags
	report  reportFlag // which not all of them offer
}

func (f *applyFlags) add(c *cobra.Command) {
	f.compute.add(c)
	dataFlags(c, &f.data)
}

// load reads a model, and then data as the model expects them.
func (a *app) load(ctx context.Context, args []string, f *applyFlags) (*clrr.Model, input, error) {
	model, err := clrr.Load(args[0])
	if err != nil {
		return nil, input{}, err
	}
	info := model.Info()
	f.data.Expect = dataset.Expect{
		Width: info.Width, Features: info.Features, Categories: info.CategoryNames, Roles: info.Roles,
		Labels: info.LabelName, Targets: info.TargetNames,
		Classes: info.Task == clrr.Classification, RealTargets: info.Task == clrr.Regression,
		StoredPixels: info.StoredPixels,
	}
	if len(info.Settings.Descriptors) > 0 {
		if !slices.Contains(takeDescriptors, a.running) {
			return nil, input{}, fmt.Errorf("%s works on descriptors, and %s on the samples themselves; "+
				"give a model from %[2]s --save", args[0], a.running)
		}
		f.data.KeepImages = true
	}
	in, err := a.read(ctx, args[1], f.data)
	if err == nil {
		in.Files = append(in.Files, args[0])
	}
	return model, in, err
}

func (a *app) predict() *cobra.Command {
	var f applyFlags
	var scores, outliers bool
	var falseAlarms *float64
	c := a.command("predict MODEL DATA [-o FILE]", "Predict classes or targets, or with a model that has no labels, find outliers",
		"clrr predict model.clrr new.csv\nclrr predict model.clrr new.csv --scores --outlier-score -o answers.xlsx\n"+
			"clrr predict unlabelled.clrr new.csv --false-alarms 0.001",
		func(ctx context.Context, args []string) error {
			f.compute.options.FalseAlarms = host.ValueOr(falseAlarms, 0)
			return a.runPredict(ctx, args, &f, scores, outliers)
		})
	outputFlag(c, &f.output, "the answers' file (default: CSV on standard output)", false)
	c.Flags().BoolVar(&scores, "scores", false, "add each class's score")
	c.Flags().BoolVar(&outliers, "outlier-score", false, "add each sample's distance from its low-rank fit")
	c.Flags().Var(number{&falseAlarms, true}, "false-alarms", "the share of ordinary samples that may be called outliers (default 0.01)")
	f.report.add(c)
	f.add(c)
	return c
}

func (a *app) runPredict(ctx context.Context, args []string, f *applyFlags, scores, outliers bool) error {
	model, in, err := a.load(ctx, args, f)
	if err != nil {
		return err
	}
	info := model.Info()
	if scores && info.Task != clrr.Classification {
		return usagef("--scores is for classifiers, and %s is not one", args[0])
	}
	hasAnswers := info.Task == clrr.Classification || info.Task == clrr.Regression
	if hasAnswers && f.compute.options.FalseAlarms > 0 {
		return usagef("--false-alarms is for a model without labels or targets, and %s has some", args[0])
	}
	if (scores || outliers || !hasAnswers) && holdsOne(f.output) {
		return usagef("%s can hold only the predictions; write .npz or .csv to have the scores too", f.output)
	}
	if err := cmp.Or(dataset.CheckOutput(cmp.Or(f.output, "-"), in.Files...), f.report.check(in.Files, f.output)); err != nil {
		return err
	}
	var p *clrr.Prediction
	result, err := a.computeFrom(in, &f.compute, placement.WorkToApply(in.data(), model), func(options clrr.Options) (err error) {
		p, err = model.Predict(ctx, in.data(), options)
		return err
	})
	if err != nil {
		return err
	}
	a.warn(p.Warnings...)
	columns := in.rowNames()
	if outliers || !hasAnswers {
		columns = append(columns, vector("outlier_score", p.OutlierScore))
	}
	if scores {
		var names []string
		for _, class := range info.Classes {
			names = append(names, "score_"+class)
		}
		columns = append(columns, dataset.Array{Name: "scores", Numbers: p.Scores, Columns: names})
		result["classes"] = info.Classes
	}
	var lines []string
	threshold := math.NaN()
	if hasAnswers {
		columns = append(columns, answerColumn(p, info, f.output))
	} else {
		columns = append(columns, outlierColumn(p, f.output))
		lines = describeOutliers(p, result)
		threshold = p.Threshold
	}
	if err := a.writeAnswers(ctx, f.output, columns, result, lines...); err != nil {
		return err
	}
	return f.report.write(ctx, "Predictions for "+args[1], f.compute.options.Seed, func() []report.Section {
		facts := append(lines, fmt.Sprint("samples\t", len(p.OutlierScore)), fmt.Sprint("model\t", info.Task))
		return []report.Section{report.Facts("Result", facts), report.Outliers(p.OutlierScore, in.RowNames, threshold)}
	})
}

func answerColumn(p *clrr.Prediction, info clrr.ModelInfo, path string) dataset.Array {
	answer := dataset.Array{Name: "prediction", Text: p.Labels}
	if p.Targets != nil {
		answer.Numbers, answer.Columns = p.Targets, info.TargetNames
	} else if path != "" && path != "-" { // so that MATLAB and NumPy can compare them with y
		answer.Numbers, answer.Shape = labels.AsNumbers(p.Labels, info.Classes), []int{len(p.Labels)}
	}
	return answer
}

// outlierColumn says yes or no, or in a file of arrays, 1 or 0.
func outlierColumn(p *clrr.Prediction, path string) dataset.Array {
	words, numbers := slices.Repeat([]string{"no"}, len(p.Outlier)), make([]float64, len(p.Outlier))
	for i, isOutlier := range p.Outlier {
		if isOutlier {
			words[i], numbers[i] = "yes", 1
		}
	}
	if holdsSeveral(path) {
		return vector("outlier", numbers)
	}
	return dataset.Array{Name: "outlier", Text: words}
}

// describeOutliers returns a line for people, and adds the same to the result.
func describeOutliers(p *clrr.Prediction, result object) []string {
	found := len(labels.Where(len(p.Outlier), func(i int) bool { return p.Outlier[i] }))
	result["outliers"], result["threshold"], result["false_alarms"] = found, p.Threshold, p.FalseAlarms
	return []string{fmt.Sprintf("outliers\t%d of %d score over %.3g, as %.3g%% of ordinary samples do",
		found, len(p.Outlier), p.Threshold, 100*p.FalseAlarms)}
}

// writeAnswers writes a row for each sample to a file, into the JSON result, or as CSV on standard output.
func (a *app) writeAnswers(ctx context.Context, path string, columns []dataset.Array, result object, lines ...string) error {
	a.progress.clear()
	if holdsOne(path) && columns[0].Name == "name" {
		columns = columns[1:]
	}
	switch toFile := path != "" && path != "-"; {
	case toFile:
		if err := dataset.Write(ctx, path, columns...); err != nil {
			return err
		}
	case !a.json:
		for _, line := range lines {
			a.note("%s", strings.Replace(line, "\t", ": ", 1))
		}
		return dataset.Write(ctx, "-", columns...)
	default:
		for _, column := range columns {
			result[column.Name] = jsonValue(column)
		}
	}
	result["samples"] = array.Output(columns[0]).Dims()[0]
	a.print(result, append(lines, "wrote\t"+path)...)
	return nil
}

func jsonValue(a dataset.Array) any {
	if a.Numbers == nil {
		return a.Text
	}
	m := host.Clone(a.Numbers)
	if len(a.Shape) == 1 {
		return m.RawMatrix().Data
	}
	return slices.Collect(slices.Chunk(m.RawMatrix().Data, m.RawMatrix().Cols))
}

func (a *app) transform() *cobra.Command {
	var f applyFlags
	c := a.command("transform MODEL DATA -o FILE", "Clean new samples",
		"clrr transform model.clrr new.csv -o cleaned.csv\nclrr transform model.clrr new.npy -o parts.npz",
		func(ctx context.Context, args []string) error { return a.runTransform(ctx, args, &f) })
	outputFlag(c, &f.output, "an .npz or .mat for clean, error and score; any other format holds the clean samples", true)
	f.add(c)
	return c
}

func (a *app) runTransform(ctx context.Context, args []string, f *applyFlags) error {
	model, in, err := a.load(ctx, args, f)
	if err != nil {
		return err
	}
	info := model.Info()
	form := in.Set                          // of the output
	if len(info.Settings.Descriptors) > 0 { // whose cleaned samples are features, and not images
		form = &dataset.Set{RowNames: in.RowNames, Labels: in.Labels, Targets: in.Targets, Files: in.Files}
	}
	if err := form.CheckRewrite(f.output); err != nil {
		return err
	}
	onlyFills := !*info.Settings.Cleaning && !host.ValueOr(info.Settings.Repair, false)
	if onlyFills && info.Task != clrr.Imputation && info.Task != clrr.Description {
		a.warn(args[0] + " did best without cleaning, so only gaps are filled; fit with --repair on to repair, or --cleaning on to clean")
	}
	defer spareMemory(in, nil)()
	var c *clrr.Cleaned
	result, err := a.computeFrom(in, &f.compute, placement.WorkToApply(in.data(), model), func(options clrr.Options) (err error) {
		c, err = model.Transform(ctx, in.data(), options)
		return err
	})
	if err != nil {
		return err
	}
	a.warn(c.Warnings...)
	if form.X == nil {
		form.X = c.Clean
	}
	if err := form.Rewrite(ctx, f.output, c.Clean, dataset.Array{Name: "error", Numbers: c.Error}, vector("score", c.Score)); err != nil {
		return err
	}
	if result["samples"] = len(c.Score); f.output != "-" {
		a.print(result, "wrote\t"+f.output)
	}
	return nil
}
