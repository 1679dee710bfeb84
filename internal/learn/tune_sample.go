package learn

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// The bounds on the tuning sample.
const (
	searchWork   = 2.2e9 // multiply-adds in its decomposition, which keeps a search to some seconds
	mostDrawn    = 6000  // even of narrow samples, since the heads take time too
	fewestDrawn  = 300   // below which scores are mostly noise
	drawnInClass = 4     // so that each class is both taught and held out
)

// sampleSize takes all the data, or as much as can be searched in some seconds.
func sampleSize(n, d, classes int) int {
	ifTall := min(int(searchWork/float64(d*d)), mostDrawn)
	ifWide := int(math.Sqrt(searchWork / float64(d)))
	return min(n, max(ifTall, ifWide, drawnInClass*classes, fewestDrawn))
}

// drawSample draws the samples to tune on. Every process gets the whole sample, in a scope of its own.
func drawSample(all chain.Training) chain.Training {
	w, sup := all.W, all.Supervision
	n, d := all.X.Dims()
	size := sampleSize(all.Samples, d, sup.Classes)

	local := &host.Lazy{Rows: n, Cols: 1, Read: func(dst []float64, i int) { dst[0] = float64(stratum(sup, i)) }}
	strata := make([]int, all.Samples)
	for i, v := range w.Gather(local, labels.All(all.Samples)).RawMatrix().Data {
		strata[i] = int(v)
	}
	// Labelled samples come first, since only they can be scored.
	order := labels.Stratified(strata, rand.New(rand.NewPCG(all.Options.Seed, 1)))
	slices.SortStableFunc(order, func(a, b int) int { return min(strata[b], 0) - min(strata[a], 0) })
	rows := slices.Sorted(slices.Values(order[:size]))

	drawn := all
	drawn.W = w.Alone()
	drawn.X = w.Gather(all.X, rows)
	drawn.Supervision = sample.Supervision{Classes: sup.Classes}
	if sup.Y != nil {
		drawn.Supervision.Y = w.Gather(sup.Y, rows)
		for _, row := range rows {
			drawn.Supervision.Known = append(drawn.Supervision.Known, strata[row] != labels.None)
		}
	}
	if sup.Class != nil {
		drawn.Supervision.Class = labels.Pick(strata, rows)
	}
	return drawn
}

// stratum returns a sample's class, or 0 if there are no classes, or None if its Y is unknown.
func stratum(sup sample.Supervision, i int) int {
	switch {
	case sup.Known != nil && !sup.Known[i]:
		return labels.None
	case sup.Class != nil:
		return sup.Class[i]
	default:
		return 0
	}
}

// foldCounts gives small samples more folds and repeats, since their scores are noisy and cheap.
func foldCounts(n, d int) (folds, repeats int) {
	const (
		costlyWork = 3e8 // multiply-adds in a decomposition
		cheapWork  = 1e7
		noisyBelow = 400 // samples
	)
	work := float64(n) * float64(d) * float64(min(n, d))
	switch {
	case work > costlyWork:
		return 3, 1
	case n < noisyBelow && work < cheapWork:
		return 5, 3
	default:
		return 5, 1
	}
}

// assignFolds returns each sample's fold in each repeat, or None for one that is never held out.
func assignFolds(drawn chain.Training) [][]int {
	n, d := drawn.X.Dims()
	folds, repeats := foldCounts(n, d)
	random := rand.New(rand.NewPCG(drawn.Options.Seed, 2))
	assignments := make([][]int, repeats)
	for repeat := range assignments {
		if drawn.Task.Classes > 0 {
			assignments[repeat] = labels.Folds(drawn.Supervision.Class, folds, random)
		} else {
			assignments[repeat] = foldsOfTargets(drawn.Supervision, n, folds, random)
		}
	}
	return assignments
}

func foldsOfTargets(sup sample.Supervision, n, folds int, random *rand.Rand) []int {
	const fewestTaught = 4 // fewer leave a fold too little to learn from
	assignment := slices.Repeat([]int{labels.None}, n)
	taught := sup.Taught(n)
	if len(taught) < fewestTaught {
		return assignment
	}
	numbers := labels.Runs(len(taught), folds, random)
	if isSortedByAColumn(host.Clone(host.Pick(sup.Y, taught))) { // a run would then lie beyond all the rest
		numbers = labels.Folds(make([]int, len(taught)), folds, random)
	}
	for i, number := range numbers {
		assignment[taught[i]] = number
	}
	return assignment
}

func isSortedByAColumn(y mat.Matrix) bool {
	_, k := y.Dims()
	for j := range k {
		column := mat.Col(nil, j, y)
		if column[0] > column[len(column)-1] {
			slices.Reverse(column)
		}
		if slices.IsSorted(column) && column[0] < column[len(column)-1] {
			return true
		}
	}
	return false
}
