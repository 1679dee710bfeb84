package learn

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// searchAsPaper searches the open parameters over the paper's grids.
func searchAsPaper(training chain.Training, fixed chain.Settings) Decision {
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
	assignment := foldsAsPaper(training)
	if slices.Max(assignment) < 1 {
		device.Fail(errors.New("there are too few samples of each kind for the paper's cross-validation; " +
			"set ‹Lambda›, ‹Alpha›, ‹Beta› and ‹Constant›"))
	}
	grid.Search(axes, func(number int, p grid.Parameters) float64 {
		training.Options.Report("tuning", float64(number)/float64(len(axes)))
		s := d.Settings
		for name, value := range p {
			*weights(&s)[name] = &value
		}
		d.Trials = append(d.Trials, tryAsPaper(training, s, assignment))
		return d.Trials[len(d.Trials)-1].Error
	})
	d.Chosen = new(slices.MinFunc(d.Trials, func(a, b Trial) int { return cmp.Compare(a.Error, b.Error) }))
	d.Settings = d.Chosen.Settings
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

// foldsAsPaper returns each sample's fold.
func foldsAsPaper(training chain.Training) []int {
	random := rand.New(rand.NewPCG(training.Options.Seed, 2))
	if training.Task.Classes > 0 {
		return labels.Folds(training.Supervision.Class, grid.FoldsForClasses, random)
	}
	return labels.Folds(strataOf(training), grid.FoldsForTargets, random)
}

// tryAsPaper learns the whole chain afresh on each fold, since the paper's schedule starts from zero.
func tryAsPaper(training chain.Training, s chain.Settings, assignment []int) Trial {
	training.Options = solver.Options{Seed: training.Options.Seed}
	trial := Trial{Settings: s}
	tally := chain.NewTally(training)
	for number := range slices.Max(assignment) + 1 {
		train, test := labels.HoldOut(assignment, number)
		model, report := chain.Learn(training.Pick(train), s)
		model.HoldOut(training.Pick(test)).Score(model.Head, tally)
		trial.Rank = report.Rank
	}
	trial.Samples = training.Samples
	trial.Error = tally.Result(false).Error
	trial.Penalised = trial.Error
	return trial
}
