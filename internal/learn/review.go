package learn

import (
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// review looks for wrong answers among a round's samples. Each is answered by a model that did not learn from it.
// The folds are dealt at random, however validation makes its own, so that a sample's neighbours in the file can vouch for it.
type review struct {
	*round   // its own
	settings chain.Settings
	tally    *chain.Tally // nil if nothing could be held out, or if nothing was asked
	fences   []fence      // for each target
}

func (r *round) newReview(s chain.Settings) *review {
	aside := *r.tuner
	v := &review{settings: s, round: &round{tuner: &aside, drawn: r.drawn.withAnswers(r.answers), answers: r.answers, folding: r.folding}}
	v.plan.Kind, v.plan.Repeats = atRandom, 1
	v.plan.Count, _ = foldCounts(r.drawn.given.X.Dims())
	v.deal(v.drawn.given)
	v.drawn = v.drawn.inScope()
	return v
}

// review finds a regression's wild targets, which depends on nothing but the samples and the settings.
// It leaves them out, learns again and looks again, until the same ones remain. It keeps them all unless that gains.
func (r *round) review(s chain.Settings) *review {
	const mostPasses = 6
	if r.reviewed != nil && reflect.DeepEqual(r.reviewed.settings.Decided(), s.Decided()) {
		return r.reviewed
	}
	v := r.newReview(s)
	defer v.release()
	if r.reviewed = v; r.all.Task.Targets == 0 || !s.IsRobust() || v.splits == nil {
		return v
	}
	withAll := v.holdOut()
	first, firstFences := v.tally, v.fences
	// A flexible model follows wild targets, which then hide in its residuals. Those that are far from all the rest cannot.
	far := r.unforetold(r.farTargets())
	wild, trial := v.damaged(append(v.beyondFences(), far...), far), withAll
	for pass := 0; pass < mostPasses && v.leaveOut(wild); pass++ {
		if trial = v.holdOut(); !trial.beatsAmong(manyTries, withAll) {
			break
		}
		wild = v.damaged(v.beyondFences(), far)
	}
	if !trial.beatsAmong(manyTries, withAll) {
		v.leaveOut(nil)
		v.tally, v.fences = first, firstFences
	}
	return v
}

// holdOut answers the samples anew, and sets the fences. Its trial counts the samples that were left out too.
func (v *review) holdOut() Trial {
	const knee = 0.25 // of a loss that is nearly absolute, which wild targets do not draw towards themselves
	var trial Trial
	trial, v.tally = v.candidates(v.settings).validate(withSamples(v.settings))
	v.tally.Knee = knee
	trial.Result = v.tally.Result(v.answers)
	if v.all.Task.Targets > 0 {
		v.fences = fencesOf(v.all, v.settings, host.Pick(v.answers.Y, v.tally.Rows), v.tally.Answers())
	}
	return trial
}

// beyondFences returns the rows with a wild target, in order.
func (v *review) beyondFences() []int {
	return rowsOf(wildAmong(v.fences, host.Pick(v.answers.Y, v.tally.Rows), v.tally.Answers()), v.tally.Rows)
}

// damaged returns those of some odd rows that the features do not foretell, in order. The far ones are known to be
// among them, and would otherwise be judged together with the rows where the model merely fails.
func (v *review) damaged(odd, far []int) []int {
	near := labels.Without(odd, far)
	slices.Sort(near)
	return slices.Compact(slices.Sorted(slices.Values(append(v.unforetold(near), labels.Without(odd, near)...))))
}

// farTargets returns the rows that would be wild if every answer were the median.
func (r *round) farTargets() []int {
	if r.all.Task.Targets == 0 {
		return nil
	}
	rows := r.answers.Labelled(r.size())
	truth := host.Clone(host.Pick(r.answers.Y, rows))
	var medians []float64
	for j := range r.all.Task.Targets {
		medians = append(medians, host.Median(mat.Col(nil, j, truth)))
	}
	answers := host.Edited(truth, func(row []float64) { copy(row, medians) })
	return rowsOf(wildAmong(fencesOf(r.all, without(r.fixed, LogTargets), truth, answers), truth, answers), rows)
}

// rowsOf takes suspects among some rows, and returns those rows in order.
func rowsOf(suspects []Suspect, among []int) (rows []int) {
	for _, suspect := range suspects {
		rows = append(rows, among[suspect.Row])
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}
