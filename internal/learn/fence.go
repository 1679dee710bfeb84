package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/angle"
)

// fence tells a wild value of one target by its distance from a model's answer. The noise of an amount
// often grows with it, so an amount is wild only if both its difference from the answer and their ratio are.
type fence struct {
	views []view
	reach float64   // in robust deviations
	usual []float64 // the values that so many targets have that they are never wild, the commonest first
}

// view is one way to measure a residual, with its median and its robust deviation.
type view struct {
	logOffset     float64
	isAngle       bool
	centre, scale float64
}

func (v view) residual(truth, answer float64) float64 {
	residual := profile.LogTransform(truth, v.logOffset) - profile.LogTransform(answer, v.logOffset)
	if v.isAngle {
		return angle.Wrap(residual)
	}
	return profile.Finite(residual)
}

// fencesOf takes held-out answers.
func fencesOf(t chain.Training, s chain.Settings, truth, answers mat.Matrix) (fences []fence) {
	const (
		pile     = 0.25 // of the values, such as the claims that are 0
		tail     = 0.05 // of an amount's values may be errors below 0
		rounding = 1e-6 // of a target's spread
	)
	truth = host.Clone(truth)
	for j := range t.Task.Targets {
		given, expected := mat.Col(nil, j, truth), mat.Col(nil, j, answers)
		values := profile.Sort(slices.Clone(given))
		var f fence
		for _, run := range slices.SortedStableFunc(slices.Values(values.Runs()), func(a, b profile.Run) int { return b.Count - a.Count }) {
			if run.Count > 1 && float64(run.Count) > pile*float64(len(values)) {
				f.usual = append(f.usual, run.Value)
			}
		}
		isAngle := slices.Contains(s.Angles, j)
		if logs := t.Coding(s).Logs; logs == nil || logs[j] == 0 {
			f.views = append(f.views, view{isAngle: isAngle, scale: rounding * t.TargetSpreads[j]})
		}
		positive := profile.Sort(slices.DeleteFunc(slices.Clone(given), func(v float64) bool { return v <= 0 }))
		if len(positive) > 0 && (f.views == nil || values.Quantile(tail) >= 0 && !isAngle) {
			f.views = append(f.views, view{logOffset: positive.Quantile(tail) / 2, scale: rounding})
		}
		for at := range f.views {
			f.views[at].measure(given, expected, f.usual[:min(len(f.usual), 1)])
		}
		f.setReach(given, expected, t.Samples, t.Task.Targets)
		fences = append(fences, f)
	}
	return fences
}

// setReach is the rule of Benjamini and Hochberg (1995), for some of so many samples of so many targets. If the ordinary noise is Gaussian,
// it makes up one in a hundred of the values beyond the fences. So with no wild values, 99 in 100 sets have none beyond.
func (f *fence) setReach(given, expected []float64, samples, targets int) {
	const falseDiscoveries = 0.01
	reach := func(share float64) float64 { return math.Sqrt2 * math.Erfcinv(falseDiscoveries*share/float64(targets)) }
	scores := make([]float64, len(given))
	for i := range scores {
		scores[i] = f.deviations(given[i], expected[i])
	}
	slices.Sort(scores)
	f.reach = reach(1 / float64(samples))
	for at := len(scores) / 2; at < len(scores); at++ {
		if least := reach(1 - float64(at)/float64(len(scores))); scores[at] > least {
			f.reach = least
			return
		}
	}
}

// measure sets the centre, and raises the scale to that of the residuals. It ignores a pile, which would make all the other targets look far.
func (v *view) measure(given, expected, ignored []float64) {
	var residuals []float64
	for i, truth := range given {
		if !slices.Contains(ignored, truth) {
			residuals = append(residuals, v.residual(truth, expected[i]))
		}
	}
	v.centre = host.Median(residuals)
	v.scale = max(v.scale, host.Spread(host.Map(residuals, func(residual float64) float64 { return math.Abs(residual - v.centre) })))
}

// deviations returns how far a value lies from an answer, in the view that makes least of it.
func (f fence) deviations(truth, answer float64) float64 {
	if slices.Contains(f.usual, truth) || f.views == nil {
		return 0
	}
	least := math.MaxFloat64
	for _, v := range f.views {
		least = min(least, math.Abs(v.residual(truth, answer)-v.centre)/v.scale)
	}
	return least
}

// wildAmong returns the targets beyond their fences, row by row.
func wildAmong(fences []fence, truth, answers mat.Matrix) (wild []Suspect) {
	expected := make([]float64, len(fences))
	for i, row := range host.Rows(truth) {
		host.ReadRow(expected, answers, i)
		for j, f := range fences {
			if score := f.deviations(row[j], expected[j]); score > f.reach {
				wild = append(wild, Suspect{Row: i, Target: j, Expected: expected[j], Score: score})
			}
		}
	}
	return wild
}
