package learn

import (
	"cmp"
	"errors"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// searchAsPaper searches the open parameters over the paper's grids.
func searchAsPaper(all versions, fixed chain.Settings) Decision {
	training := all.given
	d := Decision{Settings: initialAsPaper(training.Task, fixed)}
	weights := func(s *chain.Settings) map[string]**float64 {
		return map[string]**float64{"lambda": &s.Lambda, "alpha": &s.Alpha, "beta": &s.Beta, "constant": &s.Constant}
	}
	axes := []grid.Axis{grid.Lambda, grid.Alpha, grid.Beta}
	if d.Settings.Classifier == chain.SVM {
		axes = append(axes, grid.SVMConstant)
	}
	axes = slices.DeleteFunc(axes, func(axis grid.Axis) bool { return *weights(&fixed)[axis.Name] != nil })
	if len(axes) == 0 {
		return d
	}
	f := foldingAsPaper(all)
	if f.splits == nil {
		device.Fail(errors.New("there are too few samples of each kind for the paper's cross-validation; " +
			"set ‹Lambda›, ‹Alpha›, ‹Beta› and ‹Constant›"))
	}
	var best *chain.Tally
	grid.Search(axes, func(number int, p grid.Parameters) float64 {
		training.Options.Report("tuning", float64(number)/float64(len(axes)))
		s := d.Settings
		for name, value := range p {
			*weights(&s)[name] = &value
		}
		trial, tally := tryAsPaper(training, s, f.splits)
		if d.Trials = append(d.Trials, trial); d.Chosen == nil || trial.Error < d.Chosen.Error {
			d.Chosen, best = &trial, tally
		}
		return trial.Error
	})
	d.Settings, d.Folds = d.Chosen.Settings, &f.plan
	d.calibrate(best, training, labels.All(training.Samples))
	return d
}

// initialAsPaper gives each open setting the value that it has while others are searched.
func initialAsPaper(task chain.Task, s chain.Settings) chain.Settings {
	s.Lambda = cmp.Or(s.Lambda, new(grid.Lambda.Initial))
	s.Alpha = cmp.Or(s.Alpha, new(grid.Alpha.Initial))
	s.Beta = cmp.Or(s.Beta, new(grid.Beta.Initial))
	s.Ridge = cmp.Or(s.Ridge, new(0.0))
	s.Norm = cmp.Or(s.Norm, chain.L21)
	if task.Classes > 0 {
		s.Classifier = cmp.Or(s.Classifier, chain.SVM)
	}
	switch s.Classifier {
	case chain.SVM:
		s.Constant = cmp.Or(s.Constant, new(grid.SVMConstant.Initial))
	case chain.Mahalanobis:
		const shrinkage = 0.1 // the paper has none, but XZ has low rank, so its covariance is singular
		s.Constant = cmp.Or(s.Constant, new(shrinkage))
	}
	return s
}

// foldingAsPaper has the paper's number of folds. It keeps the groups that are given whole, but seeks no copies.
func foldingAsPaper(all versions) (f folding) {
	all.areIndependent = true
	f.findGroups(all, false)
	f.plan.Kind, f.plan.Count, f.plan.Repeats = atRandom, grid.FoldsForTargets, 1
	if all.given.Task.Classes > 0 {
		f.plan.Kind, f.plan.Count = stratified, grid.FoldsForClasses
	}
	f.deal(all.given)
	return f
}

// tryAsPaper learns the whole chain afresh on each fold, since the paper's schedule starts from zero.
func tryAsPaper(training chain.Training, s chain.Settings, splits []chain.Holdout) (Trial, *chain.Tally) {
	training.Options = solver.Options{Seed: training.Options.Seed}
	trial := Trial{Settings: s, Samples: training.Samples}
	tally := chain.NewTally(training, s)
	tally.KeepsLogits = true
	for _, rows := range splits {
		model, report := chain.Learn(training.Pick(rows.Train), s)
		model.Score(rows.Held, tally)
		trial.Rank = report.Rank
	}
	trial.Error = tally.Result(training.Supervision).Error
	trial.Loss = trial.Error
	return trial, tally
}
