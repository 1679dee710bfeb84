package outlier

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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
		for i := range drawn { // a category is counted only where it is known
			copy(filled.RawRowView(i)[d-host.Sum(categories):], given.RawRowView(i)[d-host.Sum(categories):])
		}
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
		detector.Usual = usual[:len(usual)-detector.CountEvident(usual)]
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

// CountEvident returns how many of the scores are outliers by any standard, so that an alarm at them is not false.
func (d *Detector) CountEvident(scores []float64) int {
	return countEvident(scores, d.Coding.Width()+len(d.Categories))
}

// countEvident takes root mean squares of so many entries each. It returns the largest count of them that lies beyond the tail
// of the rest, even if that falls only as a power law. The power is Hill's estimate, from the highest quarter of the rest.
func countEvident(scores []float64, entries int) int {
	const (
		fewest = 12     // to tell a tail's slope from
		most   = 0.3    // of the scores, so that a quarter of outliers may have a few ordinary samples among them
		rare   = 0.0025 // the share of ordinary scores that may be lost, which is small beside the false alarms
		excess = 20     // outliers for each score that the tail would put among them
	)
	// Gaussian entries pass the least score about that rarely, and their tail has the least slope. Scores that come in
	// lumps, as those of categories and flags do, could seem to end sooner.
	least, leastSlope := 1+2/math.Sqrt(float64(entries)), 0.35/math.Sqrt(float64(entries))
	logs := host.Map(slices.Sorted(slices.Values(scores)), func(score float64) float64 { return math.Log(max(score, rare)) })
	n, sums := len(logs), floats.CumSum(make([]float64, len(logs)), logs)
	for rest := max(n-int(most*float64(n)), fewest); rest < n; rest++ {
		tail := rest / 4
		start := rest - tail - 1
		slope := max((sums[rest-1]-sums[start])/float64(tail)-logs[start], leastSlope)
		expected := float64(tail) * math.Exp((logs[start]-logs[rest])/slope)
		if logs[rest] > math.Log(least) && expected < min(rare*float64(rest), float64(n-rest)/excess) {
			return n - rest
		}
	}
	return 0
}
