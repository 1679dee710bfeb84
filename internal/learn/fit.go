// Package learn fits a model: it finds the task, decides the open settings by
// cross-validation, and learns the chain of stages that they describe.
package learn

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Data are this process's samples. NaN marks a missing value or target, and none is infinite.
type Data struct {
	X          mat.Matrix
	Categories [][]string // a column for each; not for shards
	Features   []string   // for messages; may be nil
	Shape      []int      // of one sample's numbers; may be nil
	Labels     []string   // "" where a class is unknown; may be nil
	Targets    mat.Matrix // may be nil

	Weights   []float64 // may be nil
	Groups    []string  // "" for a sample that is alone; may be nil
	GroupName string
	// SeeksSuspects asks for all the answers that are probably wrong. It is not for shards.
	SeeksSuspects bool
}

// Fitted is a model, and how it came about.
type Fitted struct {
	Chain    *chain.Chain
	Profile  *profile.Profile
	Detector *outlier.Detector // only without labels or targets
	Task     chain.Task
	Classes  []string // of a classifier
	Samples  int      // over all processes
	Decision Decision
	Summary  solver.Summary
	Wild     int // samples that were left out for their targets
	Suspects []Suspect
	// UsualDistance is that from their low-rank fit which few training samples pass. It is 0 where new ones cannot be judged by it.
	UsualDistance float64

	warnings *diagnostic.List
}

// Fit learns a regression if there are targets, a classifier if there are labels, and else a cleaner alone.
// It never changes a setting that is fixed.
func Fit(w *device.Work, data Data, fixed chain.Settings, options solver.Options) *Fitted {
	f := &Fitted{warnings: options.Warnings}
	coded := f.prepare(w, data, fixed, options)
	given, filling := coded.Filled()
	if fixed.Repair == nil && f.Profile.Image.Exists() { // new images may be damaged, even if these are not
		fixed.Repair = new(!fixed.PaperProtocol)
	}
	all, stage := versions{given: given, keys: keysOf(data.Groups), groupName: data.GroupName}, &chain.Repair{IfDamaged: !fixed.Repairs()}
	all.areIndependent = data.Groups != nil && !w.Anywhere(slices.Contains(all.keys, 0) || labels.GroupsOf(all.keys).InCompany() > 0)
	if mayRepair(fixed, coded.Supervision) {
		if repaired := coded.After(stage); stage.Model != nil {
			repaired, _ = repaired.Filled()
			all.repaired = &repaired
		}
	}
	switch {
	case fixed.PaperProtocol:
		f.Decision = searchAsPaper(all, fixed)
	case fixed.Repairs() && !stage.Changed:
		asGiven := all
		asGiven.repaired = nil
		all = all.withAnswers(f.tune(asGiven, without(fixed, Repair), data.SeeksSuspects))
		f.Decision = f.Decision.withIdleRepair()
	default:
		all = all.withAnswers(f.tune(all, fixed, data.SeeksSuspects))
	}
	f.Decision.Settings = f.Decision.Settings.Decided()
	f.warnOfDecision(given.Supervision.ClassSizes(w))

	var report chain.Report
	f.Chain, report = chain.Learn(all.under(f.Decision.Settings), f.Decision.Settings)
	if f.Chain.Head != nil {
		f.Chain.Head.Calibrate(f.Decision.Calibration)
	}
	f.Summary = report.Summary
	if given.Supervision.Y == nil {
		withMissing := f.Chain.Categories().WithMissing().Append(data.X, data.Categories)
		f.Detector = restore.LearnDetector(w, coded.With(withMissing), filling.Model, options)
	} else if !f.Profile.Image.Exists() && !fixed.PaperProtocol {
		f.UsualDistance = f.usualDistance(w, data, options.Seed)
	}
	return f
}

// tune sets the decision, and looks for wrong answers under it. It returns the answers to learn from.
func (f *Fitted) tune(all versions, fixed chain.Settings, seeksSuspects bool) sample.Supervision {
	var last *round
	f.Decision, last = tune(all, fixed)
	defer last.release()
	sup := all.given.Supervision
	if f.Decision.Chosen == nil || !seeksSuspects && (f.Task.Targets == 0 || !fixed.IsRobust()) {
		return sup
	}
	resisting := f.Decision.Settings
	resisting.Robust = nil
	v := last.review(resisting)
	if v.splits == nil {
		return sup
	}
	suspects, wild := v.suspects(all)
	if seeksSuspects {
		f.Suspects = suspects
	}
	if !fixed.IsRobust() {
		return sup
	}
	if f.Wild = all.given.W.SampleCount(len(wild)); f.Wild > 0 {
		f.warnings.Add("left out %d of the samples, whose targets lie far from what the others foretell; "+
			"‹Suspects› lists them, and ‹Robust: false› keeps them", f.Wild)
	}
	return sup.Without(wild)
}

// usualDistance returns [Fitted.UsualDistance].
func (f *Fitted) usualDistance(w *device.Work, data Data, seed uint64) float64 {
	const enough, most = 500, 0.95
	const enoughEntries, fewest = 1 << 20, 10 // the more features, the more alike are the distances
	_, d := data.X.Dims()
	rows := labels.Draw(f.Samples, min(enough, max(enoughEntries/max(d, 1), fewest)), seed)
	var texts [][]string
	for _, column := range data.Categories {
		texts = append(texts, labels.Pick(column, rows))
	}
	alone := w.Alone()
	defer alone.Close()
	split := f.Chain.Pass(alone, w.Gather(data.X, rows), texts, solver.Options{}).Split()
	if 2*split.Rank > f.Samples { // then it fits these samples far more closely than it will any others
		return 0
	}
	return profile.Finite(max(profile.Sort(split.Distances).Quantile(most), split.Negligible))
}

// mayRepair is true if repair is on, or if it is open and there are answers to judge it by.
func mayRepair(fixed chain.Settings, sup sample.Supervision) bool {
	return fixed.Repairs() || (fixed.Repair == nil && sup.Y != nil && !fixed.PaperProtocol)
}

// prepare codes the categories, finds the task and codes the answers. It fails if the settings cannot be met on these data.
func (f *Fitted) prepare(w *device.Work, data Data, fixed chain.Settings, options solver.Options) chain.Training {
	n, _ := data.X.Dims()
	f.Samples = w.SampleCount(n)
	t := chain.Training{W: w, Options: options, Data: restore.Data{X: data.X, Features: data.Features}, Texts: data.Categories, Samples: f.Samples}
	t = t.After(&chain.Categories{})
	if _, d := t.X.Dims(); d == 0 {
		device.Fail(category.ErrNoValues)
	}
	classes := sample.ClassesOf(w, data.Labels)
	sup := sample.Supervise(data.Labels, classes, data.Targets)
	requireMemory(w, t.X, sup, f.Samples, fixed)
	f.Profile = profile.Of(w, data.X, data.Shape)
	restore.WarnOfEmptyRows(f.warnings, t.X)

	switch {
	case data.Targets != nil:
		_, f.Task.Targets = data.Targets.Dims()
		sup.Known = completeRows(data.Targets)
	case len(classes) > 0:
		f.takeClasses(classes)
	case fixed.HasKernel():
		device.Fail(errors.New("the kernel is on, but every label is blank, so there is nothing to learn; give some labels"))
	case fixed.RulesOutCleaning() || fixed.Project || fixed.PaperProtocol:
		device.Fail(errors.New(
			"without labels or targets only a cleaner can be learnt; give some, or leave the other settings open"))
	}
	blank := w.SampleCount(n - len(sup.Labelled(n)))
	if blank == f.Samples {
		device.Fail(errors.New("no sample has all its targets; fill some in, or leave out the target that is missing"))
	}
	if blank > 0 {
		f.warnings.Add("%d samples have a blank or missing answer (such as NA), so they help only to learn the scaling, the repair and the cleaning", blank)
	}
	device.Fail(fixed.Problem().Check(sup))
	if w.Group() != nil && (fixed.Classifier == chain.SVM || fixed.PaperProtocol) {
		device.Fail(errors.New("the SVM and the paper's protocol cannot be split between processes; " +
			"use the Mahalanobis classifier or the kernel, or one process"))
	}

	t.Profile, t.Task, t.Supervision = f.Profile, f.Task, sup
	if data.Weights != nil {
		t.Supervision = f.weighted(w, sup, data.Weights)
	}
	if f.Task.Targets > 0 {
		t.DescribeTargets(fixed)
	}
	return t
}

// weighted fails if the weights leave nothing to learn.
func (f *Fitted) weighted(w *device.Work, sup sample.Supervision, weights []float64) sample.Supervision {
	sup = sup.Weighted(w, weights)
	if w.SampleCount(len(sup.Labelled(len(weights)))) == 0 {
		device.Fail(errors.New("the weights of the samples that have an answer are all zero; give some of them a positive weight"))
	}
	if sup.Classes > 0 && floats.Count(func(size float64) bool { return size > 0 }, sup.ClassSizes(w)) < 2 {
		device.Fail(errors.New("only one class has any weight, which leaves nothing to tell apart; give weight to two classes or more"))
	}
	if class := slices.Index(sup.ClassSizes(w), 0); class >= 0 && f.Classes != nil {
		f.warnings.Add("the class %.40q has no weight, so the model will never predict it", f.Classes[class])
	}
	const mostUneven = 10
	counting := sup.SampleWeights(w, false)
	sums := []float64{floats.Sum(counting), floats.Dot(counting, counting)}
	w.SampleSum(sums)
	if effective := sums[0] * sums[0] / sums[1]; mostUneven*effective < float64(f.Samples) {
		f.warnings.Add("the weights are so uneven that the %d samples count as about %.0f, and the model and its validation are as unsure as that", f.Samples, effective)
	}
	return sup
}

// warnOfDecision names the classes that validation never predicted.
func (f *Fitted) warnOfDecision(sizes []float64) {
	const mostNamed = 5
	d := f.Decision
	if d.Chosen == nil || len(d.Chosen.Unguessed) == 0 {
		return
	}
	names := labels.Pick(f.Classes, d.Chosen.Unguessed)
	var quoted []string
	for _, name := range names[:min(len(names), mostNamed)] {
		quoted = append(quoted, fmt.Sprintf("%.40q", name))
	}
	list := strings.Join(quoted, ", ")
	if len(names) > mostNamed {
		list += fmt.Sprintf(" or %d more", len(names)-mostNamed)
	}
	remedy := "give more samples, or features that tell the classes apart"
	isRare := floats.Min(labels.Pick(sizes, d.Chosen.Unguessed)) < floats.Max(sizes)/2
	if isRare && !d.Settings.IsBalanced() {
		remedy = "if rare classes matter as much as common ones, give ‹ClassWeight: balanced›"
	}
	f.warnings.Add("validation never predicted the class %s, so the model may never find it; %s", list, remedy)
}

func (f *Fitted) takeClasses(classes []string) {
	if len(classes) == 1 {
		device.Fail(fmt.Errorf("every label is %q, and one class leaves nothing to tell apart; "+
			"give two classes or more, or find outliers without labels", classes[0]))
	}
	f.Classes = classes
	f.Task.Classes = len(classes)
	if mostAreAlone(len(classes), f.Samples) {
		f.warnings.Add("there are %d classes among %d samples; if they are measurements, give them as targets", len(classes), f.Samples)
	}
}

// mostAreAlone is true of classes that look like measurements.
func mostAreAlone(classes, samples int) bool {
	const fewClasses = 10 // a small example may well have one sample in each
	return 2*classes > samples && classes > fewClasses
}

// completeRows says which rows have no NaN.
func completeRows(m mat.Matrix) (complete []bool) {
	for _, row := range host.Rows(m) {
		complete = append(complete, !floats.HasNaN(row))
	}
	return complete
}
