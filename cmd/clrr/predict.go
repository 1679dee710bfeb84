package main

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

type predictJob struct {
	job
	scores, outliers, damage bool
}

func (a *app) predict() *cobra.Command {
	j := &predictJob{job: job{app: a}}
	c := a.command("predict MODEL DATA [-o FILE]", "Predict classes or targets, or with a model that has no labels, find outliers",
		"clrr predict model.clrr new.csv\nclrr predict model.clrr new.csv --probabilities -o answers.xlsx\nclrr predict prices.clrr new.csv --interval 0.9\n"+
			"clrr predict unlabelled.clrr new.csv --false-alarms 0.001",
		j.run)
	a.outputFlag(c, &j.output, "the answers' file (default: CSV on standard output)", false)
	c.Flags().BoolVar(&j.compute.options.Probabilities, "probabilities", false, "add each class's probability")
	j.addIntervalFlag(c, "add low and high, between which this share of the true targets lie, such as 0.9")
	c.Flags().BoolVar(&j.scores, "scores", false, "add each class's raw score, of which the largest wins")
	c.Flags().BoolVar(&j.outliers, "outlier-score", false, "add each sample's distance from its low-rank fit")
	c.Flags().BoolVar(&j.damage, "damaged-share", false, "add the share of each sample that the repair found damaged; an .npz, a .mat and --json have it anyway")
	c.Flags().Var(number{&j.falseAlarms, true}, "false-alarms", "the share of ordinary samples that may be called outliers (default: the model's, or 0.01)")
	j.addReportFlag(c)
	j.addExtrapolateFlag(c)
	j.addFlags(c)
	return c
}

func (j *predictJob) run(ctx context.Context, args []string) error {
	j.compute.options.FalseAlarms = host.ValueOr(j.falseAlarms, 0)
	if err := j.load(ctx, args[0], args[1]); err != nil {
		return err
	}
	info := j.model.Info()
	if j.scores && info.Task != clrr.Classification {
		return usagef("--scores is for classifiers, and %s is not one", args[0])
	}
	hasAnswers := info.Task == clrr.Classification || info.Task == clrr.Regression
	if hasAnswers && j.compute.options.FalseAlarms > 0 {
		return usagef("--false-alarms is for a model without labels or targets, and %s has some", args[0])
	}
	if j.damage && (!hasAnswers || !host.ValueOr(info.Settings.Repair, false)) {
		return usagef("--damaged-share is for a classifier or a regression that repairs, and %s is not one; fit it with --repair on", args[0])
	}
	wantsMore := j.scores || j.outliers || j.damage || j.compute.options.Probabilities || j.interval != nil
	if (wantsMore || !hasAnswers) && holdsOne(j.output) {
		return usagef("%s can hold only the predictions; write .npz or .csv to have the scores too", j.output)
	}
	if err := j.checkAnswers(); err != nil {
		return err
	}
	p, err := perform(ctx, &j.job, placement.WorkToApply(j.in.data(), j.model), j.model.Predict)
	if err != nil {
		return err
	}
	j.warn(p.Warnings...)
	columns := j.in.rowNames()
	if j.outliers || !hasAnswers {
		columns = append(columns, vector("outlier_score", p.OutlierScore))
	}
	if j.describeDamage(p.Damage); p.DamagedShare != nil && (j.damage || holdsSeveral(j.output) || (j.json && j.output == "")) {
		columns = append(columns, vector("damaged_share", p.DamagedShare))
	}
	if j.scores {
		columns = append(columns, dataset.Array{Name: "scores", Numbers: p.Scores, Columns: prefixed("score_", info.Classes)})
		j.result["classes"] = info.Classes
	}
	if p.Probabilities != nil {
		columns = append(columns, dataset.Array{Name: "probabilities", Numbers: p.Probabilities, Columns: prefixed("probability_", info.Classes)})
		j.result["classes"] = info.Classes
	}
	if p.Low != nil {
		columns = append(columns, boundColumn("low", p.Low, info), boundColumn("high", p.High, info))
	}
	threshold := math.NaN()
	if hasAnswers {
		columns = append(columns, answerColumn(p, info, j.output))
	} else {
		columns = append(columns, outlierColumn(p, j.output))
		j.describeOutliers(p)
		threshold = p.Threshold
	}
	if err := j.writeAnswers(ctx, columns); err != nil {
		return err
	}
	j.addLine("samples\t%d", len(p.OutlierScore))
	j.addLine("model\t%s", info.Task)
	return j.writeReport(ctx, "Predictions for "+args[1], func() []report.Section {
		return []report.Section{report.Outliers(p.OutlierScore, j.in.RowNames, threshold)}
	})
}

func prefixed(prefix string, names []string) (all []string) {
	for _, name := range names {
		all = append(all, prefix+name)
	}
	return all
}

// boundColumn names its columns after the targets, if there are several.
func boundColumn(name string, bounds *mat.Dense, info clrr.ModelInfo) dataset.Array {
	column := dataset.Array{Name: name, Numbers: bounds}
	if info.Targets > 1 {
		column.Columns = prefixed(name+"_", info.TargetNames)
	}
	return column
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

func (j *job) describeOutliers(p *clrr.Prediction) {
	found := len(labels.Where(len(p.Outlier), func(i int) bool { return p.Outlier[i] }))
	j.result["outliers"], j.result["threshold"], j.result["false_alarms"] = found, p.Threshold, p.FalseAlarms
	j.addLine("outliers\t%d of %d score over %.3g, as %.3g%% of ordinary samples do",
		found, len(p.Outlier), p.Threshold, 100*p.FalseAlarms)
}

func (j *job) checkAnswers() error {
	return cmp.Or(dataset.CheckOutput(cmp.Or(j.output, "-"), j.in.Files...), j.checkOutputs(j.output))
}

// writeAnswers writes a row for each sample to a file, into the JSON result, or as CSV on standard output.
func (j *job) writeAnswers(ctx context.Context, columns []dataset.Array) error {
	j.progress.clear()
	if holdsOne(j.output) && columns[0].Name == "name" {
		columns = columns[1:]
	}
	switch {
	case j.output != "" && j.output != "-":
		if err := dataset.Write(ctx, j.output, columns...); err != nil {
			return err
		}
	case !j.json:
		for _, line := range j.lines {
			j.note("%s", strings.Replace(line, "\t", ": ", 1))
		}
		return dataset.Write(ctx, "-", columns...)
	default:
		for _, column := range columns {
			j.result[column.Name] = jsonValue(column)
		}
	}
	j.result["samples"] = array.Output(columns[0]).Dims()[0]
	j.print("wrote\t" + j.output)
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
	j := &job{app: a}
	c := a.command("transform MODEL DATA -o FILE", "Clean new samples",
		"clrr transform model.clrr new.csv -o cleaned.csv\nclrr transform model.clrr new.npy -o parts.npz",
		j.runTransform)
	a.outputFlag(c, &j.output, "an .npz or .mat for clean, error, score and any mask; any other format holds the clean samples", true)
	j.addExtrapolateFlag(c)
	j.addFlags(c)
	return c
}

func (j *job) runTransform(ctx context.Context, args []string) error {
	if err := j.load(ctx, args[0], args[1]); err != nil {
		return err
	}
	in, info := j.in, j.model.Info()
	form := in.Set                          // of the output
	if len(info.Settings.Descriptors) > 0 { // whose cleaned samples are features, and not images
		form = &dataset.Set{RowNames: in.RowNames, Labels: in.Labels, Targets: in.Targets, Files: in.Files}
	}
	mask := ""
	if info.Task == clrr.Repair || host.ValueOr(info.Settings.Repair, false) {
		mask = maskBeside(j.output, input{Set: form})
	}
	if err := cmp.Or(form.CheckRewrite(j.output), j.checkOutputs(withoutBlanks(j.output, mask)...)); err != nil {
		return err
	}
	onlyFills := !*info.Settings.Cleaning && !host.ValueOr(info.Settings.Repair, false)
	if onlyFills && info.Task != clrr.Imputation && info.Task != clrr.Description {
		j.warn(args[0] + " did best without cleaning, so only gaps are filled; fit with --repair on to repair, or --cleaning on to clean")
	}
	defer spareMemory(in, nil)()
	c, err := perform(ctx, j, placement.WorkToApply(in.data(), j.model), j.model.Transform)
	if err != nil {
		return err
	}
	j.warn(c.Warnings...)
	if form.X == nil {
		form.X = c.Clean
	}
	if err := j.rewrite(ctx, form, j.output, c.Clean, partsOf(input{Set: form}, c)...); err != nil {
		return err
	}
	if mask != "" {
		if err := writeMask(ctx, mask, in, c.Mask); err != nil {
			return err
		}
	}
	j.describeDamage(c.Damage)
	if j.result["samples"] = len(c.Score); j.output != "-" {
		j.print("wrote\t" + strings.Join(withoutBlanks(j.output, mask), ", "))
	}
	return nil
}
