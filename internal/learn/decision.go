package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
)

// Decision is the outcome of a search.
type Decision struct {
	Settings chain.Settings // with none left open

	// Chosen won among the Trials on the largest sample. Baseline is the best there of the linear
	// models with no optional stage. They are nil where nothing was validated, and so are the rest.
	Chosen   *Trial
	Baseline *Trial
	Without  map[Stage]Trial // for each of the chosen model's optional stages, the best that lacks that one
	Trials   []Trial

	Folds *Folds
	// ErrorWithWild is the chosen model's on the samples with wild targets too, which its own leaves out.
	ErrorWithWild float64
	// The first process has these. It alone searches, and it alone writes the model.
	Calibration *chain.Calibration `json:"-"`
	HeldOut     *HeldOut           `json:"-"`
}

// Trial is the cross-validation of one candidate.
type Trial struct {
	Settings chain.Settings
	Rank     int
	Samples  int // that were split into folds
	chain.Result

	groups []int // of each held-out answer's sample
}

// noTrial loses to every trial.
func noTrial() Trial { return Trial{Result: chain.Result{Loss: math.Inf(1)}} }

// better returns the trial with the lower loss, and a in a tie.
func better(a, b Trial) Trial {
	if b.Samples > 0 && (b.Loss < a.Loss || a.Samples == 0) {
		return b
	}
	return a
}

// standardError returns that of the difference between two trials' losses on the same folds. Both err on the same hard samples,
// so it is taken from the differences sample by sample. Those of one group, or of one sample in repeated folds, count as one.
func standardError(a, b Trial) float64 {
	deviations := make([]float64, slices.Max(a.groups)+1)
	for i, group := range a.groups {
		deviations[group] += a.Weights[i] * ((a.Losses[i] - a.Loss) - (b.Losses[i] - b.Loss))
	}
	return floats.Norm(deviations, 2)
}

// beats is the one test of a gain: the loss is lower by more than its standard error.
func (t Trial) beats(other Trial) bool { return t.beatsAmong(1, other) }

// beatsAmong is the test for the best of so many tries. That of m independent ones gains up to √(2 log m) standard errors by luck.
func (t Trial) beatsAmong(tries int, other Trial) bool {
	margin := math.Sqrt(max(2*math.Log(float64(tries)), 1))
	return t.Samples > 0 && (other.Samples == 0 || other.Loss-t.Loss > margin*standardError(t, other))
}

// manyTries is about what a search of a head's constants is worth, or the choice of some samples by the residuals that then judge it.
const manyTries = 10

// choose goes through the suitable trials from the simplest up, and takes a less simple one only if it beats the one in hand.
// Among those that are as simple, it takes the lowest loss. It has no samples if none suits.
func (t *tuner) choose(trials []Trial, suits func(chain.Settings) bool) Trial {
	chosen := noTrial()
	for steps := range len(Stages) + 2 {
		best := bestOf(trials, func(s chain.Settings) bool { return suits(s) && t.steps(s) == steps })
		tries := 1
		if best.Settings.Cleans() && !chosen.Settings.Cleans() {
			tries = t.cleanings
		}
		if best.beatsAmong(tries, chosen) {
			chosen = best
		}
	}
	return chosen
}

// bestOf returns the trial of the lowest loss among those that suit, and the first in a tie. It has no samples if none does.
func bestOf(trials []Trial, suits func(chain.Settings) bool) Trial {
	best := noTrial()
	for _, trial := range trials {
		if suits(trial.Settings) {
			best = better(best, trial)
		}
	}
	return best
}

// steps counts a model's optional stages, and a scaling that throws something away: the samples' lengths, or the columns in small units.
func (t *tuner) steps(s chain.Settings) int {
	steps := len(stagesOf(s))
	if s.Scaling == chain.ScaleUnit || (s.Scaling == chain.ScaleTogether && t.all.Profile.Units == profile.Mixed) {
		steps++
	}
	return steps
}

// Stage names a part of a model that it can do without.
type Stage string

// The optional stages.
const (
	Repair      Stage = "repair"
	LogFeatures Stage = "log_features"
	LogTargets  Stage = "log_targets"
	Cleaning    Stage = "cleaning"
	Kernel      Stage = "kernel"
)

// Stages lists them in their order.
var Stages = []Stage{Repair, LogFeatures, LogTargets, Cleaning, Kernel}

// switchIn returns the setting that turns the stage on.
func (stage Stage) switchIn(s *chain.Settings) **bool {
	return []**bool{&s.Repair, &s.LogFeatures, &s.LogTargets, &s.Cleaning, &s.Kernel}[slices.Index(Stages, stage)]
}

func (stage Stage) isOn(s chain.Settings) bool { return host.ValueOr(*stage.switchIn(&s), false) }

// stagesOf lists a model's optional stages, in their order.
func stagesOf(s chain.Settings) []Stage {
	return slices.DeleteFunc(slices.Clone(Stages), func(stage Stage) bool { return !stage.isOn(s) })
}

// with returns the settings with a stage on.
func with(s chain.Settings, stage Stage) chain.Settings {
	*stage.switchIn(&s) = new(true)
	return s
}

// without returns the settings with some stages off.
func without(s chain.Settings, stages ...Stage) chain.Settings {
	for _, stage := range stages {
		*stage.switchIn(&s) = new(false)
		if stage == Cleaning {
			s = s.Plain()
		}
	}
	return s
}

// withIdleRepair returns the decision for a model that also has a repair, which changed none of the samples that it was validated on.
func (d Decision) withIdleRepair() Decision {
	repairing := func(t Trial) Trial {
		t.Settings = with(t.Settings, Repair)
		return t
	}
	d.Settings = with(d.Settings, Repair)
	for at, trial := range d.Trials {
		d.Trials[at] = repairing(trial)
	}
	for stage, trial := range d.Without {
		d.Without[stage] = repairing(trial)
	}
	if d.Chosen != nil {
		d.Without[Repair] = *d.Chosen
		d.Chosen = new(repairing(*d.Chosen))
	}
	return d
}
