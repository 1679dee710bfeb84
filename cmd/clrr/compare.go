package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/compare"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/descriptor"
)

type compareJob struct {
	job
	plan  compare.Plan
	tests []string
}

func (a *app) compare() *cobra.Command {
	j := &compareJob{job: job{app: a}}
	c := a.command("compare DATA... [--test DATA]", "Compare CLRR with the paper's other methods on your data",
		"clrr compare data.csv --report compare.html\nclrr compare train.npz --test test.npz --methods plain,lrr,clrr\n"+
			"clrr compare 'views.mat:X{1}' 'views.mat:X{2}' --pca 50\nclrr compare damaged.npy --reference original.npy\n"+
			"clrr compare photos/ --descriptor gist",
		j.run)
	c.Long = c.Short + ". Several DATA are sets of features for the same samples.\n\n" +
		"Classes:  plain clrr clrr-a clrr-b clrr-c rpca lrr frr latlrr srrs ere spca\nTargets:  least-squares ridge rvm robust clrr\nRepair:   rpca lrr clrr"
	c.Flags().StringArrayVar(&j.tests, "test", nil, "the test samples, once for each DATA (default: a 50/20/30 split)")
	c.Flags().StringVar(&j.reference, "reference", "", "the undamaged data, to compare repairs")
	c.Flags().StringSliceVar(&j.plan.Methods, "methods", nil, "the methods to run (default: all)")
	c.Flags().Var(count{&j.plan.Repeats}, "repeats", "the number of random splits (default 3)")
	addFlag(c, descriptors{&j.settings.Descriptors}, "descriptor", descriptorUsage)
	c.Flags().Var(count{&j.plan.PCA}, "pca",
		"first reduce each set of features to so many dimensions (default for descriptors: as in the paper)")
	choiceFlag(c, &j.plan.Scaling, "scaling", "one scale for all features, or one for each (default: chosen)", clrr.ScaleTogether, clrr.ScaleColumns)
	c.Flags().StringSliceVar(&j.angles, "angles", nil, "the targets that are angles in degrees: names, numbers from 1, or all")
	j.addProtocolFlag(c, "paper takes the paper's grids, and solves for the test samples on their own")
	j.addReportFlag(c)
	j.addFlags(c)
	return c
}

// readViews reads sets of features. The labels come from the first, which it also returns with all their files.
func (a *app) readViews(ctx context.Context, paths []string, options dataset.Options, like []input) (s compare.Samples, inputs []input, err error) {
	for i, path := range paths {
		if i < len(like) {
			options.Expect = like[i].expectation()
			options.Expect.Classes = like[0].Targets == nil
			options.Expect.RealTargets = like[0].Targets != nil
		}
		in, err := a.read(ctx, path, options)
		if err != nil {
			return s, nil, err
		}
		if i < len(like) && in.Features != nil && like[i].Features != nil && !slices.EqualFunc(in.Features, like[i].Features, strings.EqualFold) {
			return s, nil, fmt.Errorf("%s and %s have different columns; give the same ones, in the same order", path, like[i].path)
		}
		if s.Views, inputs = append(s.Views, in.X), append(inputs, in); i == 0 {
			s.Labels, s.Targets, options.Labels, options.Targets = in.Labels, in.Targets, "", ""
		} else {
			inputs[0].Files = append(inputs[0].Files, in.Files...)
		}
	}
	if options.KeepImages {
		s.Views = nil
		s.Images, err = inputs[0].images()
	}
	return s, inputs, err
}

// images returns the pictures that were left in their files, or else the rows as pictures.
func (in input) images() (descriptor.Source, error) {
	if in.Images != nil {
		return in.Images, nil
	}
	source, err := descriptor.FromRows(in.X, in.Shape)
	return source, in.explain(err)
}

func (j *compareJob) run(ctx context.Context, paths []string) error {
	if j.reference != "" && (len(paths) > 1 || j.tests != nil || j.plan.PCA > 0) {
		return usagef("--reference compares repairs of one DATA; leave out the others, --test and --pca")
	}
	if j.plan.Scaling != "" && (j.reference != "" || j.isPaper()) {
		return usagef("repairs and the paper's protocol take the data as given; leave out --scaling")
	}
	j.reading.KeepImages = j.settings.Descriptors != nil
	if j.reading.KeepImages && (len(paths) > 1 || len(j.tests) > 1 || j.reference != "") {
		return usagef("--descriptor takes one set of images, and at most one --test; leave out the others, and --reference")
	}
	for _, name := range j.settings.Descriptors {
		j.plan.Descriptors = append(j.plan.Descriptors, descriptor.Kind(name))
	}
	data, inputs, err := j.readViews(ctx, paths, j.reading, nil)
	if err != nil {
		return err
	}
	j.in = inputs[0]
	plan, in := j.plan, j.in
	plan.Data, plan.Paper, plan.Repeats = data, j.isPaper(), cmp.Or(plan.Repeats, 3)
	if plan.Angles, err = findAngles(in, j.angles); err != nil {
		return err
	}
	if j.tests != nil {
		test, more, err := j.readViews(ctx, j.tests, j.reading, inputs)
		if err != nil {
			return err
		}
		plan.Test, in.Files = &test, append(in.Files, more[0].Files...)
	}
	original, err := j.readReference(ctx)
	if err = cmp.Or(err, j.checkOutputs()); err != nil {
		return err
	}
	var repaired []mat.Matrix
	work := placement.WorkToFit(in.data(), clrr.Settings{})
	results, err := perform(ctx, &j.job, work, func(ctx context.Context, _ clrr.Data, options clrr.Options) (results []compare.Result, err error) {
		if plan.Options = options; original == nil {
			return compare.Run(ctx, plan)
		}
		results, repaired, err = compare.Repairs(ctx, plan, original, in.Shape)
		return results, err
	})
	if errors.Is(err, compare.ErrUnknownMethod) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	table := tabulate(results, measureOf(plan, original != nil), j.result)
	lines := []string{strings.Join(table.Header, "\t")}
	for _, row := range table.Rows {
		var cells []string
		for _, cell := range row {
			cells = append(cells, cell.Text)
		}
		lines = append(lines, strings.Join(cells, "\t"))
	}
	j.print(append(lines, "\n"+table.Note)...)
	return j.writeReport(ctx, "Comparison on "+strings.Join(paths, ", "), func() []report.Section {
		sections := append([]report.Section{table}, report.Curves(results)...)
		for i, x := range repaired {
			if n, _ := in.X.Dims(); x != nil {
				sections = append(sections, report.Pictures("Repaired by "+results[i].Name, in.X, x, make([]float64, n), in.Shape))
			}
		}
		return sections
	})
}

// measure is what the methods are scored by.
type measure struct {
	key, heading, format, note string
	factor                     float64
	heads                      []string
	angles                     bool
}

func measureOf(plan compare.Plan, repairs bool) measure {
	splits := fmt.Sprintf("On the test samples: mean ± standard deviation over %d splits.", plan.Repeats)
	if plan.Repeats == 1 {
		splits = "On the test samples of one split."
	}
	switch {
	case repairs:
		return measure{"psnr", "PSNR (dB)", "%.1f", "Against the reference, which played no part in any choice.", 1, nil, false}
	case plan.Data.Targets != nil:
		return measure{"rmse", "RMSE", "%.4g", splits, 1, nil, plan.Angles != nil}
	}
	return measure{"error_rate", "error (%)", "%.1f", splits + " The first figure takes the classifier that validation chose.", 100, []string{"svm", "mahalanobis"}, false}
}

func (m measure) text(s compare.Score) string {
	mean, deviation := s.Mean()
	if len(s) == 1 {
		return fmt.Sprintf(m.format, m.factor*mean)
	}
	if deviation < 1e-6*mean { // only rounding
		deviation = 0
	}
	return fmt.Sprintf(m.format+" ± "+m.format, m.factor*mean, m.factor*deviation)
}

// tabulate returns the results as a table, and puts them in the JSON result.
func tabulate(results []compare.Result, m measure, result object) report.Section {
	more := m.heads
	if m.angles {
		more = []string{"angle error (°)"}
	}
	table := report.Section{Heading: "Results", Note: m.note, Header: slices.Concat([]string{"method", m.heading}, more, []string{"seconds", "tried", "chosen on the first split"})}
	var entries []object
	for _, r := range results {
		entry, row := object{"name": r.Name}, report.Row(r.Name)
		if entries = append(entries, entry); r.Failure != nil {
			entry["failure"] = r.Failure.Error()
			table.Rows = append(table.Rows, slices.Concat(row, report.Row("failed"), make([]report.Cell, len(more)+2), report.Row(r.Failure)))
			continue
		}
		entry[m.key], entry["spread"] = r.Score.Mean()
		entry["seconds"], entry["candidates"], entry["chosen"], row = r.Seconds, r.Candidates, r.Chosen, append(row, report.Cell{Text: m.text(r.Score)})
		if m.angles {
			entry["angle_error"], entry["angle_spread"] = r.AngleError.Mean()
			row = append(row, report.Cell{Text: m.text(r.AngleError)})
		}
		for _, name := range m.heads {
			mean, deviation := r.ByHead[name].Mean()
			entry[name], row = object{m.key: mean, "spread": deviation}, append(row, report.Cell{Text: m.text(r.ByHead[name])})
		}
		table.Rows = append(table.Rows, append(row, report.Row(fmt.Sprintf("%.1f", r.Seconds), r.Candidates, r.Chosen)...))
	}
	result["methods"] = entries
	return table
}
