package learn

import (
	"cmp"
	"math"
	"strconv"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Starting values, for samples of unit mean square length.
const (
	usualBetaTimesN = 50
	usualAlphaShare = 0.01 // of β
	usualRidge      = 1e-3
)

func (t *tuner) plainSettings(scaling chain.Scale) chain.Settings {
	s := t.fixed.Plain()
	s.Scaling = scaling
	return s
}

// scalings lists those that are worth a try.
func (t *tuner) scalings() []chain.Scale {
	switch {
	case t.fixed.Scaling != "" || !t.all.Moments.MixedUnits():
		return []chain.Scale{cmp.Or(t.fixed.Scaling, chain.ScaleTogether)}
	case t.all.Indicators > 0 && !t.numbersShareAUnit():
		// One scale would weigh the categories by the accident of the numbers' units, and could only win by chance.
		return []chain.Scale{chain.ScaleColumns}
	default:
		return []chain.Scale{chain.ScaleColumns, chain.ScaleTogether}
	}
}

// numbersShareAUnit is true of the likes of a spectrum, and of no numbers at all. One number shares with nothing.
func (t *tuner) numbersShareAUnit() bool {
	deviations := t.all.Moments.Deviation
	numbers := scale.Moments{Deviation: deviations[:len(deviations)-t.all.Indicators]}
	return len(numbers.Deviation) != 1 && !numbers.MixedUnits()
}

// searchPlain scores "no cleaning" under each scaling, and leaves the folds prepared for the better.
func (t *tuner) searchPlain() Trial {
	scalings := t.scalings()
	best := Trial{loss: math.Inf(1)}
	for _, scaling := range scalings {
		t.prepare(scaling)
		best = better(t.try(t.plainSettings(scaling), t.heads(nil)), best)
	}
	if best.Settings.Scaling != scalings[len(scalings)-1] {
		t.prepare(best.Settings.Scaling)
	}
	return best
}

// withBeta returns the user's settings, with usual values for the open weights but λ.
func (t *tuner) withBeta(s chain.Settings, betaTimesN, alphaShare float64) chain.Settings {
	s.Cleaning, s.Ridge = new(true), cmp.Or(t.fixed.Ridge, new(usualRidge))
	s.Beta = cmp.Or(t.fixed.Beta, rounded(betaTimesN/float64(t.all.Samples)))
	s.Alpha = cmp.Or(t.fixed.Alpha, rounded(alphaShare**s.Beta))
	return s
}

// searchCleaning takes one setting at a time: λ under each norm, then β, then α, then the head.
func (t *tuner) searchCleaning(plain Trial) Trial {
	heads, best := t.heads(&plain), Trial{loss: math.Inf(1)}
	for _, norm := range []device.Norm{device.L21, device.L1} {
		if t.fixed.Norm == nil || *t.fixed.Norm == norm {
			s := t.withBeta(t.fixed, usualBetaTimesN, usualAlphaShare)
			s.Norm, s.Scaling = &norm, plain.Settings.Scaling
			best = better(t.searchLambda(s, heads, plain), best)
		}
	}
	if t.fixed.Cleaning == nil && best.loss > 1.25*plain.loss {
		return best // the rest never makes up so much
	}
	betaTimesN := float64(usualBetaTimesN)
	for _, other := range []float64{200, 12, 0} {
		if t.fixed.Beta != nil || (other == 0 && t.fixed.Project) || betaTimesN > usualBetaTimesN {
			continue
		}
		if trial := t.try(t.withBeta(best.Settings, other, usualAlphaShare), heads); trial.loss < best.loss {
			best, betaTimesN = trial, other
		}
	}
	if t.fixed.Alpha == nil && *best.Settings.Beta > 0 {
		best = better(best, t.try(t.withBeta(best.Settings, betaTimesN, 20*usualAlphaShare), heads))
	}
	if best.Settings.Classifier == chain.SVM && t.fixed.Constant == nil {
		best = better(best, t.try(best.Settings, t.heads(nil)))
	}
	return best
}

// searchLambda walks towards lower error in steps of rank, since the useful
// range of λ can be narrower than a doubling.
func (t *tuner) searchLambda(s chain.Settings, heads []headChoice, plain Trial) Trial {
	const stride, mostSteps = 1.6, 5
	if s.Lambda != nil {
		return t.try(s, heads)
	}
	first := t.folds[0]
	full := first.Instance().FullRank()
	s.Lambda = t.lambdaForRank(first, s, max(min(max(2*t.all.Supervision.Classes, 32), 2*full/5), 1))
	start := t.try(s, heads)
	best, slope := start, 2.0 // of log rank against log λ
	step := func(from Trial, factor float64) Trial {
		s.Lambda = rounded(*from.Settings.Lambda * math.Pow(factor, 1/slope))
		trial := t.try(s, heads)
		if from.Rank > 0 && trial.Rank > 0 {
			slope = min(max(math.Log(float64(trial.Rank)/float64(from.Rank))/math.Log(*s.Lambda / *from.Settings.Lambda), 0.7), 6)
		}
		return trial
	}
	for _, factor := range []float64{stride, 1 / stride} {
		for steps := 0; steps < mostSteps && ((factor > 1 && best.Rank < full) || (factor < 1 && best.Rank > 1)); steps++ {
			trial := step(best, factor)
			if trial.loss >= best.loss {
				break
			}
			if best = trial; 3*best.Rank > 2*full && best.loss > plain.loss {
				break // more rank only approaches the plain model
			}
		}
		if best.loss < start.loss {
			break
		}
	}
	if best.loss < 0.9*plain.loss { // cleaning matters here, so look between the steps
		centre := best
		if best = better(best, step(centre, math.Sqrt(stride))); best.loss == centre.loss {
			best = better(best, step(centre, 1/math.Sqrt(stride)))
		}
	}
	return best
}

// lambdaForRank corrects the closed form's λ by solving, until the rank is roughly as wanted.
func (t *tuner) lambdaForRank(f *chain.Fold, s chain.Settings, rank int) *float64 {
	const (
		mostSolves = 4
		nearEnough = 0.25 // in the logarithm of the rank
		damping    = 0.35 // the rank can grow as fast as λ³
	)
	instance := f.Instance()
	weights := s.Problem().Weights
	weights.Lambda = instance.LambdaForRank(rank, weights.Norm) * float64(instance.Samples()) / float64(t.all.Samples)
	for range mostSolves {
		ratio := float64(rank+1) / float64(max(f.Solve(weights).Rank(), 1))
		if math.Abs(math.Log(ratio)) < nearEnough {
			break
		}
		weights.Lambda *= math.Pow(ratio, damping)
	}
	return rounded(weights.Lambda)
}

// rounded keeps three digits, so that the printed settings are the very ones used.
func rounded(value float64) *float64 {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 3, 64), 64)
	return &value
}

// defaults are the settings for data that cannot be validated on.
func (t *tuner) defaults() chain.Settings {
	s := t.plainSettings(cmp.Or(t.fixed.Scaling, chain.ScaleTogether))
	if t.fixed.Cleans() {
		s = t.chooseWithoutLabels()
	}
	s.Constant = cmp.Or(t.fixed.Constant, new(1e-3))
	if t.all.Task.Classes > 0 {
		s.Classifier, s.Constant = cmp.Or(t.fixed.Classifier, chain.Mahalanobis), cmp.Or(t.fixed.Constant, new(1.0))
	}
	return s
}

// chooseWithoutLabels keeps the directions that stand out of the noise, and
// takes ℓ1 if what is left of each sample lies mostly in a few of its entries.
func (t *tuner) chooseWithoutLabels() chain.Settings {
	s := t.withBeta(t.fixed, 0, 0)
	if t.fixed.Project {
		s = t.withBeta(t.fixed, usualBetaTimesN, usualAlphaShare)
	}
	if s.Scaling == "" && t.all.Moments.EvidentlyMixed() {
		s.Scaling = chain.ScaleColumns
	}
	s.Scaling = cmp.Or(s.Scaling, chain.ScaleTogether)
	n, _ := t.drawn.X.Dims()
	f := t.newFold(labels.All(n), nil, s.Scaling)
	rank := f.Instance().SignalRank()
	if s.Norm == nil {
		s.Norm = new(f.Instance().LikelyNorm(rank))
	}
	if s.Lambda == nil {
		s.Lambda = t.lambdaForRank(f, s, max(rank, 1))
	}
	return s
}
