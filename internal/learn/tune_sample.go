package learn

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// budget bounds a sample to tune on.
type budget struct {
	work   float64 // multiply-adds in its decomposition
	most   int     // even of narrow samples, since the heads take time too
	fewest int     // below which scores are mostly noise
	held   int     // enough to score on: the small budget only has to tell poor from good
}

// Every kind of candidate is tried within the small budget, and only the best within the large. Each keeps its round to some seconds.
var (
	smallBudget = budget{work: 3e8, most: 1200, fewest: 300, held: 700}
	largeBudget = budget{work: 2.2e9, most: 6000, fewest: 1000, held: 2000}
)

// sampleSize takes all the data, or as much as the budget allows.
func (b budget) sampleSize(n, d, classes int) int {
	const inClass = 4 // so that each class is both trained on and held out
	ifTall := min(int(b.work/float64(d*d)), b.most)
	ifWide := min(int(math.Sqrt(b.work/float64(d))), b.most)
	return min(n, max(ifTall, ifWide, inClass*classes, b.fewest))
}

// versions are the training samples as given, and as repaired.
type versions struct {
	given    chain.Training
	repaired *chain.Training // nil if repair is not on offer
}

// under returns the version that a chain with these settings learns from.
func (v versions) under(s chain.Settings) chain.Training {
	if s.Repairs() {
		return *v.repaired
	}
	return v.given
}

// draw returns a sample of both versions. Every process gets it whole, in a scope of its own.
func (v versions) draw(size int, balanced bool) versions {
	w := v.given.W
	n, _ := v.given.X.Dims()
	own := strataOf(v.given)
	local := &host.Lazy{Rows: n, Cols: 1, Read: func(dst []float64, i int) { dst[0] = float64(own[i]) }}
	var strata []int
	for _, value := range w.Gather(local, labels.All(w.SampleCount(n))).RawMatrix().Data {
		strata = append(strata, int(value))
	}
	order := labels.Stratified(strata, rand.New(rand.NewPCG(v.given.Options.Seed, 1)))
	if balanced {
		order = inTurns(order, strata)
	}
	// Labelled samples come first, since only they can be scored.
	slices.SortStableFunc(order, func(a, b int) int { return min(strata[b], 0) - min(strata[a], 0) })
	rows := slices.Sorted(slices.Values(order[:size]))

	drawn := versions{given: v.given}
	drawn.given.W = w.Alone()
	drawn.given.X = w.Gather(v.given.X, rows)
	drawn.given.Supervision = gatherAnswers(w, v.given.Supervision, rows, strata)
	drawn.given.W.Precision = solver.ChoosePrecision(
		drawn.given.W, drawn.given.X, drawn.given.Supervision, solver.Problem{}, solver.Options{})
	if v.repaired != nil {
		drawn.repaired = new(drawn.given)
		drawn.repaired.X = w.Gather(v.repaired.X, rows)
		drawn.repaired.Moments = v.repaired.Moments
	}
	return drawn
}

// inTurns has the classes take turns in an order, so that a leading part holds all that there are of the rare ones.
func inTurns(order, class []int) []int {
	turn, seen := make([]int, len(class)), map[int]int{}
	for _, i := range order {
		turn[i] = seen[class[i]]
		seen[class[i]]++
	}
	return slices.SortedStableFunc(slices.Values(order), func(a, b int) int { return turn[a] - turn[b] })
}

func gatherAnswers(w *device.Work, sup sample.Supervision, rows, strata []int) sample.Supervision {
	gathered := sample.Supervision{Classes: sup.Classes}
	if sup.Y != nil {
		gathered.Y = w.Gather(sup.Y, rows)
		for _, row := range rows {
			gathered.Known = append(gathered.Known, strata[row] != labels.None)
		}
	}
	if sup.Class != nil {
		gathered.Class = labels.Pick(strata, rows)
	}
	return gathered
}

// strataOf returns each sample's class, or 0 if there are no classes, or None if its Y is unknown.
func strataOf(t chain.Training) []int {
	n, _ := t.X.Dims()
	strata := make([]int, n)
	copy(strata, t.Supervision.Class)
	for i, isKnown := range t.Supervision.Known {
		if !isKnown {
			strata[i] = labels.None
		}
	}
	return strata
}

// decomposition returns the multiply-adds in that of n samples.
func decomposition(n, d int) float64 { return float64(n) * float64(d) * float64(min(n, d)) }

// isCostly is true of samples on which a solve takes a good part of a second.
func isCostly(n, d int) bool { return decomposition(n, d) > 1e8 }

// foldCounts gives small samples more folds and repeats, since their scores are noisy and cheap.
func foldCounts(n, d int) (folds, repeats int) {
	const (
		cheapWork  = 1e7  // multiply-adds
		noisyBelow = 400  // samples
		amplyMany  = 1000 // samples
	)
	switch {
	case isCostly(n, d) || n > amplyMany:
		return 3, 1
	case n < noisyBelow && decomposition(n, d) < cheapWork:
		return 5, 3
	default:
		return 5, 1
	}
}

// assignFolds returns each sample's fold in each repeat, or None for one that is never held out.
// Copies of a sample share its fold, or a kernel would be rewarded for learning them by heart.
func assignFolds(drawn chain.Training) [][]int {
	n, d := drawn.X.Dims()
	folds, repeats := foldCounts(n, d)
	originals, copyOf := findOriginals(drawn)
	sup := drawn.Supervision.Pick(originals)
	random := rand.New(rand.NewPCG(drawn.Options.Seed, 2))
	assignments := make([][]int, repeats)
	for repeat := range assignments {
		var assignment []int
		if drawn.Task.Classes > 0 {
			assignment = labels.Folds(sup.Class, folds, random)
		} else {
			assignment = foldsOfTargets(sup, len(originals), folds, random)
		}
		assignments[repeat] = labels.Pick(assignment, copyOf)
	}
	return assignments
}

// findOriginals returns the first of each group of copies, in order, and each sample's place among those.
// Samples are copies if their features and their classes are the same, and chance could not have made them so.
func findOriginals(drawn chain.Training) (originals, copyOf []int) {
	n, d := drawn.X.Dims()
	x := host.Clone(drawn.X)
	if !hasRoomToDiffer(x, d-drawn.Indicators()) {
		return labels.All(n), labels.All(n)
	}
	strata := strataOf(drawn)
	firsts, group := host.Distinct(n, func(a, b int) int { return cmp.Or(strata[a]-strata[b], host.ByEntries(x)(a, b)) })
	originals = slices.Sorted(slices.Values(firsts))
	for _, g := range group {
		place, _ := slices.BinarySearch(originals, firsts[g])
		copyOf = append(copyOf, place)
	}
	return originals, copyOf
}

// hasRoomToDiffer is true if the first columns' values could make far more rows than there are. If not, new samples will repeat
// these too. A column of two values does not count, since it is often one of a category's indicators.
func hasRoomToDiffer(x *mat.Dense, columns int) bool {
	const farMore = 100
	n, _ := x.Dims()
	rows := 1.0
	for j := 0; j < columns && rows < farMore*float64(n); j++ {
		column := mat.Col(nil, j, x)
		slices.Sort(column)
		if values := len(slices.Compact(column)); values > 2 {
			rows *= float64(values)
		}
	}
	return rows >= farMore*float64(n)
}

func foldsOfTargets(sup sample.Supervision, n, folds int, random *rand.Rand) []int {
	const fewestLabelled = 4 // fewer leave a fold too little to learn from
	assignment := slices.Repeat([]int{labels.None}, n)
	labelled := sup.Labelled(n)
	if len(labelled) < fewestLabelled {
		return assignment
	}
	numbers := labels.Runs(len(labelled), folds, random)
	if isSortedByAColumn(host.Clone(host.Pick(sup.Y, labelled))) { // a run would then lie beyond all the rest
		numbers = labels.Folds(make([]int, len(labelled)), folds, random)
	}
	for i, number := range numbers {
		assignment[labelled[i]] = number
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
