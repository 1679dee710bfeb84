package learn

import (
	"cmp"
	"slices"

	"github.com/clrr-go/lowrank/internal/learn/chain"
)

// bestOf returns the trial of the lowest penalised loss among those that suit, and the first in a tie. It has no samples if none does.
func bestOf(trials []Trial, suits func(chain.Settings) bool) Trial {
	best := noTrial()
	for _, trial := range trials {
		if suits(trial.Settings) && (best.Samples == 0 || trial.Penalised < best.Penalised) {
			best = trial
		}
	}
	return best
}

func isAny(chain.Settings) bool { return true }

func isUntouched(s chain.Settings) bool { return !s.Repairs() && !s.Cleans() }

func hasHead(kind chain.Classifier) func(chain.Settings) bool {
	return func(s chain.Settings) bool { return s.Head() == kind }
}

// settle tries again each model of the earlier round that could win on more samples.
func (r *round) settle() {
	waiting := contenders(r.earlier)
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
	if r.fixed.Cleans() || cleaned.Loss < clearGain*leader.Loss {
		r.resumeCleaning(cleaned, bestOf(r.trials, isAny))
	}
}

// contenders returns the best few trials without cleaning, the best first.
func contenders(trials []Trial) (few []Trial) {
	const mostContenders = 3
	plain := slices.DeleteFunc(slices.Clone(trials), func(t Trial) bool { return t.Settings.Cleans() })
	slices.SortStableFunc(plain, func(a, b Trial) int { return cmp.Compare(a.Penalised, b.Penalised) })
	leader := plain[0]
	hasKernel := false
	for _, trial := range plain {
		isClose := trial.Loss <= leader.Loss+leader.Noise && len(few) < mostContenders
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
	leader := bestOf(c.trials, c.allows)
	isNearLead := c.allows(s) && clearGain*trial.Penalised < leader.Penalised
	if isNearLead || hasClosedForm(s.Head()) {
		trial = c.tune(s, trial)
	}
	c.record(trial)
}

// counterpart returns the best trial that repairs and cleans as s does. It runs one if there is none.
func (r *round) counterpart(s chain.Settings, isLinear bool) Trial {
	isAlike := func(other chain.Settings) bool {
		return other.Repairs() == s.Repairs() && other.Cleans() == s.Cleans() && (!isLinear || !other.HasKernel())
	}
	if bestOf(r.trials, isAlike).Samples == 0 {
		switch earlier := bestOf(r.earlier, isAlike); {
		case earlier.Samples > 0 && !s.Cleans(): // a cleaner's λ has since been tuned again
			r.candidates(earlier.Settings).retry(earlier.Settings)
		case isLinear:
			r.tryHeads(s, r.linearHeads())
		default:
			r.tryHeads(s, r.heads())
		}
	}
	return bestOf(r.trials, isAlike)
}

// conclude takes the cheapest model, and drops each stage that the user left open and that does not lower the error.
func (r *round) conclude() Decision {
	chosen := bestOf(r.trials, r.allows)
	others, simpler := r.withoutEach(chosen)
	for simpler != nil {
		chosen = *simpler
		others, simpler = r.withoutEach(chosen)
	}
	baseline := r.counterpart(without(chosen.Settings.Plain(), Repair), true)
	d := Decision{Settings: chosen.Settings, Chosen: &chosen, Baseline: &baseline, Without: others, Trials: r.tried}
	if r.leavesOutSVM() {
		r.all.Options.Warnings.Add("the SVM was not tried, since it cannot be split between processes; to try it, use one process")
	}
	return d
}

// withoutEach returns a model's counterparts that lack one stage. It stops at one that is allowed, and is as good.
func (r *round) withoutEach(chosen Trial) (others map[Stage]Trial, simpler *Trial) {
	others = map[Stage]Trial{}
	for _, stage := range slices.Backward(stagesOf(chosen.Settings)) { // the last stages keep the folds
		other := r.counterpart(without(chosen.Settings, stage), stage == Kernel)
		mustShowGain := !isFavoured(stage, r.drawn.under(chosen.Settings)) || other.Error == 0
		isAsGood := other.Penalised < chosen.Penalised || (mustShowGain && other.Error <= chosen.Error)
		if isAsGood && r.allows(other.Settings) {
			return nil, &other
		}
		others[stage] = other
	}
	return others, nil
}
