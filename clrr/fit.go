package clrr

import (
	"context"
	"errors"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn"
)

// Fit learns a regression if the data have targets, a classifier if they have
// labels, and if they have neither, a cleaner that can also tell outliers. Samples with a blank label,
// or a NaN target, take part only in the stages before the head.
//
// It describes any images, codes the categories, centres and scales the data, and tunes the open settings by cross-validation.
// Those include whether to repair a table (images always are), whether to take logarithms, whether to clean the samples by CLRR, and whether
// the head has a kernel. A regression leaves out wild targets. The held-out answers then calibrate the probabilities or the intervals.
func Fit(ctx context.Context, data Data, settings Settings, options Options) (*Model, error) {
	options.warnings = &diagnostic.List{}
	if len(settings.Descriptors) > 0 {
		return fitImages(ctx, data, settings, options)
	}
	data = data.withNumbers()
	if err := checkToFit(data, settings, options); err != nil {
		return nil, err
	}
	return fitSamples(ctx, data, settings, options)
}

func checkToFit(data Data, settings Settings, options Options) error {
	if err := data.checkWithCategories(); err != nil {
		return err
	}
	if err := errors.Join(data.checkNames(), data.checkWeightsAndGroups(), settings.check(data), options.check()); err != nil {
		return err
	}
	if options.Suspects && (settings.PaperProtocol || data.Labels == nil && absent(data.Targets)) {
		return diagnostic.Settingsf("‹Suspects› needs labels or targets, and not the paper's protocol; leave it out")
	}
	return data.checkValues()
}

func fitSamples(ctx context.Context, data Data, settings Settings, options Options) (*Model, error) {
	fixed := cloned(settings).inner().Completed(!absent(data.Targets))
	var fitted *learn.Fitted
	var empty []int
	shape, isWhole := data.Shape, true
	err := options.run(ctx, func(w *device.Work) {
		data, empty = data.withoutEmptyColumns(w, options.warnings)
		isWhole = w.Group() == nil
		if options.Suspects && !isWhole {
			device.Fail(diagnostic.Settingsf("‹Suspects› cannot be split between processes; use one process"))
		}
		samples := learn.Data{
			X: data.X, Categories: data.Categories, Features: data.Features, Shape: data.Shape,
			Labels: data.Labels, Targets: orNil(data.Targets),
			Weights: data.Weights, Groups: data.Groups, GroupName: data.GroupName, SeeksSuspects: options.Suspects,
		}
		fitted = learn.Fit(w, samples, fixed, options.inner())
	})
	if err != nil {
		return nil, err
	}
	m := &Model{info: describe(fitted, data), profile: fitted.Profile, chain: fitted.Chain, detector: fitted.Detector}
	m.info.Shape, m.info.EmptyColumns = slices.Clone(shape), empty
	m.validation = m.validationOf(fitted)
	if m.info.Task.hasAnswers() && isWhole {
		if err := m.warnOfCounters(ctx, data, options); err != nil {
			return nil, err
		}
	}
	m.info.Warnings = append(m.info.Warnings, *options.warnings...)
	if m.info.Task.hasAnswers() {
		return m, nil
	}
	return m.WithFalseAlarms(options.FalseAlarms)
}

// describeData says what a model of any task keeps of its data.
func describeData(data Data, task Task) ModelInfo {
	n, width := data.X.Dims()
	return ModelInfo{
		Task:     task,
		Samples:  n,
		Width:    width,
		Shape:    slices.Clone(data.Shape),
		Features: slices.Clone(data.Features),
		Settings: Settings{Cleaning: new(task == Separation || task == Repair)},

		Categories:    len(data.Categories),
		CategoryNames: slices.Clone(data.CategoryNames),
		Roles:         slices.Clone(data.Roles),
		Missing:       slices.Clone(data.Missing),
	}
}

func describe(fitted *learn.Fitted, data Data) ModelInfo {
	decision := fitted.Decision
	info := describeData(data, CleaningOnly)
	info.Samples, info.UsualDistance = fitted.Samples, fitted.UsualDistance
	info.Settings = Settings(decision.Settings)
	info.Summary = publicSummary(fitted.Summary)
	info.Folds = (*Folds)(decision.Folds)
	if fitted.Wild > 0 {
		info.WildTargets = &WildTargets{Samples: fitted.Wild, Error: decision.ErrorWithWild}
	}
	info.Trials = mapped(decision.Trials, publicTrial)
	switch {
	case fitted.Task.Targets > 0:
		info.Task = Regression
		info.Targets = fitted.Task.Targets
		info.TargetNames = slices.Clone(data.TargetNames)
	case fitted.Task.Classes > 0:
		info.Task = Classification
		info.Classes = fitted.Classes
		info.LabelName = data.LabelName
	}
	if decision.Chosen != nil {
		info.Chosen = new(publicTrial(*decision.Chosen))
	}
	if decision.Baseline != nil {
		info.Baseline = new(publicTrial(*decision.Baseline))
	}
	for stage, trial := range decision.Without {
		if info.Without == nil {
			info.Without = map[string]Trial{}
		}
		info.Without[string(stage)] = publicTrial(trial)
	}
	return info
}
