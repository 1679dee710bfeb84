package learn

import (
	"cmp"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/learn/chain"
)

// linearRegression is the kind of head that has no classifier's name.
const linearRegression chain.Classifier = ""

// mostPairwiseClasses is where the SVM stops being tried, since its machines grow with their square.
const mostPairwiseClasses = 200

// heads lists the kinds of head that the user allows, the cheapest first.
func (t *tuner) heads() []chain.Classifier {
	switch {
	case t.fixed.Head() != "":
		return []chain.Classifier{t.fixed.Head()}
	case t.fixed.Kernel == nil:
		return append(t.linearHeads(), chain.KernelRidge)
	default:
		return t.linearHeads()
	}
}

func (t *tuner) linearHeads() []chain.Classifier {
	switch {
	case t.all.Task.Targets > 0:
		return []chain.Classifier{linearRegression}
	case t.fixed.Classifier == chain.SVM || t.fixed.Classifier == chain.Mahalanobis:
		return []chain.Classifier{t.fixed.Classifier}
	case t.all.Task.Classes > mostPairwiseClasses || t.all.W.Group() != nil:
		return []chain.Classifier{chain.Mahalanobis}
	default:
		return []chain.Classifier{chain.Mahalanobis, chain.SVM}
	}
}

// leavesOutSVM is true if only the sharing of the samples between processes keeps the SVM from being tried.
func (t *tuner) leavesOutSVM() bool {
	classes := t.all.Task.Classes
	return t.all.W.Group() != nil && t.fixed.Head() == "" && classes > 0 && classes <= mostPairwiseClasses
}

// hasClosedForm is true of the heads whose constants cost next to nothing after the first.
func hasClosedForm(kind chain.Classifier) bool {
	return kind == chain.Mahalanobis || kind == linearRegression
}

// withHead returns the settings for a kind of head. Its constants are open, unless the user fixed them.
func (t *tuner) withHead(s chain.Settings, kind chain.Classifier) chain.Settings {
	s.Kernel = new(kind == chain.KernelRidge)
	if t.all.Task.Classes > 0 {
		s.Classifier = kind
	}
	s.Constant = nil
	s.Bandwidth = nil
	if kind == t.fixed.Head() {
		s.Constant = t.fixed.Constant
		s.Bandwidth = t.fixed.Bandwidth
	}
	return s
}

// withHeadOf returns the settings with a trial's head, constants and all.
func (t *tuner) withHeadOf(s chain.Settings, trial Trial) chain.Settings {
	s = t.withHead(s, trial.Settings.Head())
	s.Constant = trial.Settings.Constant
	s.Bandwidth = trial.Settings.Bandwidth
	return s
}

// ladder is the values of a constant: unit·ratio^rung.
type ladder struct {
	unit, ratio     float64
	first, last     int // the rungs that a search without a start always tries
	lowest, highest int
}

// The ladders, for samples of unit mean square length. A kernel's least ridge is near the rounding of its system.
var (
	ladders = map[chain.Classifier]ladder{
		linearRegression:  {unit: 1, ratio: math.Cbrt(10), first: -36, last: 0, lowest: -54, highest: 9},
		chain.Mahalanobis: {unit: 1, ratio: math.Sqrt(10), first: -8, last: 4, lowest: -20, highest: 8},
		chain.SVM:         {unit: 2, ratio: 4, first: -1, last: 1, lowest: -6, highest: 6},
		chain.KernelRidge: {unit: 1, ratio: math.Sqrt(10), first: -18, last: 4, lowest: -18, highest: 8},
	}
	bandwidths       = ladder{unit: 1, ratio: 2, lowest: -14, highest: 12}
	coarseBandwidths = ladder{unit: 1, ratio: 4, first: -1, last: 1, lowest: -7, highest: 6}
)

func (l ladder) at(rung int) *float64 { return rounded(l.unit * math.Pow(l.ratio, float64(rung))) }

// from returns the ladder whose search starts at one value.
func (l ladder) from(value float64) ladder {
	l.first = int(math.Round(math.Log(value/l.unit) / math.Log(l.ratio)))
	l.last = l.first
	return l
}

// worthwhile is the share of the least loss that a step must get under for the next to be tried. A smaller gain is a plateau.
const worthwhile = 0.997

// climb returns the value with the least loss. While an end of those tried is the best, it tries the one beyond.
// A fixed value is returned as it is.
func (l ladder) climb(fixed *float64, loss func(value *float64) float64) *float64 {
	if fixed != nil {
		return fixed
	}
	best, least := l.first, math.Inf(1)
	try := func(rung int, share float64) {
		if found := loss(l.at(rung)); found < share*least {
			best, least = rung, found
		}
	}
	for rung := l.first; rung <= l.last; rung++ {
		try(rung, 1)
	}
	for rung := l.last + 1; best == rung-1 && rung <= l.highest; rung++ {
		try(rung, worthwhile)
	}
	for rung := l.first - 1; best == rung+1 && rung >= l.lowest; rung-- {
		try(rung, worthwhile)
	}
	return l.at(best)
}

// headSearch looks for the constants of one kind of head, and validates none twice.
type headSearch struct {
	candidates
	fixed  chain.Settings // with the constants that the user fixed for this kind
	scored []Trial
}

// tune returns the best head of s's kind. A costly search starts from s's constants, if it has any.
// The trials that are given need not be run again.
func (c candidates) tune(s chain.Settings, known ...Trial) Trial {
	search := &headSearch{candidates: c, fixed: c.withHead(s, s.Head()), scored: known}
	switch {
	case s.HasKernel() && c.all.Task.Classes > 0 && len(c.each) > c.foldsToSearch(): // for targets that costs accuracy
		return c.score(candidates{c.round, c.each[:c.foldsToSearch()]}.tune(s).Settings)
	case s.HasKernel():
		return search.tuneKernel(s)
	}
	l := ladders[s.Head()]
	if s.Constant != nil && !hasClosedForm(s.Head()) {
		l = l.from(*s.Constant)
	}
	s.Constant = l.climb(search.fixed.Constant, func(constant *float64) float64 {
		s.Constant = constant
		return search.once(s).Loss
	})
	return search.once(s)
}

// once validates a head, unless it already has.
func (h *headSearch) once(s chain.Settings) Trial {
	at := slices.IndexFunc(h.scored, func(t Trial) bool {
		return *t.Settings.Constant == *s.Constant && (!s.HasKernel() || *t.Settings.Bandwidth == *s.Bandwidth)
	})
	if at < 0 {
		at = len(h.scored)
		h.scored = append(h.scored, h.score(s))
	}
	return h.scored[at]
}

// tuneKernel climbs the bandwidth and the ridge in turns.
func (h *headSearch) tuneKernel(s chain.Settings) Trial {
	const mostTurns = 3
	if s.Constant == nil || s.Bandwidth == nil {
		s = h.kernelStart(s)
	}
	isComparable := len(h.each) == len(h.splits)
	if isComparable && bestOf(h.trials, h.allows).beatsAmong(manyTries, h.once(s)) {
		return h.once(s) // which tuning would not bring into the lead
	}
	// The squares vary least with the samples. But they favour a narrow kernel for the large scores that it gives,
	// which costs the descriptors of photographs in many classes two points of error.
	loss := func(s chain.Settings) float64 {
		if s.AreDescribed() {
			return h.once(s).Loss
		}
		return h.once(s).Squares
	}
	for range mostTurns {
		s.Bandwidth = bandwidths.from(*s.Bandwidth).climb(h.fixed.Bandwidth, func(bandwidth *float64) float64 {
			s.Bandwidth = bandwidth
			return loss(s)
		})
		before := *s.Constant
		s.Constant = ladders[chain.KernelRidge].from(before).climb(h.fixed.Constant, func(constant *float64) float64 {
			s.Constant = constant
			return loss(s)
		})
		if *s.Constant == before {
			break
		}
	}
	return h.once(s)
}

// kernelStart goes by leave-one-out, which gives every ridge for the price of one. The best ridge falls
// steeply as the kernel widens, so a climb from a fixed start would stop in that valley.
func (h *headSearch) kernelStart(s chain.Settings) chain.Settings {
	if s.AreDescribed() && h.all.Task.Classes > 0 { // whose features always have one scale, and one kind of spectrum
		s.Bandwidth = cmp.Or(h.fixed.Bandwidth, new(4.0))
		s.Constant = cmp.Or(h.fixed.Constant, new(0.01))
		return s
	}
	ridges, curves := map[float64]*float64{}, map[float64]func(float64) float64{}
	leastResidual := func(bandwidth *float64) float64 {
		s.Bandwidth = bandwidth
		residuals := h.each[0].LeaveOneOut(s)
		curves[*bandwidth] = residuals
		ridges[*bandwidth] = ladders[chain.KernelRidge].climb(h.fixed.Constant, func(ridge *float64) float64 { return residuals(*ridge) })
		return residuals(*ridges[*bandwidth])
	}
	if h.fixed.Bandwidth != nil {
		leastResidual(h.fixed.Bandwidth)
	}
	s.Bandwidth = coarseBandwidths.climb(h.fixed.Bandwidth, leastResidual)
	if s.Constant = ridges[*s.Bandwidth]; h.fixed.Constant == nil {
		s.Constant = ladders[chain.KernelRidge].endOfPlateau(*s.Constant, curves[*s.Bandwidth])
	}
	return s
}

// endOfPlateau returns the largest value, from the best one up, whose loss is as good. A ridge too small to matter among the samples can matter on landmarks.
func (l ladder) endOfPlateau(best float64, loss func(float64) float64) *float64 {
	const asGood = 1.01
	rung := l.from(best).first
	for rung < l.highest && loss(*l.at(rung + 1)) < asGood*loss(best) {
		rung++
	}
	return l.at(rung)
}
