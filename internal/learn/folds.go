package learn

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/learn/copies"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Folds says how validation split the samples. Its fields are those of clrr.Folds, which describes them.
type Folds struct {
	Kind           string
	Count, Repeats int
	HeldOut        int
	Groups         int
	GroupName      string
	Copies         int
}

// The kinds of folds.
const (
	stratified = "stratified"
	inRuns     = "runs"
	atRandom   = "random"
	ordered    = "ordered"
)

// folding is the splits of one sample.
type folding struct {
	splits []chain.Holdout // nil if there are too few samples
	groups []int           // of each sample, numbered from 0; a group is never on both sides of a split
	plan   Folds
}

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

// foldingOf splits the samples so that a held-out one is as new to a model as a later one will be.
func foldingOf(drawn versions, isOrdered bool) (f folding) {
	const fewestSorted = 10 // rows; fewer can be so by chance
	t := drawn.given
	f.findGroups(drawn, isOrdered)
	f.plan.Count, f.plan.Repeats = foldCounts(t.X.Dims())
	switch {
	case isOrdered:
		f.plan.Kind, f.plan.Repeats = ordered, 1
		f.splitInOrder(t)
		return f
	case t.Task.Classes > 0:
		f.plan.Kind = stratified
	case drawn.areIndependent || sortedColumn(host.Pick(t.Supervision.Y, t.Supervision.Labelled(len(f.groups)))) >= 0:
		f.plan.Kind = atRandom // since a run would lie beyond all the rest
	case len(f.groups) >= fewestSorted && sortedColumn(t.Numbers()) >= 0:
		f.plan.Kind = atRandom
		t.Options.Warnings.Add("the rows are sorted by feature %s, so validation holds out rows that lie between others; "+
			"to predict beyond the last row, give ‹Ordered: true›", restore.FeatureName(t.Features, sortedColumn(t.Numbers())))
	default:
		f.plan.Kind = inRuns
	}
	f.deal(t)
	return f
}

// findGroups joins the samples that share a key, and near copies, or a kernel would be rewarded for learning them by heart.
// Keys that all differ say that the samples are independent. In order, copies in the past are there to be learnt from.
func (f *folding) findGroups(drawn versions, isOrdered bool) {
	t := drawn.given
	n, _ := t.X.Dims()
	groups := labels.Apart(n)
	if given := labels.GroupsOf(drawn.keys); given.InCompany() > 0 && canHoldOut(t, given) {
		groups, f.plan.Groups, f.plan.GroupName = given, given.Count(), drawn.groupName
	} else if given.InCompany() > 0 {
		t.Options.Warnings.Add("validation ignores the groups, since most classes, or all the targets, lie in a single one; " +
			"so it cannot say how the model does on a new group")
	}
	if !isOrdered && !drawn.areIndependent {
		near := copies.InTable(t.W, t.Numbers(), t.Supervision.Class, t.Options.Seed)
		joined := slices.Clone(groups)
		for i := range n {
			joined.Join(i, near.First(i))
		}
		if canHoldOut(t, joined) && (f.plan.Groups == 0 || joined.Count() < groups.Count()) {
			groups, f.plan.Copies = joined, near.InCompany()
		}
	}
	f.groups, _ = groups.Numbered()
}

// canHoldOut is true if most samples have others of their class in another group.
func canHoldOut(t chain.Training, groups labels.Groups) bool {
	group, _ := groups.Numbered()
	strata := strataOf(t)
	folds := labels.GroupFolds(strata, group, 2, rand.New(rand.NewPCG(0, 0)))
	return 2*len(labels.Where(len(folds), func(i int) bool { return folds[i] != labels.None })) > len(t.Supervision.Labelled(len(folds)))
}

// deal makes the splits of the plan's kind.
func (f *folding) deal(t chain.Training) {
	random := rand.New(rand.NewPCG(t.Options.Seed, 2))
	f.splits = nil
	for range f.plan.Repeats {
		assignment := f.assign(t, random)
		if slices.Max(assignment) < 1 {
			return
		}
		f.plan.Count = slices.Max(assignment) + 1
		for number := range f.plan.Count {
			train, held := labels.HoldOut(assignment, number)
			f.splits = append(f.splits, chain.Holdout{Train: train, Held: held})
		}
	}
	f.countHeldOut()
}

// assign returns each sample's fold, or None for one that is never held out.
func (f *folding) assign(t chain.Training, random *rand.Rand) []int {
	const fewestTargets = 4 // fewer leave a fold too little to learn from
	n, strata := len(f.groups), strataOf(t)
	labelled := t.Supervision.Labelled(n)
	switch {
	case t.Task.Targets > 0 && len(labelled) < fewestTargets:
		return slices.Repeat([]int{labels.None}, n)
	case f.plan.Kind == inRuns:
		groups := slices.Compact(slices.Sorted(slices.Values(labels.Pick(f.groups, labelled))))
		runs := labels.Runs(len(groups), f.plan.Count, random)
		for _, i := range labelled {
			place, _ := slices.BinarySearch(groups, f.groups[i])
			strata[i] = runs[place]
		}
		return strata
	case slices.Max(f.groups) < n-1:
		return labels.GroupFolds(strata, f.groups, f.plan.Count, random)
	default:
		return labels.Folds(strata, f.plan.Count, random)
	}
}

// splitInOrder holds out the later half in parts, and learns for each from all that came before it. Where groups
// follow one another, a sample is not held out if its group has been seen. Where the same ones go on, they will in use too.
func (f *folding) splitInOrder(t chain.Training) {
	const fewest = 4
	labelled := t.Supervision.Labelled(len(f.groups))
	if len(labelled) < fewest {
		return
	}
	later := labelled[len(labelled)/2:]
	var ofNewGroups []chain.Holdout
	areNew := 0
	for part := range slices.Chunk(later, (len(later)+f.plan.Count-1)/f.plan.Count) {
		f.splits = append(f.splits, chain.Holdout{Train: labels.All(part[0]), Held: part})
		lastSeen := slices.Max(f.groups[:part[0]])
		if held := slices.DeleteFunc(slices.Clone(part), func(i int) bool { return f.groups[i] <= lastSeen }); len(held) > 0 {
			ofNewGroups = append(ofNewGroups, chain.Holdout{Train: labels.All(part[0]), Held: held})
			areNew += len(held)
		}
	}
	if 2*areNew > len(later) {
		f.splits = ofNewGroups
	} else {
		f.plan.Groups, f.plan.GroupName = 0, ""
	}
	slices.Reverse(f.splits) // since the first is taken where one must do
	f.plan.Count = len(f.splits)
	f.countHeldOut()
}

// foldsToSearch returns how many of the splits are enough to find the way to a good value. All of them then judge it.
func (f *folding) foldsToSearch() int {
	const enough = 500 // answers
	count := min(f.plan.Count, len(f.splits))
	if f.plan.Kind == stratified { // whose folds are alike
		return min(count, (enough+len(f.splits[0].Held)-1)/len(f.splits[0].Held))
	}
	return count
}

// stopAt leaves out the later splits, once so many answers have been held out.
func (f *folding) stopAt(enough int) {
	for at, held := 0, 0; at < len(f.splits); at++ {
		if held += len(f.splits[at].Held); held >= enough {
			f.splits = f.splits[:at+1]
		}
	}
	f.countHeldOut()
}

func (f *folding) countHeldOut() {
	f.plan.HeldOut = 0
	for _, s := range f.splits[:min(f.plan.Count, len(f.splits))] {
		f.plan.HeldOut += len(s.Held)
	}
}

// sortedColumn returns the first that only rises or only falls, or −1.
func sortedColumn(m mat.Matrix) int {
	_, d := m.Dims()
	rises, falls, last := make([]int, d), make([]int, d), make([]float64, d)
	for i, row := range host.Rows(m) {
		for j := 0; i > 0 && j < d; j++ {
			rises[j] += int(host.Indicator(row[j] > last[j]))
			falls[j] += int(host.Indicator(row[j] < last[j]))
		}
		copy(last, row)
	}
	return slices.IndexFunc(labels.All(d), func(j int) bool { return min(rises[j], falls[j]) == 0 && rises[j]+falls[j] > 0 })
}
