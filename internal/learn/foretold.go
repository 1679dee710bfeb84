package learn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/score"
)

// unforetold returns, in order, those of some odd rows that may be damage. Damage strikes any row, so if the features tell
// which rows are odd, those are a rare kind of sample, or a place where the model fails. Leaving them out would hide that.
func (r *round) unforetold(odd []int) []int {
	const (
		fewest      = 3    // to learn from some and test on another
		significant = 2.5  // standard errors of the area under the ROC curve, above a half
		leastArea   = 0.75 // a large target's slip is more often odd than a small one's, which foretells it a little
		usual       = 0.8  // the quantile of the other rows' forecasts, above which a row is foretold
	)
	if odd = slices.Compact(slices.Sorted(slices.Values(odd))); r.fixed.Ordered {
		odd = outsideRuns(odd, fewest)
	}
	if len(odd) < fewest {
		return odd
	}
	class := slices.Repeat([]int{labels.None}, r.size())
	for _, i := range r.answers.Labelled(r.size()) {
		class[i] = 0
	}
	for _, i := range odd {
		class[i] = 1
	}
	rows, forecasts := r.forecast(class, fewest)
	class = labels.Pick(class, rows)
	ofOdd, ofOthers := labels.Where(len(rows), func(at int) bool { return class[at] == 1 }), labels.Where(len(rows), func(at int) bool { return class[at] == 0 })
	area := score.Area(forecasts, ofOdd)
	if !(area > leastArea && (area-0.5)*math.Sqrt(12*float64(len(ofOdd))) > significant) {
		return odd
	}
	limit := profile.Sort(labels.Pick(forecasts, ofOthers)).Quantile(usual)
	foretold := labels.Pick(rows, slices.DeleteFunc(ofOdd, func(at int) bool { return forecasts[at] <= limit }))
	slices.Sort(foretold)
	return labels.Without(odd, foretold)
}

// outsideRuns returns the rows that are in no unbroken run of such a length. In the order of time, a run is a change that a forecast must face.
func outsideRuns(rows []int, length int) []int {
	var inRuns []int
	for at := 0; at+length <= len(rows); at++ {
		if rows[at+length-1]-rows[at] == length-1 {
			inRuns = append(inRuns, rows[at:at+length]...)
		}
	}
	slices.Sort(inRuns)
	return labels.Without(rows, inRuns)
}

// forecast regresses two classes on the features, by a kernel on a few rows of each. It returns the rows that it could hold out, and their answers.
func (r *round) forecast(class []int, folds int) (rows []int, forecasts []float64) {
	const enough = 100 // of each class
	t := r.drawn.inScope().given
	defer t.W.Close()
	t.Task = chain.Task{Targets: 1}
	t.Supervision = sample.Supervision{Y: &host.Lazy{Rows: len(class), Cols: 1, Read: func(dst []float64, i int) { dst[0] = float64(class[i]) }}}
	s := chain.Settings{Cleaning: new(false), Scaling: r.scalings()[0], Kernel: new(true), Bandwidth: new(1.0), Constant: new(0.3), KeepSamples: true}
	assignment := labels.GroupFolds(class, r.groups, folds, rand.New(rand.NewPCG(t.Options.Seed, 4)))
	for fold := range slices.Max(assignment) + 1 {
		others, held := labels.HoldOut(assignment, fold)
		var train []int
		for c := range 2 {
			members := slices.DeleteFunc(slices.Clone(others), func(i int) bool { return class[i] != c })
			train = append(train, labels.Pick(members, labels.Draw(len(members), enough, t.Options.Seed))...)
		}
		rows = append(rows, held...)
		forecasts = append(forecasts, chain.NewFold(t, train, held[:1], s).Try(s).Answer(s, host.Pick(t.X, held)).RawMatrix().Data...)
	}
	return rows, forecasts
}
