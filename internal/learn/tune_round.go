package learn

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// round is the trials on one sample, which this process has whole. The sample's W holds the folds.
type round struct {
	*tuner
	drawn   versions
	splits  []split
	trials  []Trial
	earlier []Trial // of the round before, on a smaller sample

	folds    []*chain.Fold
	prepared preparation // of the folds
}

// split is the rows that one fold learns from, and those that it holds out.
type split struct{ train, held []int }

// preparation is what candidates must agree on to share folds.
type preparation struct {
	repairs bool
	scaling chain.Scale
}

func preparationOf(s chain.Settings) preparation { return preparation{s.Repairs(), s.Scaling} }

func (r *round) size() int {
	n, _ := r.drawn.given.X.Dims()
	return n
}

// split deals the samples to the folds, and reports whether there are enough for two.
// It leaves out the later folds once so many samples are held out.
func (r *round) split(enoughHeld int) bool {
	// Runs of targets differ too much for some to stand for the rest, and rare classes need every sample.
	needsAll := r.all.Task.Targets > 0 || r.fixed.IsBalanced()
	heldSoFar := 0
	for _, assignment := range assignFolds(r.drawn.given) {
		if slices.Max(assignment) < 1 {
			return false
		}
		for number := range slices.Max(assignment) + 1 {
			if needsAll || heldSoFar < enoughHeld {
				train, held := labels.HoldOut(assignment, number)
				r.splits = append(r.splits, split{train, held})
				heldSoFar += len(held)
			}
		}
	}
	return true
}

// foldsFor returns the folds for a candidate. They replace the last ones if those do not suit it.
func (r *round) foldsFor(s chain.Settings) []*chain.Fold {
	if r.folds != nil && r.prepared == preparationOf(s) {
		return r.folds
	}
	r.release()
	r.prepared = preparationOf(s)
	form := r.fixed // which a plain candidate's settings lack, and a later cleaner needs
	form.Scaling = s.Scaling
	for _, rows := range r.splits {
		r.folds = append(r.folds, chain.NewFold(r.drawn.under(s), rows.train, rows.held, form))
	}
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

// score cross-validates one head.
func (c candidates) score(s chain.Settings) Trial {
	tally := chain.NewTally(c.all)
	ranks := 0
	for _, candidate := range c.each {
		candidate.Score(s, tally)
		ranks += candidate.Rank
	}
	meanRank := (ranks + len(c.each)/2) / len(c.each)
	trial := Trial{Settings: s, Rank: meanRank, Samples: c.size(), Result: tally.Result(s.IsBalanced())}
	_, repeats := foldCounts(c.drawn.given.X.Dims())
	trial.Noise *= math.Sqrt(float64(repeats)) // which hold out the same samples again
	trial.Penalised = penalisedLoss(trial, c.drawn.under(s))
	return trial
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

// firstFold returns a round that has only that one of the folds for s, and whose trials are not kept.
func (r *round) firstFold(s chain.Settings) *round {
	folds := r.foldsFor(s)
	aside := *r.tuner
	aside.tried = slices.Clip(aside.tried)
	return &round{tuner: &aside, drawn: r.drawn, splits: r.splits[:1], folds: folds[:1], prepared: r.prepared}
}
