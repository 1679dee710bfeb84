package learn

import (
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/linalg"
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

	keys           []float64 // that samples of one group share, or 0; nil without groups
	groupName      string
	areIndependent bool  // every sample was given a group of its own
	rows           []int // of a drawn sample, among those that it was drawn from
}

// keysOf hashes the names of groups, so that processes can exchange them as numbers.
func keysOf(groups []string) (keys []float64) {
	for _, name := range groups {
		hash := fnv.New64a()
		_, _ = hash.Write([]byte(name)) // which never fails
		keys = append(keys, float64(hash.Sum64()%(1<<53))*host.Indicator(name != ""))
	}
	return keys
}

// inScope returns both versions of a drawn sample in a new scope.
func (v versions) inScope() versions {
	v.given.W = v.given.W.Scope()
	if v.repaired != nil {
		v.repaired = new(*v.repaired)
		v.repaired.W = v.given.W
	}
	return v
}

// withAnswers returns both versions with another supervision.
func (v versions) withAnswers(sup sample.Supervision) versions {
	v.given.Supervision = sup
	if v.repaired != nil {
		v.repaired = new(*v.repaired)
		v.repaired.Supervision = sup
	}
	return v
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

	drawn := versions{given: v.given, keys: gatherColumn(w, v.keys, rows), groupName: v.groupName, areIndependent: v.areIndependent, rows: rows}
	drawn.given.W = w.Alone()
	drawn.given.X = gatherSamples(w, v.given.X, rows)
	drawn.given.Supervision = gatherAnswers(w, v.given.Supervision, rows, strata)
	drawn.given.W.Precision = solver.ChoosePrecision(
		drawn.given.W, drawn.given.X, drawn.given.Supervision, solver.Problem{}, solver.Options{})
	if v.repaired != nil {
		drawn.repaired = new(drawn.given)
		drawn.repaired.X = gatherSamples(w, v.repaired.X, rows)
		drawn.repaired.Moments = v.repaired.Moments
	}
	return drawn
}

// gatherSamples makes no copy of very wide ones that are at hand, since tuning reads those only a few times.
func gatherSamples(w *device.Work, x mat.Matrix, rows []int) mat.Matrix {
	if _, d := x.Dims(); w.Group() == nil && linalg.IsVeryWide(len(rows), d) {
		return host.Pick(x, rows)
	}
	return w.Gather(x, rows)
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
	gathered := sample.Supervision{Classes: sup.Classes, Weights: gatherColumn(w, sup.Weights, rows)}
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

// gatherColumn leaves nil as nil.
func gatherColumn(w *device.Work, values []float64, rows []int) []float64 {
	if values == nil {
		return nil
	}
	return w.Gather(host.Dense(len(values), 1, values), rows).RawMatrix().Data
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
