package learn

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// HeldOut is the chosen model's answers for samples that it had not learnt from. Those with wild targets are not among them.
type HeldOut struct {
	Rows    []int // among those of all processes, in order
	Truth   sample.Supervision
	Answers *mat.Dense // the probabilities, or the targets
}

// calibrate learns from a tally of the chosen model on some rows of the data, and keeps each sample's first answer.
func (d *Decision) calibrate(tally *chain.Tally, drawn chain.Training, rows []int) {
	d.Calibration = tally.Calibrate(drawn.Supervision)
	places := drawn.Supervision.Pick(tally.Rows).Labelled(len(tally.Rows))
	slices.SortStableFunc(places, func(a, b int) int { return tally.Rows[a] - tally.Rows[b] })
	places = slices.CompactFunc(places, func(a, b int) bool { return tally.Rows[a] == tally.Rows[b] })
	own := labels.Pick(tally.Rows, places)
	d.HeldOut = &HeldOut{
		Rows: labels.Pick(rows, own), Truth: drawn.Supervision.Pick(own),
		Answers: d.Calibration.Apply(drawn.Coding(d.Settings), host.Clone(host.Pick(tally.Answers(), places))),
	}
}

// learningGain returns how much smaller a regression's residuals will be, now that it learns from all the samples and not only from a fold's.
// It learns again from three quarters of each fold, and extrapolates the power law between the two.
func (r *round) learningGain(final Trial) float64 {
	const (
		kept, every = 0.75, 4
		steepest    = 2 // as the error of interpolating along a curve falls
	)
	fewer := &round{tuner: r.tuner, drawn: r.drawn.inScope(), folding: r.folding}
	defer fewer.release()
	fewer.splits = nil
	for _, s := range r.splits[:r.plan.Count] {
		train := slices.DeleteFunc(slices.Clone(s.Train), func(i int) bool { return r.groups[i]%every == 0 })
		if len(r.drawn.given.Supervision.Pick(train).Labelled(len(train))) < every || len(train) == len(s.Train) {
			return 1
		}
		fewer.splits = append(fewer.splits, chain.Holdout{Train: train, Held: s.Held})
	}
	worse, _ := fewer.candidates(final.Settings).validate(final.Settings)
	var before, after float64
	for i, weight := range worse.Weights { // whose answers are the first of the final trial's
		before += weight * worse.Losses[i]
		after += weight * final.Losses[i]
	}
	if !(after < before) {
		return 1
	}
	exponent := min(math.Log(after/before)/2/math.Log(kept), steepest)
	return math.Pow(1-1/float64(r.plan.Count), exponent)
}
