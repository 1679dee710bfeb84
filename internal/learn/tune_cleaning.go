package learn

import (
	"cmp"

	"github.com/clrr-go/lowrank/internal/learn/chain"
)

// Starting values, for samples of unit mean square length.
const (
	usualBetaTimesN = 50
	usualAlphaShare = 0.01 // of β
	usualRidge      = 1e-3
)

// withBeta returns the user's settings, with usual values for the open weights but λ.
func (t *tuner) withBeta(s chain.Settings, betaTimesN, alphaShare float64) chain.Settings {
	s.Cleaning = new(true)
	s.Ridge = cmp.Or(t.fixed.Ridge, new(usualRidge))
	s.Beta = cmp.Or(t.fixed.Beta, rounded(betaTimesN/float64(t.all.Samples)))
	s.Alpha = cmp.Or(t.fixed.Alpha, rounded(alphaShare**s.Beta))
	return s
}

// mayClean reports whether cleaning is fixed, or could gain on the best plain model.
// Where most columns are indicators, it would mainly take rare values of categories for damage.
func (t *tuner) mayClean(plain Trial) bool {
	_, d := t.all.X.Dims()
	isMostlyIndicators := 2*t.all.Indicators() > d
	return t.fixed.Cleans() || (t.fixed.Cleaning == nil && plain.Error > 0 && !isMostlyIndicators)
}

// cleaningSearch looks for a cleaner to put before a plain model's head.
type cleaningSearch struct {
	*round
	plain     Trial
	slope     float64 // of log rank against log λ
	isGlimpse bool    // the round has only the first of its folds
	tries     *int
}

func (r *round) searching(plain Trial) *cleaningSearch {
	return &cleaningSearch{round: r, plain: plain, tries: &r.cleanings}
}

// scouting returns the search that picks the weights. Solves are costly on a large sample, so there it takes the first fold alone.
// On a small one it takes some of them, unless cleaning is asked for.
func (r *round) scouting(plain Trial) *cleaningSearch {
	c, folds := r.searching(plain), r.foldsToSearch()
	if c.isGlimpse = isCostly(r.drawn.given.X.Dims()); c.isGlimpse {
		folds = 1
	}
	if c.isGlimpse || (folds < len(r.splits) && !r.fixed.Cleans()) {
		c.round = r.firstFolds(plain.Settings, folds)
		c.plain = c.candidates(plain.Settings).score(plain.Settings)
	}
	return c
}

// searchCleaning takes one setting at a time: λ under each norm, then β and α, then the head. It reports whether cleaning gained.
func (r *round) searchCleaning(plain Trial) bool {
	scout := r.scouting(plain)
	best := scout.searchNorms()
	if !scout.isPromising(best) {
		return false
	}
	whole := r.searching(plain)
	if scout.round != r {
		best = whole.try(best.Settings)
	}
	if !r.fixed.Cleans() && !best.beats(plain) { // the other weights never make up more
		return false
	}
	if !scout.isGlimpse || r.fixed.Cleans() { // β and α gain too little to repay costly solves, unless cleaning is asked for
		best = whole.searchSupervision(best)
	}
	r.tryHeads(best.Settings, r.heads())
	return true
}

// searchNorms starts each norm at one rank. That rank may cost a model more than cleaning gains, but it costs both norms alike.
// So a start is always followed if ℓ1 beats ℓ2,1, which shows that single entries are damaged.
func (c *cleaningSearch) searchNorms() Trial {
	const hopeless = 1.25 // times the plain model's loss
	best := noTrial()
	for _, norm := range []chain.Norm{chain.L21, chain.L1} {
		if !c.mayTake(norm) {
			continue
		}
		trial := c.try(c.start(norm))
		showsDamage := best.Samples > 0 && trial.beats(best)
		isCheapToFollow := !c.isGlimpse && trial.Loss < hopeless*(c.plain.Loss+standardError(trial, c.plain))
		if c.fixed.Lambda == nil && (c.isPromising(trial) || showsDamage || isCheapToFollow) {
			trial = c.refineLambda(c.walkLambda(trial))
		}
		best = better(trial, best)
	}
	return best
}

// mayTake reports whether a norm is worth a try. ℓ1 cannot be tuned in the span of very wide samples,
// and costs many times all the rest there. So it is left out if a repair has looked for damaged entries, and found none.
func (r *round) mayTake(norm chain.Norm) bool {
	if r.fixed.Norm != "" {
		return norm == r.fixed.Norm
	}
	isIntact := r.fixed.Repair == nil && r.drawn.repaired == nil
	return norm == chain.L21 || !isIntact || !chain.HasSpan(r.drawn.given.X, r.fixed)
}

// start returns the first settings to try under a norm.
func (c *cleaningSearch) start(norm chain.Norm) chain.Settings {
	const usualRank, mostOnAGlimpse = 32, 64
	s := c.withBeta(c.fixed, usualBetaTimesN, usualAlphaShare)
	s.Norm = norm
	s = preparedAs(s, c.plain.Settings)
	if s.Lambda != nil {
		return s
	}
	first := c.foldsFor(s)[0]
	rank := min(max(2*c.all.Supervision.Classes, usualRank), 2*first.Instance().FullRank()/5)
	if c.isGlimpse {
		rank = min(rank, mostOnAGlimpse)
	}
	s.Lambda = c.lambdaForRank(first, s, max(rank, 1))
	return s
}

// resumeCleaning takes up one from a smaller sample. It starts at the same rank, which λ·n alone would not keep on wide data.
func (r *round) resumeCleaning(earlier, plain Trial) {
	s := earlier.Settings
	if r.fixed.Lambda == nil {
		plain.Settings = preparedAs(plain.Settings, s)
		c := r.scouting(plain)
		s.Lambda = c.lambdaForRank(c.foldsFor(s)[0], s, max(earlier.Rank, 1))
		best := c.walkLambda(c.try(s))
		if !c.isPromising(best) {
			return
		}
		s.Lambda = best.Settings.Lambda
	}
	c := r.candidates(s)
	c.retry(s)
	if plain.Settings.Head() != s.Head() { // which head is best may change with the samples
		c.retry(r.withHeadOf(s, plain))
	}
}

// searchSupervision raises β for as long as that gains, or else lowers it, and then tries a larger α.
func (c *cleaningSearch) searchSupervision(best Trial) Trial {
	const largeAlphaShare = 20 * usualAlphaShare
	betaTimesN := float64(usualBetaTimesN)
	gains := func(other float64) bool {
		if c.fixed.Beta != nil || (other == 0 && c.fixed.Project) {
			return false
		}
		trial := c.try(c.withBeta(best.Settings, other, usualAlphaShare))
		isClear := trial.Loss < worthwhile*best.Loss
		if trial.Loss < best.Loss {
			best, betaTimesN = trial, other
		}
		return isClear
	}
	for _, higher := range []float64{200, 800, 3200} {
		if !gains(higher) {
			break
		}
	}
	if betaTimesN == usualBetaTimesN {
		gains(12)
		gains(0)
	}
	if c.fixed.Alpha == nil && *best.Settings.Beta > 0 {
		best = better(best, c.try(c.withBeta(best.Settings, betaTimesN, largeAlphaShare)))
	}
	return best
}

// clearGain is the share of a loss that a solve must get under for the search to pay for another. It only ends searches, and chooses nothing.
const clearGain = 0.98

// isPromising is false of a cleaning that is open, and has yet to gain on the plain model.
func (c *cleaningSearch) isPromising(trial Trial) bool {
	return c.fixed.Cleans() || trial.Loss < clearGain*c.plain.Loss
}

// try scores a cleaning with the heads that cost little: the plain model's as it is, and the one with a closed form.
func (c *cleaningSearch) try(s chain.Settings) Trial {
	*c.tries++
	candidates := c.candidates(s)
	best := noTrial()
	for _, kind := range c.heads() {
		switch {
		case hasClosedForm(kind):
			best = better(best, candidates.tune(c.withHead(s, kind)))
		case kind == c.plain.Settings.Head():
			best = better(best, candidates.score(c.withHeadOf(s, c.plain)))
		}
	}
	return c.record(best)
}
