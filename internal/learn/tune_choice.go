package learn

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/clrr-go/lowrank/internal/learn/chain"
)

func isAny(chain.Settings) bool { return true }

func isUntouched(s chain.Settings) bool { return !s.Repairs() && !s.Cleans() }

func hasHead(kind chain.Classifier) func(chain.Settings) bool {
	return func(s chain.Settings) bool { return s.Head() == kind }
}

// settle tries again each model of the earlier round that could win on more samples.
func (r *round) settle() {
	waiting := r.contenders(r.earlier)
	leader := waiting[0]
	if r.fixed.Cleans() { // then the plain model only lends its head
		waiting = waiting[:1]
	}
	for len(waiting) > 0 {
		sharesFolds := func(t Trial) bool { return preparationOf(t.Settings) == r.prepared }
		next := max(slices.IndexFunc(waiting, sharesFolds), 0)
		s := waiting[next].Settings
		r.candidates(s).retry(s)
		waiting = slices.Delete(waiting, next, next+1)
	}
	cleaned := bestOf(r.earlier, chain.Settings.Cleans)
	if r.fixed.Cleans() || cleaned.beats(leader) {
		r.resumeCleaning(cleaned, r.choose(r.trials, isAny))
	}
}

// contenders returns the best few trials without cleaning, the best first.
func (t *tuner) contenders(trials []Trial) (few []Trial) {
	const mostContenders = 3
	plain := slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return t.Settings.Cleans() })
	slices.SortStableFunc(plain, func(a, b Trial) int { return cmp.Compare(a.Loss, b.Loss) })
	hasKernel := false
	for _, trial := range plain {
		isClose := !plain[0].beats(trial) && len(few) < mostContenders
		isBestKernel := trial.Settings.HasKernel() && !hasKernel // which gains the most from more samples
		if isClose || isBestKernel {
			few = append(few, trial)
			hasKernel = hasKernel || isBestKernel
		}
	}
	return few
}

// retry scores a head from the earlier round, and tunes it further if that is cheap, or if it is near the lead.
func (c candidates) retry(s chain.Settings) {
	trial := c.score(s)
	if hasClosedForm(s.Head()) || (c.allows(s) && !bestOf(c.trials, c.allows).beats(trial)) {
		trial = c.tune(s, trial)
	}
	c.record(trial)
}

// counterpart returns the best trial that has the stages of s before the head. It runs one if there is none.
func (r *round) counterpart(s chain.Settings, isLinear bool) Trial {
	isAlike := func(other chain.Settings) bool {
		return slices.Equal(stagesOf(without(other, Kernel)), stagesOf(without(s, Kernel))) && (!isLinear || !other.HasKernel())
	}
	if bestOf(r.trials, isAlike).Samples == 0 {
		switch earlier := r.choose(r.earlier, isAlike); {
		case earlier.Samples > 0 && !s.Cleans(): // a cleaner's λ has since been tuned again
			r.candidates(earlier.Settings).retry(earlier.Settings)
		case isLinear:
			r.tryHeads(s, r.linearHeads())
		default:
			r.record(r.candidates(s).tune(s))
		}
	}
	return r.choose(r.trials, isAlike)
}

// winner chooses among the trials. Its counterparts, each of which lacks one of its stages, are among them by then.
func (r *round) winner() (chosen Trial, others map[Stage]Trial) {
	for tried := 0; tried < len(r.trials); {
		tried = len(r.trials)
		chosen, others = r.choose(r.trials, r.allows), map[Stage]Trial{}
		for _, stage := range slices.Backward(stagesOf(chosen.Settings)) { // the last stages keep the folds
			others[stage] = r.counterpart(without(chosen.Settings, stage), stage == Kernel)
		}
	}
	return chosen, others
}

// conclude validates the winner once more, just as it will be built, and calibrates it on those answers.
func (r *round) conclude() Decision {
	chosen, others := r.winner()
	if chosen.Settings.Cleans() {
		r.release() // so that its solves start afresh, as they would if these settings were given
	}
	final, tally := r.candidates(chosen.Settings).rehearse(chosen)
	if chosen.Settings.HasKernel() && r.fixed.Kernel == nil && chosen.beats(final) && !final.beats(others[Kernel]) {
		r.fixed.Kernel = new(false) // it gained only with the samples themselves as its landmarks
		r.trials = slices.DeleteFunc(r.trials, func(t Trial) bool { return t.Settings.HasKernel() })
		return r.conclude()
	}
	baseline := r.counterpart(without(chosen.Settings, Stages...), true)
	isBaseline := baseline.Loss == chosen.Loss
	optimism := r.optimism(chosen, r.allows)
	baseline.Error = baseline.Raised(r.optimism(baseline, isAny))
	for stage, other := range others {
		other.Error = other.Raised(r.optimism(other, func(s chain.Settings) bool { return !stage.isOn(s) }))
		others[stage] = other
	}
	if r.leaveOut(r.review(final.Settings).wild) {
		final, tally = r.candidates(final.Settings).validate(final.Settings)
	}
	if final.Error = final.Raised(optimism); isBaseline {
		baseline = final
	}
	if !reflect.DeepEqual(final.Settings, chosen.Settings) {
		r.record(final)
	}
	if r.leavesOutSVM() {
		r.all.Options.Warnings.Add("the SVM was not tried, since it cannot be split between processes; to try it, use one process")
	}
	return r.decision(final, tally, Decision{Baseline: &baseline, Without: others, Trials: r.tried})
}

// optimism is that of the best among the suitable models that are at least as simple. The others had to clear a margin, so their luck counts for little.
func (r *round) optimism(best Trial, suits func(chain.Settings) bool) float64 {
	return r.ledger.optimism(best, func(s chain.Settings) bool { return suits(s) && r.steps(s) <= r.steps(best.Settings) })
}

// decision completes one with the final trial, and with what its answers teach.
func (r *round) decision(final Trial, tally *chain.Tally, d Decision) Decision {
	d.Settings, d.Chosen, d.Folds = final.Settings, &final, &r.plan
	d.ErrorWithWild = tally.Result(r.answers).Error
	d.calibrate(tally, r.drawn.given, r.drawn.rows)
	if r.all.Task.Targets > 0 && !r.fixed.Ordered {
		d.Calibration.Quantiles.Scale(r.learningGain(final), d.Calibration.Quantiles)
	}
	return d
}

// rehearse validates a winner as it will be built. If a kernel then does clearly worse, its landmarks lie too far apart for its bandwidth.
func (c candidates) rehearse(chosen Trial) (Trial, *chain.Tally) {
	s := chosen.Settings
	best, tally := c.validate(s)
	for s.HasKernel() && c.fixed.Bandwidth == nil && chosen.beatsAmong(manyTries, best) {
		s.Bandwidth = rounded(*s.Bandwidth * bandwidths.ratio)
		wider, answers := c.validate(s)
		if !wider.beatsAmong(manyTries, best) {
			break
		}
		best, tally = wider, answers
	}
	return best, tally
}
