package learn

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// answerAll returns the logits or the targets for all this process's samples, of which the review's are some.
// The others are answered by the first fold's model.
func (v *review) answerAll(all versions) *mat.Dense {
	defer v.release()
	if v.tally == nil {
		v.holdOut()
	}
	x := all.under(v.settings).X
	n, _ := x.Dims()
	first, _ := all.given.W.Shard(n)
	_, width := v.tally.Answers().Dims()
	answers, isAnswered := host.Dense(n, width, nil), make([]bool, n)
	for at, row := range labels.Pick(v.drawn.rows, v.tally.Rows) {
		if row >= first && row < first+n {
			answers.SetRow(row-first, v.tally.Answers().RawRowView(at))
			isAnswered[row-first] = true
		}
	}
	rest := slices.DeleteFunc(all.given.Supervision.Labelled(n), func(i int) bool { return isAnswered[i] })
	if len(rest) > 0 {
		v.splits = v.splits[:1]
		for at, row := range host.Rows(v.candidates(v.settings).each[0].Answer(withSamples(v.settings), host.Pick(x, rest))) {
			answers.SetRow(rest[at], row)
		}
	}
	return answers
}

// Suspect is an answer that is probably wrong.
type Suspect struct {
	Row    int
	Target int
	// Expected is the target, or the class's place. Score is the target's distance from that in
	// robust deviations, or the probability that the label is wrong.
	Expected, Score float64
}

// suspects returns those among all this process's samples, the surest first, and the rows to leave out for their wild targets.
func (v *review) suspects(all versions) (suspects []Suspect, wild []int) {
	sup, answers := all.given.Supervision, v.answerAll(all)
	n, _ := answers.Dims()
	labelled := sup.Labelled(n)
	var found []Suspect
	if v.all.Task.Classes > 0 {
		found = wrongLabels(v.tally.Calibrate(v.answers), labels.Pick(sup.Class, labelled), host.Clone(host.Pick(answers, labelled)))
	} else {
		found = wildAmong(v.fences, host.Pick(sup.Y, labelled), host.Pick(answers, labelled))
	}
	first, _ := all.given.W.Shard(n)
	tolerated, foretold := math.Inf(1), []int(nil)
	if v.all.Task.Targets > 0 {
		beyond := v.beyondFences()
		tolerated, foretold = v.tolerated(), labels.Without(beyond, v.damaged(beyond, v.unforetold(v.farTargets())))
	}
	for _, s := range found {
		s.Row = labelled[s.Row]
		place, isDrawn := slices.BinarySearch(v.drawn.rows, first+s.Row)
		isWild := (isDrawn && slices.Contains(v.wild, place)) || (!isDrawn && s.Score > tolerated)
		if isWild {
			wild = append(wild, s.Row)
		}
		// A target that is kept may be in a long tail of the noise, so it is listed only if it is far beyond its fence.
		isFar := v.fences == nil || s.Score > 2*v.fences[s.Target].reach
		if isWild || (isFar && (!isDrawn || !slices.Contains(foretold, place))) {
			suspects = append(suspects, s)
		}
	}
	slices.SortStableFunc(suspects, func(a, b Suspect) int { return cmp.Compare(b.Score, a.Score) })
	return suspects, slices.Compact(wild)
}

// tolerated returns the highest score among the review's own suspects that it did not leave out, since those are a part of the noise.
func (v *review) tolerated() (score float64) {
	for _, s := range wildAmong(v.fences, host.Pick(v.answers.Y, v.tally.Rows), v.tally.Answers()) {
		if !slices.Contains(v.wild, v.tally.Rows[s.Row]) {
			score = max(score, s.Score)
		}
	}
	return score
}

// wrongLabels returns those that are more likely wrong than right.
func wrongLabels(c *chain.Calibration, class []int, logits *mat.Dense) (suspects []Suspect) {
	c.ToProbabilities(logits)
	for i, row := range host.Rows(logits) {
		if wrong, best := c.Wrong(row[class[i]], len(row)), floats.MaxIdx(row); wrong > 0.5 && best != class[i] {
			suspects = append(suspects, Suspect{Row: i, Expected: float64(best), Score: wrong})
		}
	}
	return suspects
}
