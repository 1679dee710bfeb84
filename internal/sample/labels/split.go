package labels

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// Stratified returns a random order of the samples in which every leading part
// holds the classes in proportion. Samples without a class count as one.
func Stratified(class []int, random *rand.Rand) []int {
	size, seen := map[int]float64{}, map[int]float64{}
	for _, c := range class {
		size[c]++
	}
	order, position := random.Perm(len(class)), make([]float64, len(class))
	for _, i := range order {
		if position[i] = (seen[class[i]] + random.Float64()) / size[class[i]]; seen[class[i]] == 0 {
			position[i] /= float64(len(class)) // so that even a short part has every class
		}
		seen[class[i]]++
	}
	slices.SortStableFunc(order, func(a, b int) int { return int(1e15 * (position[a] - position[b])) })
	return order
}

// Folds deals each class's samples to the folds in turn. Samples without a class, or alone in one, get None.
func Folds(class []int, folds int, random *rand.Rand) []int {
	size := map[int]int{}
	for _, c := range class {
		size[c]++
	}
	order, fold, dealt := random.Perm(len(class)), make([]int, len(class)), 0
	slices.SortStableFunc(order, func(a, b int) int { return class[a] - class[b] })
	for _, i := range order {
		if fold[i] = None; class[i] != None && size[class[i]] > 1 {
			fold[i], dealt = dealt%folds, dealt+1
		}
	}
	return fold
}

// GroupFolds is Folds for samples in groups, each of which stays whole. The largest groups go first, each to the fold that
// has the least of its classes. A class that lies within one group is never held out.
func GroupFolds(class, group []int, folds int, random *rand.Rand) []int {
	size, firstGroup, isSpread := map[int]float64{}, map[int]int{}, map[int]bool{}
	members := make([][]int, len(group))
	for i, c := range class {
		if c == None {
			continue
		}
		if size[c] == 0 {
			firstGroup[c] = group[i]
		}
		size[c]++
		isSpread[c] = isSpread[c] || group[i] != firstGroup[c]
	}
	for i, c := range class {
		if isSpread[c] {
			members[group[i]] = append(members[group[i]], i)
		}
	}
	random.Shuffle(len(members), func(a, b int) { members[a], members[b] = members[b], members[a] })
	slices.SortStableFunc(members, func(a, b []int) int { return len(b) - len(a) })

	type place struct{ fold, class int }
	fold, share, total := slices.Repeat([]int{None}, len(class)), map[place]float64{}, make([]int, folds)
	for _, rows := range members {
		overlap := make([]float64, folds)
		for _, i := range rows {
			for f := range folds {
				overlap[f] += share[place{f, class[i]}]
			}
		}
		best := slices.MinFunc(All(folds), func(a, b int) int { return cmp.Or(cmp.Compare(overlap[a], overlap[b]), total[a]-total[b]) })
		for _, i := range rows {
			fold[i] = best
			share[place{best, class[i]}] += 1 / size[class[i]]
			total[best]++
		}
	}
	return fold
}

// Runs deals runs of neighbouring samples to the folds. Measurements often come
// in sequences, and a held-out sample whose twin was trained on tells nothing.
func Runs(n, folds int, random *rand.Rand) []int {
	runs := min(2*folds, n)
	owner, fold := random.Perm(runs), make([]int, n)
	for i := range fold {
		fold[i] = owner[i*runs/n] % folds
	}
	return fold
}

// HoldOut returns the samples outside one fold, and those in it.
func HoldOut(assignment []int, fold int) (train, held []int) {
	n := len(assignment)
	return Where(n, func(i int) bool { return assignment[i] != fold }), Where(n, func(i int) bool { return assignment[i] == fold })
}

// All returns the places from 0 to n − 1.
func All(n int) []int { return Where(n, func(int) bool { return true }) }

// Where returns the places at which keep is true.
func Where(n int, keep func(i int) bool) []int {
	places := []int{}
	for i := range n {
		if keep(i) {
			places = append(places, i)
		}
	}
	return places
}

// Without returns the places that are not among some others, which are in order.
func Without(places, others []int) []int {
	return slices.DeleteFunc(slices.Clone(places), func(place int) bool {
		_, isOther := slices.BinarySearch(others, place)
		return isOther
	})
}

// Draw returns a seeded choice of so many of the numbers below n, in order.
func Draw(n, size int, seed uint64) []int {
	if size >= n {
		return All(n)
	}
	return slices.Sorted(slices.Values(Shuffled(n, seed)[:size]))
}

// Shuffled returns the numbers below n in a seeded order.
func Shuffled(n int, seed uint64) []int { return rand.New(rand.NewPCG(seed, 7)).Perm(n) }

// SampleSize returns how many of n samples, with d values each, hold about so many entries to learn from.
func SampleSize(n, d, entries int) int {
	const (
		fewest, most = 128, 20000
		mostEntries  = 1 << 25 // of a few large images
	)
	return min(n, max(entries/d, fewest), most, max(mostEntries/d, 8))
}
