package learn

import (
	"math"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/profile"
)

// Decision is the outcome of a search.
type Decision struct {
	Settings chain.Settings // with none left open

	// Chosen won among the Trials on the largest sample. Baseline is the best there of the linear
	// models with neither repair nor cleaning. They are nil where nothing was validated.
	Chosen   *Trial
	Baseline *Trial
	Without  map[Stage]Trial // for each of the chosen model's optional stages, the best that lacks that one
	Trials   []Trial
}

// Trial is the cross-validation of one candidate.
type Trial struct {
	Settings chain.Settings
	Rank     int
	Samples  int // that were split into folds
	chain.Result

	Penalised float64 // what models of unlike kinds are compared by
}

// noTrial loses to every trial.
func noTrial() Trial { return Trial{Result: chain.Result{Loss: math.Inf(1)}, Penalised: math.Inf(1)} }

// better returns the trial with the lower loss, and a in a tie.
func better(a, b Trial) Trial {
	if b.Samples > 0 && (b.Loss < a.Loss || a.Samples == 0) {
		return b
	}
	return a
}

// Stage names a part of a model that it can do without.
type Stage string

// The optional stages.
const (
	Repair   Stage = "repair"
	Cleaning Stage = "cleaning"
	Kernel   Stage = "kernel"
)

// stagesOf lists a model's optional stages, in their order.
func stagesOf(s chain.Settings) (stages []Stage) {
	if s.Repairs() {
		stages = append(stages, Repair)
	}
	if s.Cleans() {
		stages = append(stages, Cleaning)
	}
	if s.HasKernel() {
		stages = append(stages, Kernel)
	}
	return stages
}

// without returns the settings with a stage off.
func without(s chain.Settings, stage Stage) chain.Settings {
	switch stage {
	case Repair:
		s.Repair = new(false)
	case Cleaning:
		s = s.Plain()
	case Kernel:
		s.Kernel = new(false)
	}
	return s
}

// clearGain is the share of a model's loss that one with a further stage must get under.
// That one has had more tries, and costs more to run, so a tie is no reason to take it.
const clearGain = 0.98

// isFavoured is true of a stage that helps such samples so regularly that a narrow loss in validation is likelier to be chance.
func isFavoured(stage Stage, samples chain.Training) bool {
	const manyInClass = 50 // with a few, as of faces, a linear head is the better
	if !samples.AreImages() || samples.Task.Classes == 0 {
		return false
	}
	return stage == Kernel && samples.Samples >= manyInClass*samples.Task.Classes
}

// penalisedLoss returns a trial's loss, with handicaps. Validation on a few samples has few errors to count, and among
// many trials one is lucky. So a classifier must beat chance too, by more the less likely its settings were to win.
func penalisedLoss(t Trial, samples chain.Training) float64 {
	// In units of the loss's noise.
	const (
		ofFavoured = -0.5
		ofCleaning = 0.75 // which has had by far the most tries
		ofTable    = 0.5  // its repair may have taken true extremes, and its rows' lengths mostly matter
		ofOneScale = 1    // for columns whose sizes are far apart
	)
	s := t.Settings
	penalised := t.Loss
	for _, stage := range stagesOf(s) {
		if isFavoured(stage, samples) {
			penalised += ofFavoured * t.Noise
		} else {
			penalised /= clearGain
		}
	}
	if s.Scaling == chain.ScaleUnit { // which throws something away, as a stage does
		penalised /= clearGain
	}
	if samples.Task.Classes == 0 { // two regressions err on the same samples, so their difference is far less noisy
		return penalised
	}
	if s.Cleans() {
		penalised += ofCleaning * t.Noise
	}
	if s.Repairs() && !samples.AreImages() {
		penalised += ofTable * t.Noise
	}
	if s.Scaling == chain.ScaleUnit && !samples.AreImages() {
		penalised += ofTable * t.Noise
	}
	if s.Scaling == chain.ScaleTogether && samples.Profile.Units == profile.Mixed {
		penalised += ofOneScale * t.Noise
	}
	return penalised
}

// withIdleRepair returns the decision for a model that also has a repair, which changed none of the samples that it was validated on.
func (d Decision) withIdleRepair() Decision {
	repairing := func(t Trial) Trial {
		t.Settings.Repair = new(true)
		return t
	}
	d.Settings.Repair = new(true)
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
