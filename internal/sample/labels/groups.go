package labels

// Groups partitions samples. It is a forest for union and find, in which each sample has an earlier one of its group, or itself.
type Groups []int

// Apart returns n groups of one sample each.
func Apart(n int) Groups { return All(n) }

// GroupsOf puts the samples with the same key together. One with the zero key is alone.
func GroupsOf[Key comparable](keys []Key) Groups {
	var none Key
	g, first := Apart(len(keys)), map[Key]int{}
	for i, key := range keys {
		if earlier, isThere := first[key]; isThere {
			g[i] = earlier
		} else if key != none {
			first[key] = i
		}
	}
	return g
}

// First returns the earliest sample of i's group.
func (g Groups) First(i int) int {
	for g[i] != i {
		g[i] = g[g[i]]
		i = g[i]
	}
	return i
}

// Join makes one group of those of two samples.
func (g Groups) Join(a, b int) {
	a, b = g.First(a), g.First(b)
	g[max(a, b)] = min(a, b)
}

// Numbered returns each sample's group, counted in the order of their first samples, and those samples.
func (g Groups) Numbered() (group, firsts []int) {
	group = make([]int, len(g))
	for i := range g {
		if first := g.First(i); first < i {
			group[i] = group[first]
		} else {
			group[i] = len(firsts)
			firsts = append(firsts, i)
		}
	}
	return group, firsts
}

// Count returns how many groups there are.
func (g Groups) Count() int { return len(Where(len(g), func(i int) bool { return g[i] == i })) }

// InCompany counts the samples that are not alone.
func (g Groups) InCompany() int {
	group, firsts := g.Numbered()
	sizes := Counts(group, len(firsts))
	return len(Where(len(g), func(i int) bool { return sizes[group[i]] > 1 }))
}
