package learn

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/paper"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// searchAsPaper searches the open parameters, one at a time, over the paper's grids.
func searchAsPaper(training chain.Training, fixed chain.Settings) Decision {
	d := Decision{Settings: initialAsPaper(training.Task, fixed)}
	searches := []struct {
		open    bool
		setting **float64
		grid    paper.Grid
	}{
		{fixed.Lambda == nil, &d.Settings.Lambda, paper.Lambda},
		{fixed.Alpha == nil, &d.Settings.Alpha, paper.Alpha},
		{fixed.Beta == nil, &d.Settings.Beta, paper.Beta},
		{fixed.Constant == nil && d.Settings.Classifier == chain.SVM, &d.Settings.Constant, paper.SVMConstant},
	}
	mostTrials := 0
	for _, search := range searches {
		mostTrials += len(search.grid.Values)
	}
	assignment := foldsAsPaper(training)
	for _, search := range searches {
		if !search.open {
			continue
		}
		if slices.Max(assignment) < 1 {
			device.Fail(errors.New("there are too few samples of each kind for the paper's cross-validation; " +
				"set lambda, alpha, beta and the constant"))
		}
		first := len(d.Trials)
		for _, value := range search.grid.Values {
			training.Options.Report("tuning", float64(len(d.Trials))/float64(mostTrials))
			*search.setting = &value
			d.Trials = append(d.Trials, tryAsPaper(training, d.Settings, assignment))
		}
		best := slices.MinFunc(d.Trials[first:], func(a, b Trial) int { return cmp.Compare(a.Error, b.Error) })
		d.Settings = best.Settings
		d.Chosen = &best
	}
	return d
}

// initialAsPaper gives each open setting the value that it has while others are searched.
func initialAsPaper(task chain.Task, s chain.Settings) chain.Settings {
	s.Lambda = cmp.Or(s.Lambda, new(paper.Lambda.Initial))
	s.Alpha = cmp.Or(s.Alpha, new(paper.Alpha.Initial))
	s.Beta = cmp.Or(s.Beta, new(paper.Beta.Initial))
	s.Ridge = cmp.Or(s.Ridge, new(0.0))
	s.Norm = cmp.Or(s.Norm, new(device.L21))
	if task.Classes > 0 {
		s.Classifier = cmp.Or(s.Classifier, chain.SVM)
	}
	switch s.Classifier {
	case chain.SVM:
		s.Constant = cmp.Or(s.Constant, new(paper.SVMConstant.Initial))
	case chain.Mahalanobis:
		const shrinkage = 0.1 // the paper has none, but XZ has low rank, so its covariance is singular
		s.Constant = cmp.Or(s.Constant, new(shrinkage))
	}
	return s
}

// foldsAsPaper returns each sample's fold.
func foldsAsPaper(training chain.Training) []int {
	n, _ := training.X.Dims()
	random := rand.New(rand.NewPCG(training.Options.Seed, 2))
	taught := training.Supervision.Taught(n)
	order := random.Perm(len(taught)) // drawn for classes too, so that a seed keeps its folds
	if training.Task.Classes > 0 {
		return labels.Folds(training.Supervision.Class, paper.FoldsForClasses, random)
	}
	assignment := slices.Repeat([]int{labels.None}, n)
	for i, at := range order {
		assignment[taught[at]] = i % paper.FoldsForTargets
	}
	return assignment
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
	trial.price = trial.Error
	return trial
}
