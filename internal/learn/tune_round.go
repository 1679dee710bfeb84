package learn

import (
	"slices"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// round is the trials on one sample, which this process has whole. The sample's W holds the folds.
type round struct {
	*tuner
	drawn   versions           // without the wild targets
	answers sample.Supervision // with them
	wild    []int
	folding
	trials  []Trial
	ledger  ledger
	earlier []Trial // of the round before, on a smaller sample

	folds    []*chain.Fold
	prepared preparation // of the folds
	reviewed *review     // the latest
}

// newRound has no splits if there are no answers, or too few.
func (t *tuner) newRound(drawn versions, b budget) *round {
	r := &round{tuner: t, drawn: drawn, answers: drawn.given.Supervision}
	if r.answers.Y != nil {
		r.folding = foldingOf(drawn, t.fixed.Ordered)
		// Runs of targets differ too much for some to stand for the rest, and rare classes need every sample.
		if t.all.Task.Classes > 0 && !t.fixed.IsBalanced() && !t.fixed.Ordered {
			r.stopAt(b.held)
		}
	}
	return r
}

// preparation is what candidates must agree on to share folds.
type preparation struct {
	repairs, logsFeatures, logsTargets bool
	scaling                            chain.Scale
}

func preparationOf(s chain.Settings) preparation {
	return preparation{s.Repairs(), s.LogsFeatures(), s.LogsTargets(), s.Scaling}
}

// preparedAs returns the settings with the preparation of others.
func preparedAs(s, other chain.Settings) chain.Settings {
	s.Repair, s.LogFeatures, s.LogTargets, s.Scaling = other.Repair, other.LogFeatures, other.LogTargets, other.Scaling
	return s
}

func (r *round) size() int {
	n, _ := r.drawn.given.X.Dims()
	return n
}

// leaveOut has the round go on without these samples' targets, and with all the others. It reports whether that is a change.
func (r *round) leaveOut(wild []int) bool {
	if slices.Equal(wild, r.wild) {
		return false
	}
	r.release()
	r.ledger = ledger{}
	r.wild, r.drawn = wild, r.drawn.withAnswers(r.answers.Without(wild))
	return true
}

// foldsFor returns the folds for a candidate. They replace the last ones if those do not suit it.
func (r *round) foldsFor(s chain.Settings) []*chain.Fold {
	if r.folds != nil && r.prepared == preparationOf(s) {
		return r.folds
	}
	r.release()
	r.prepared = preparationOf(s)
	form := preparedAs(r.fixed, s) // which a plain candidate's settings lack, and a later cleaner needs
	r.folds = chain.NewFolds(r.drawn.under(s), r.splits, form)
	return r.folds
}

func (r *round) release() {
	r.drawn.given.W.Close()
	r.folds = nil
}

// candidates are every fold's samples after one low-rank stage, ready for any head.
type candidates struct {
	*round
	each []*chain.Candidate
}

func (r *round) candidates(s chain.Settings) candidates {
	c := candidates{round: r}
	for _, fold := range r.foldsFor(s) {
		r.reportProgress()
		c.each = append(c.each, fold.Try(s))
	}
	return c
}

// score cross-validates one head. A kernel has the samples themselves as its landmarks, which costs less, and mostly answers alike.
func (c candidates) score(s chain.Settings) Trial {
	tally := chain.NewTally(c.drawn.given, s)
	c.answer(withSamples(s), tally)
	trial := c.trial(s, tally)
	if len(c.each) == len(c.splits) {
		c.ledger.add(trial)
	}
	return trial
}

func withSamples(s chain.Settings) chain.Settings {
	s.KeepSamples = true
	return s
}

// validate cross-validates a head just as the model will have it, and also returns its answers.
func (c candidates) validate(s chain.Settings) (Trial, *chain.Tally) {
	tally := chain.NewTally(c.drawn.given, s)
	tally.KeepsLogits = true
	c.answer(s, tally)
	return c.trial(s, tally), tally
}

func (c candidates) answer(s chain.Settings, tally *chain.Tally) {
	for _, candidate := range c.each {
		candidate.Score(s, tally)
	}
}

func (c candidates) trial(s chain.Settings, tally *chain.Tally) Trial {
	ranks := 0
	for _, candidate := range c.each {
		ranks += candidate.Rank
	}
	return Trial{
		Settings: s, Rank: (ranks + len(c.each)/2) / len(c.each), Samples: c.size(),
		Result: tally.Result(c.drawn.given.Supervision), groups: labels.Pick(c.groups, tally.Rows),
	}
}

// tryHeads records the best head of each kind after the low-rank stage that s describes.
func (r *round) tryHeads(s chain.Settings, kinds []chain.Classifier) {
	c := r.candidates(s)
	for _, kind := range kinds {
		head := r.withHead(s, kind)
		if known := bestOf(r.trials, hasHead(kind)); kind == chain.SVM && known.Samples > 0 {
			head.Constant = known.Settings.Constant // which spares most of a costly climb
		}
		r.record(c.tune(head))
	}
}

func (r *round) record(trial Trial) Trial {
	r.trials = append(r.trials, trial)
	r.tried = append(r.tried, trial)
	return trial
}

// firstFolds returns a round that has only so many of the folds for s, and whose trials are not kept.
func (r *round) firstFolds(s chain.Settings, count int) *round {
	folds := r.foldsFor(s)
	aside := *r.tuner
	aside.tried = slices.Clip(aside.tried)
	first := &round{tuner: &aside, drawn: r.drawn, folding: r.folding, folds: folds[:count], prepared: r.prepared}
	first.splits = r.splits[:count]
	return first
}
