package learn

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/profile"
)

// tuner compares settings by cross-validation. A first round tries every kind of model on a
// small sample. If there is much more, a second tries those that could still win on a large one.
type tuner struct {
	fixed chain.Settings
	all   chain.Training // as given
	tried []Trial        // in all rounds

	cleanings int // that were tried on the latest sample, even if only on some of its folds
}

// tune fills in the open settings. Of several processes, the first searches for all. It also returns the round on the largest sample.
func tune(all versions, fixed chain.Settings) (Decision, *round) {
	w := all.given.W
	t := &tuner{fixed: fixed, all: all.given}
	last := t.newRound(all.draw(t.sampleSize(largeBudget), fixed.IsBalanced()), largeBudget)
	if w.Group() == nil {
		return last.decide(), last
	}
	var decision Decision
	var message []byte
	if w.Group().Rank() == 0 {
		var err error
		decision = last.decide()
		message, err = json.Marshal(decision) // gob would drop a pointer to false
		device.Fail(err)
	}
	if message = w.GatherBytes(message); w.Group().Rank() > 0 {
		device.Fail(json.Unmarshal(message, &decision))
	}
	return decision, last
}

func (t *tuner) sampleSize(b budget) int {
	_, d := t.all.X.Dims()
	return b.sampleSize(t.all.Samples, d, t.all.Supervision.Classes)
}

// decide takes the round on the largest sample.
func (r *round) decide() Decision {
	const muchMore = 1.5 // times the small sample; less would not repay a second round
	if r.all.Supervision.Y == nil {
		return Decision{Settings: r.chooseWithoutLabels()}
	}
	if r.splits == nil {
		r.all.Options.Warnings.Add("there are too few samples of each kind to validate on, so the open settings took their defaults")
		return Decision{Settings: r.defaults()}
	}
	if r.nothingIsOpen() {
		return r.validateFixed()
	}
	if small := r.sampleSize(smallBudget); float64(r.size()) > muchMore*float64(small) {
		if first := r.newRound(r.drawn.draw(small, r.fixed.IsBalanced()), smallBudget); first.splits != nil {
			first.survey()
			first.release()
			r.earlier, r.cleanings = first.trials, 0
			if len(first.wild)+len(r.farTargets()) > 0 {
				r.leaveOut(r.review(r.contenders(r.earlier)[0].Settings).wild)
			}
		}
	}
	if r.earlier == nil {
		r.survey()
	} else {
		r.settle()
	}
	return r.conclude()
}

// nothingIsOpen is true if the user has fixed a cleaning and a head, so that there is nothing to compare.
func (t *tuner) nothingIsOpen() bool {
	s := t.fixed
	fixesCleaning := s.Scaling != "" && s.Norm != "" && s.Lambda != nil && s.Alpha != nil && s.Beta != nil
	return fixesCleaning && s.Constant != nil && (!s.HasKernel() || s.Bandwidth != nil)
}

// validateFixed holds samples out only to calibrate.
func (r *round) validateFixed() Decision {
	s := r.withBeta(r.fixed, 0, 0)
	r.leaveOut(r.review(s).wild)
	trial, tally := r.candidates(s).validate(s)
	return r.decision(trial, tally, Decision{Without: map[Stage]Trial{}, Trials: []Trial{trial}})
}

// allows reports whether a model has every stage that the user turned on. None is tried that the user turned off.
func (t *tuner) allows(s chain.Settings) bool {
	has := stagesOf(s)
	return !slices.ContainsFunc(stagesOf(t.fixed), func(stage Stage) bool { return !slices.Contains(has, stage) })
}

// survey tries the plain models, and then looks for a cleaner. Wild targets mislead the search, so it starts without the far ones,
// and starts again if a model shows them to be many more or many fewer.
func (r *round) survey() {
	const mostPasses, alike = 3, 0.8
	before := len(r.tried)
	if r.fixed.IsRobust() {
		r.leaveOut(r.unforetold(r.farTargets()))
	}
	r.surveyHeads()
	for range mostPasses - 1 {
		wild := r.review(r.choose(r.trials, isAny).Settings).wild
		if float64(min(len(wild), len(r.wild))) >= alike*float64(max(len(wild), len(r.wild))) {
			break
		}
		r.leaveOut(wild)
		r.trials, r.tried = nil, r.tried[:before]
		r.surveyHeads()
	}
	plain := r.choose(r.trials, isAny)
	if !r.mayClean(plain) {
		return
	}
	gains := r.searchCleaning(plain)
	// A cleaner that finds nothing after the repair has less to offer than the repair.
	if gains && plain.Settings.Repairs() && !r.fixed.Repairs() {
		r.searchCleaning(r.choose(r.trials, isUntouched))
	}
}

// surveyHeads tries every head with and without repair, under each scaling. It then gives the best of them the logarithms.
func (r *round) surveyHeads() {
	for _, repairs := range []bool{false, true} {
		if (repairs && r.drawn.repaired == nil) || (!repairs && r.fixed.Repairs()) {
			continue
		}
		s := r.fixed.Plain()
		s.Repair = &repairs
		for _, s.Scaling = range r.scalings() {
			r.tryHeads(s, r.heads())
		}
	}
	if r.fixed.LogTargets == nil && r.all.TargetLogs != nil {
		r.tryAgain(with(r.choose(r.trials, isAny).Settings, LogTargets))
	}
	if r.fixed.LogFeatures == nil && r.all.Profile.Logarithms() != nil && !r.fixed.AreDescribed() {
		s := with(bestOf(r.trials, isAny).Settings, LogFeatures)
		s.Scaling = cmp.Or(r.fixed.Scaling, chain.ScaleColumns) // since the columns no longer share any unit
		r.tryAgain(s)
	}
}

// tryAgain tries the heads under other logarithms. If those clearly harm the cheapest head, it spares the rest.
func (r *round) tryAgain(s chain.Settings) {
	heads := r.heads()
	before := bestOf(r.trials, hasHead(heads[0]))
	if r.tryHeads(s, heads[:1]); !before.beatsAmong(manyTries, r.trials[len(r.trials)-1]) {
		r.tryHeads(s, heads[1:])
	}
}

// scalings lists those that are worth a try.
func (t *tuner) scalings() []chain.Scale {
	p, hasCategories := t.all.Profile, t.all.Indicators() > 0
	var tried []chain.Scale
	switch {
	case t.fixed.Scaling != "":
		return []chain.Scale{t.fixed.Scaling}
	case t.all.AreImages() || (p.Units == profile.Alike && !hasCategories):
		// A scale for each pixel would magnify the noise of the border.
		tried = []chain.Scale{chain.ScaleTogether}
	case hasCategories && (p.Units != profile.Alike || len(p.Columns) == 1):
		// One scale would weigh the categories by the accident of the numbers' units, and could only win by chance.
		tried = []chain.Scale{chain.ScaleColumns}
	default:
		tried = []chain.Scale{chain.ScaleColumns, chain.ScaleTogether}
	}
	// A length needs one unit. A descriptor's features have had theirs brought to 1.
	if _, d := t.all.X.Dims(); d > 1 && p.Units != profile.Mixed && !hasCategories && !t.fixed.AreDescribed() {
		tried = append(tried, chain.ScaleUnit)
	}
	return tried
}

// reportProgress only ever nears 1, since the number of trials is not known ahead.
func (t *tuner) reportProgress() {
	const usualTrials = 12
	t.all.Options.Report("tuning", 1-math.Exp(-float64(len(t.tried))/usualTrials))
}

// rounded keeps three digits, so that the printed settings are the very ones used.
func rounded(value float64) *float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 3, 64), 64)
	return &value
}
