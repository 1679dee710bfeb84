package outlier

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Filler fills the missing values of samples in place.
type Filler func(w *device.Work, x *mat.Dense)

// Calibrated is [Learn] over all processes, with the usual scores. It takes the samples with their
// missing values. A sample would score too low under a fit that it was part of, so each is held out in turn.
func Calibrated(w *device.Work, x mat.Matrix, fill Filler, p *profile.Profile, categories []int, options solver.Options) *Detector {
	const (
		folds = 5
		// A share of 1% among so many scores is known to a seventh of itself.
		enoughScores = 5000
		mostEntries  = 1 << 23
	)
	n, d := x.Dims()
	n = w.SampleCount(n)
	size := labels.SampleSize(n, d, enoughEntries)
	drawn := labels.Draw(n, size+min(enoughScores, mostEntries/d), options.Seed)
	given := w.Gather(x, drawn)
	return device.Agreed(w, func() *Detector {
		alone := w.Alone()
		defer alone.Close()
		filled := host.Clone(given)
		fill(alone, filled)
		order := labels.Shuffled(len(drawn), options.Seed+1)
		learnFrom := func(rows []int) *Detector {
			return learn(alone, host.Clone(host.Pick(filled, rows)), p, categories, options.Seed)
		}
		detector := learnFrom(order[:size])

		// Samples beyond the fit's are held out already.
		usual := detector.Scores(alone, host.Pick(given, order[size:]), solver.Options{})
		needsFolds := len(usual) < min(enoughScores, size)
		for fold := 0; needsFolds && size > 1 && fold < min(folds, size); fold++ {
			options.Report("learning what is usual", float64(fold+1)/(folds+1))
			start, end := fold*size/min(folds, size), (fold+1)*size/min(folds, size)
			others := learnFrom(slices.Concat(order[:start], order[end:size]))
			usual = append(usual, others.Scores(alone, host.Pick(given, order[start:end]), solver.Options{})...)
		}
		slices.Sort(usual)
		detector.Usual = usual[:len(usual)-CountEvident(usual)]
		return detector
	})
}

// Threshold returns the score that at most the given share of ordinary samples exceed, and that share. It is
// larger than was asked if the usual scores are too few to vouch for less. The rule is that of conformal prediction.
func (d *Detector) Threshold(falseAlarms float64) (score, share float64) {
	count := len(d.Usual)
	if count == 0 {
		return 0, 1
	}
	above := min(int(falseAlarms*float64(count+1)), count)
	if above == 0 {
		return d.Usual[count-1], 1 / float64(count+1)
	}
	return d.Usual[count-above], falseAlarms
}

// CountEvident returns how many scores lie so far beyond the rest that not even a power-law tail would reach them.
// Such samples are outliers by any standard, and an alarm at them is not false.
func CountEvident(scores []float64) int {
	const (
		fewest    = 40 // to tell a tail's slope from
		near, far = 0.25, 0.05
	)
	if len(scores) < fewest {
		return 0
	}
	sorted := slices.Sorted(slices.Values(scores))
	inner, outer := stat.Quantile(1-near, stat.Empirical, sorted, nil), stat.Quantile(1-far, stat.Empirical, sorted, nil)
	if !(outer > inner && inner > 0) { // ties tell nothing of a tail
		return 0
	}
	fence := profile.TailEnd(inner, near*float64(len(scores)), outer, far*float64(len(scores)))
	return floats.Count(func(score float64) bool { return score > fence }, scores)
}
