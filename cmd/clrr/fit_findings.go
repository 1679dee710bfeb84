package main

import (
	"context"
	"errors"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/report"
	"github.com/clrr-go/lowrank/cmd/internal/placement"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// This file shows what a fit found out about its data.

func (j *fitJob) checkSuspects() error {
	switch {
	case j.suspectsPath == "":
		return nil
	case j.suspectsPath == "-" || holdsOne(j.suspectsPath):
		return usagef("--suspects has several columns, and needs a file of its own, such as suspects.csv")
	}
	return dataset.CheckOutput(j.suspectsPath, j.in.Files...)
}

// writeSuspects has a row for each: where it is, what was given and expected, and how sure that is.
func (j *fitJob) writeSuspects(ctx context.Context) error {
	if j.suspectsPath == "" {
		return nil
	}
	v, info := j.model.Validation(), j.model.Info()
	if v == nil {
		return j.in.explain(errors.New("there are too few samples to hold any out, so none can be a suspect; leave out --suspects"))
	}
	texts := func(name string, of func(clrr.Suspect) string) dataset.Array {
		column := dataset.Array{Name: name, Text: []string{}}
		for _, s := range v.Suspects {
			column.Text = append(column.Text, of(s))
		}
		return column
	}
	numbers := func(name string, of func(clrr.Suspect) float64) dataset.Array {
		var values []float64
		for _, s := range v.Suspects {
			values = append(values, of(s))
		}
		return vector(name, values)
	}
	columns := []dataset.Array{numbers("row", func(s clrr.Suspect) float64 { return float64(s.Row + 1) })}
	if j.in.RowNames != nil {
		columns = append(columns, texts("name", func(s clrr.Suspect) string { return j.in.RowNames[s.Row] }))
	}
	if info.Targets > 1 {
		columns = append(columns, texts("target", func(s clrr.Suspect) string { return report.NameOf(info.TargetNames, s.Target) }))
	}
	if info.Task == clrr.Regression {
		columns = append(columns,
			numbers("given", func(s clrr.Suspect) float64 { return j.in.Targets.At(s.Row, s.Target) }),
			numbers("expected", func(s clrr.Suspect) float64 { return s.ExpectedTarget }),
			numbers("deviations", func(s clrr.Suspect) float64 { return s.Deviations }))
	} else {
		columns = append(columns,
			texts("given", func(s clrr.Suspect) string { return j.in.Labels[s.Row] }),
			texts("expected", func(s clrr.Suspect) string { return s.ExpectedLabel }),
			numbers("probability", func(s clrr.Suspect) float64 { return s.Probability }))
	}
	return dataset.Write(ctx, j.suspectsPath, columns...)
}

// findings returns the report's sections on the held-out answers and on the features, if there is to be a report.
func (j *fitJob) findings(ctx context.Context) ([]report.Section, error) {
	v, info := j.model.Validation(), j.model.Info()
	if j.reportPath == "" || v == nil {
		return nil, nil
	}
	isWhole := j.world.Size() == 1 // or the other processes have most of the samples, and have ended
	answers := report.Answers{Evaluation: &v.Evaluation, TargetNames: info.TargetNames, Settings: info.Settings}
	answers.Rows, answers.AreHeldOut, answers.Level = v.Rows, true, clrr.ValidationInterval
	if isWhole {
		answers.Names = j.in.RowNames
	}
	sections := []report.Section{answers.Errors(), answers.Calibration()}
	if !isWhole || info.Settings.Descriptors != nil || info.Settings.PaperProtocol {
		return append(sections, answers.Worst()), nil
	}
	if shape := j.model.Profile().Shape; bitmap.IsPictureShape(shape) && j.in.Categories == nil {
		pictures, err := j.repairs(ctx, shape)
		return append(sections, answers.WorstPictures(j.in.X, shape), pictures), err
	}
	importance, err := perform(ctx, &j.job, placement.Cost{}, j.model.Importance)
	if err != nil {
		return nil, err
	}
	return append(sections, report.Importance(importance, info), answers.Worst()), nil
}

// repairs shows some images before and after, if the model changes any.
func (j *fitJob) repairs(ctx context.Context, shape []int) (report.Section, error) {
	const enough = 300
	n, _ := j.in.X.Dims()
	some := clrr.Data{X: host.Clone(host.Pick(j.in.X, labels.Draw(n, enough, j.compute.options.Seed))), Shape: j.in.Shape, Features: j.in.Features}
	c, err := perform(ctx, &j.job, placement.Cost{}, func(ctx context.Context, _ clrr.Data, options clrr.Options) (*clrr.Cleaned, error) {
		return j.model.Transform(ctx, some, options)
	})
	if err != nil || c.Repaired == 0 {
		return report.Section{}, err
	}
	return report.Pictures("Images before and after their repair", some.X, c.Clean, c.DamagedShare, shape), nil
}
