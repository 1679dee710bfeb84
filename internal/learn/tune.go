package learn

import (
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
}

// tune fills in the open settings. Of several processes, the first searches for all.
func tune(all versions, fixed chain.Settings) Decision {
	w := all.given.W
	t := &tuner{fixed: fixed, all: all.given}
	drawn := all.draw(t.sampleSize(largeBudget), fixed.IsBalanced())
	defer drawn.given.W.Close()
	if w.Group() == nil {
		return t.decide(drawn)
	}
	var message []byte
	if w.Group().Rank() == 0 {
		var err error
		message, err = json.Marshal(t.decide(drawn)) // gob would drop a pointer to false
		device.Fail(err)
	}
	var decision Decision
	device.Fail(json.Unmarshal(w.GatherBytes(message), &decision))
	return decision
}

func (t *tuner) sampleSize(b budget) int {
	_, d := t.all.X.Dims()
	return b.sampleSize(t.all.Samples, d, t.all.Supervision.Classes)
}

func (t *tuner) decide(drawn versions) Decision {
	const muchMore = 1.5 // times the small sample; less would not repay a second round
	last := &round{tuner: t, drawn: drawn}
	if t.all.Supervision.Y == nil {
		return Decision{Settings: last.chooseWithoutLabels()}
	}
	if t.nothingIsOpen() {
		return Decision{Settings: t.withBeta(t.fixed, 0, 0)}
	}
	if !last.split(largeBudget.held) {
		t.all.Options.Warnings.Add("there are too few samples of each kind to validate on, so the open settings took their defaults")
		return Decision{Settings: last.defaults()}
	}
	if small := t.sampleSize(smallBudget); float64(last.size()) > muchMore*float64(small) {
		first := &round{tuner: t, drawn: drawn.draw(small, t.fixed.IsBalanced())}
		if first.split(smallBudget.held) {
			first.survey()
			first.release()
			last.earlier = first.trials
		}
	}
	if last.earlier == nil {
		last.survey()
	} else {
		last.settle()
	}
	return last.conclude()
}

// nothingIsOpen is true if the user has fixed a cleaning and a head, so that there is nothing to validate.
func (t *tuner) nothingIsOpen() bool {
	s := t.fixed
	fixesCleaning := s.Scaling != "" && s.Norm != "" && s.Lambda != nil && s.Alpha != nil && s.Beta != nil
	return fixesCleaning && s.Constant != nil && (!s.HasKernel() || s.Bandwidth != nil)
}

// allows reports whether a model has every stage that the user turned on. None is tried that the user turned off.
func (t *tuner) allows(s chain.Settings) bool {
	has := stagesOf(s)
	return !slices.ContainsFunc(stagesOf(t.fixed), func(stage Stage) bool { return !slices.Contains(has, stage) })
}

// survey tries every head with and without repair, under each scaling, and then looks for a cleaner.
func (r *round) survey() {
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
	plain := bestOf(r.trials, isAny)
	if !r.mayClean(plain) {
		return
	}
	gains := r.searchCleaning(plain)
	// A cleaner that finds nothing after the repair has less to offer than the repair.
	if gains && plain.Settings.Repairs() && !r.fixed.Repairs() {
		r.searchCleaning(bestOf(r.trials, isUntouched))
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
