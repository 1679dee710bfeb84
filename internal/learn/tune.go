package learn

import (
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// tuner compares settings by cross-validation on a sample of the data.
type tuner struct {
	fixed chain.Settings
	all   chain.Training
	drawn chain.Training // the sample, which this process has whole; its W holds the folds

	assignments [][]int // each drawn sample's fold, in each repeat
	folds       []*chain.Fold
	tried       []Trial
}

// tune fills in the open settings. Of several processes, the first searches for all.
func tune(training chain.Training, fixed chain.Settings) Decision {
	w := training.W
	t := &tuner{fixed: fixed, all: training, drawn: drawSample(training)}
	defer t.drawn.W.Close()
	t.drawn.W.Precision = solver.ChoosePrecision(t.drawn.W, t.drawn.X, solver.Options{})
	if w.Group() == nil {
		return t.decide()
	}
	var message []byte
	if w.Group().Rank() == 0 {
		var err error
		message, err = json.Marshal(t.decide())
		device.Fail(err)
	}
	var decision Decision
	device.Fail(json.Unmarshal(w.GatherBytes(message), &decision))
	return decision
}

// clearGain is the share of the plain model's loss that cleaning must get under.
// Cleaning has had many more tries, so a tie is no reason to take it.
const clearGain = 0.98

func (t *tuner) decide() Decision {
	if t.all.Supervision.Y == nil {
		return Decision{Settings: t.chooseWithoutLabels()}
	}
	if t.nothingIsOpen() {
		return Decision{Settings: t.withBeta(t.fixed, 0, 0)}
	}
	t.assignments = assignFolds(t.drawn)
	if slices.Max(t.assignments[0]) < 1 {
		const warning = "there are too few samples of each kind to validate on, so the open settings took their defaults"
		return Decision{Settings: t.defaults(), Warnings: []string{warning}}
	}
	plain := t.searchPlain()
	best := plain
	mayGain := t.fixed.Cleaning == nil && plain.Error > 0 && !t.isMostlyIndicators()
	if t.fixed.Cleans() || mayGain {
		cleaned := t.searchCleaning(plain)
		gains := cleaned.loss < clearGain*plain.loss && cleaned.Error < plain.Error
		if t.fixed.Cleans() || gains {
			best = cleaned
		}
	}
	return Decision{Settings: best.Settings, Chosen: &best, Baseline: &plain, Trials: t.tried}
}

// isMostlyIndicators is true where cleaning would mainly take rare values of categories for damage.
func (t *tuner) isMostlyIndicators() bool {
	_, d := t.all.X.Dims()
	return 2*t.all.Indicators > d
}

// nothingIsOpen is true if the user has fixed a cleaning and a head, so that there is nothing to validate.
func (t *tuner) nothingIsOpen() bool {
	s := t.fixed
	return s.Scaling != "" && s.Norm != nil && s.Lambda != nil && s.Alpha != nil && s.Beta != nil && s.Constant != nil
}

// prepare makes the folds for a scaling, in place of the last ones.
func (t *tuner) prepare(scaling chain.Scale) {
	t.drawn.W.Close()
	t.folds = nil
	for _, assignment := range t.assignments {
		for number := range slices.Max(assignment) + 1 {
			train, held := labels.HoldOut(assignment, number)
			t.folds = append(t.folds, t.newFold(train, held, scaling))
		}
	}
}

func (t *tuner) newFold(train, held []int, scaling chain.Scale) *chain.Fold {
	s := t.fixed
	s.Scaling = scaling
	return chain.NewFold(t.drawn, train, held, s)
}

// headChoice is a kind of head, with the constants to try in the order of their path.
type headChoice struct {
	kind      chain.Classifier
	constants []float64
}

// mostPairwiseClasses is where the SVM stops being tried, since its machines grow with their square.
const mostPairwiseClasses = 200

// heads lists the heads to try. With a trial to go by, the costly SVM stays near its constant.
func (t *tuner) heads(near *Trial) []headChoice {
	grid := func(count int, low, high float64) []float64 {
		return host.Map(host.Geometric(count, low, high), func(v float64) float64 { return *rounded(v) })
	}
	choices := []headChoice{{"", grid(37, 1e-12, 1)}}
	if t.all.Task.Classes > 0 {
		choices = []headChoice{{chain.Mahalanobis, grid(13, 1e-4, 100)}, {chain.SVM, []float64{0.125, 0.5, 2, 8, 32, 128}}}
		if near != nil {
			choices[1].constants = []float64{near.svmConstant, 4 * near.svmConstant}
		}
		if t.fixed.Classifier == chain.SVM {
			choices = choices[1:]
		} else if t.fixed.Classifier == chain.Mahalanobis || t.all.Supervision.Classes > mostPairwiseClasses || t.all.W.Group() != nil {
			choices = choices[:1]
		}
	}
	if t.fixed.Constant != nil {
		choices[0].constants = []float64{*t.fixed.Constant}
	}
	return choices
}

// try cross-validates a cleaning with each head, and returns the best of them.
func (t *tuner) try(s chain.Settings, heads []headChoice) Trial {
	trials := trialsOf(s, heads)
	unit := floats.Norm(t.all.Targets.Scale, math.Inf(1)) // so that squares stay in range
	units := host.Map(t.all.Targets.Scale, func(scale float64) float64 { return scale / unit })
	held, ranks := 0, 0
	for number, fold := range t.folds {
		t.reportProgress(number)
		candidate := fold.Try(s)
		held += candidate.HeldOut.Samples()
		ranks += candidate.Rank
		at := 0
		for _, choice := range heads {
			path := candidate.Path(choice.kind)
			for _, constant := range choice.constants {
				total, smooth := candidate.HeldOut.Loss(path(constant), units)
				trials[at].Error += total
				trials[at].loss += smooth
				at++
			}
		}
	}
	best := slices.MinFunc(trials, compareTrials)
	machines := slices.DeleteFunc(trials, func(t Trial) bool { return t.Settings.Classifier != chain.SVM })
	if len(machines) > 0 {
		best.svmConstant = *slices.MinFunc(machines, compareTrials).Settings.Constant
	}
	best.Rank = (ranks + len(t.folds)/2) / len(t.folds)
	best.Error /= float64(held)
	if targets := t.all.Task.Targets; targets > 0 {
		best.Error = unit * math.Sqrt(best.Error/float64(targets))
	}
	t.tried = append(t.tried, best)
	return best
}

// trialsOf returns a trial for each constant of each head, with no score yet.
func trialsOf(s chain.Settings, heads []headChoice) (trials []Trial) {
	for _, choice := range heads {
		for _, constant := range choice.constants {
			s.Classifier = choice.kind
			s.Constant = &constant
			trials = append(trials, Trial{Settings: s})
		}
	}
	return trials
}

// reportProgress only ever nears 1, since the number of trials is not known ahead.
func (t *tuner) reportProgress(fold int) {
	const usualTrials = 8
	trials := float64(len(t.tried)) + float64(fold)/float64(len(t.folds))
	t.all.Options.Report("tuning", 1-math.Exp(-trials/usualTrials))
}
