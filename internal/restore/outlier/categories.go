package outlier

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Category is what is usual of one, and what it says of the numbers.
type Category struct {
	// Parent is the category that tells most of this one, or −1. Together they form a forest (Chow and Liu, 1968).
	Parent int
	// Surprise is a value's NLL, less that of the likeliest. It has a column for each value and one for an unseen value.
	// It has a row for each of the parent's values, and a last one for when that is not known.
	Surprise *mat.Dense
	// Effects has a row for each value, which it adds to the numbers.
	Effects *mat.Dense
}

// valuesOf returns each category's value in each sample, by its number. It is labels.None where the
// indicators are missing, and the number of values where all are 0, as they are for an unseen value.
func valuesOf(x *mat.Dense, sizes []int) (values [][]int) {
	n, d := x.Dims()
	start := d - host.Sum(sizes)
	for _, size := range sizes {
		column := make([]int, n)
		for i := range column {
			indicators := x.RawRowView(i)[start:][:size]
			if column[i] = slices.Index(indicators, 1); column[i] < 0 && size > 0 && indicators[0] == 0 {
				column[i] = size
			}
		}
		values, start = append(values, column), start+size
	}
	return values
}

// link is how a category follows another.
type link struct {
	parent int
	// prior is so many samples' worth of the child's own shares, which are added to its counts under each of the parent's values.
	prior float64
	gain  float64 // in the log-likelihood of samples that are left out, one at a time
}

// learnCategories grows the forest by Prim's method, from the links that gain.
func learnCategories(values [][]int, sizes []int) []Category {
	const reach = 128 // columns on either side, since all pairs of very many would cost too much
	categories := make([]Category, len(sizes))
	links := slices.Repeat([]link{{parent: -1}}, len(sizes))
	for open := labels.All(len(sizes)); len(open) > 0; {
		next := slices.MaxFunc(open, func(a, b int) int { return cmp.Compare(links[a].gain, links[b].gain) })
		open = slices.DeleteFunc(open, func(c int) bool { return c == next })
		categories[next] = Category{Parent: links[next].parent, Surprise: surprises(values, sizes, next, links[next])}
		for _, child := range open {
			if max(child-next, next-child) > reach {
				continue
			}
			if l := bestLink(values, sizes, next, child); l.gain > links[child].gain {
				links[child] = l
			}
		}
	}
	return categories
}

// jointCounts has a row for each of the parent's values.
func jointCounts(values [][]int, sizes []int, parent, child int) *mat.Dense {
	counts := host.Dense(sizes[parent], sizes[child], nil)
	for i, a := range values[parent] {
		if b := values[child][i]; a != labels.None && b != labels.None {
			counts.RawRowView(a)[b]++
		}
	}
	return counts
}

// bestLink chooses the prior. What chance could gain counts for nothing.
func bestLink(values [][]int, sizes []int, parent, child int) (best link) {
	const mostPairs = 1 << 18 // of values, for which there is room in a model
	if sizes[parent]*sizes[child] > mostPairs {
		return best
	}
	counts, totals := jointCounts(values, sizes, parent, child), make([]float64, sizes[child])
	for _, row := range host.Rows(counts) {
		floats.Add(totals, row)
	}
	n := floats.Sum(totals)
	for _, prior := range []float64{0.01, 0.1, 1, 10, 100} {
		gain := -math.Log(n + 1)
		for _, row := range host.Rows(counts) {
			members := floats.Sum(row)
			for b, count := range row {
				if share := (totals[b] - 1) / (n - 1); count > 0 && share > 0 {
					gain += count * math.Log((count-1+prior*share)/(members-1+prior)/share)
				}
			}
		}
		if gain > best.gain {
			best = link{parent, prior, gain}
		}
	}
	return best
}

// surprises returns [Category.Surprise]. An unseen value is as likely as all those that were seen just once (Good and Turing).
// If none was, the list of values is closed, and an unseen one is far rarer than any of them.
func surprises(values [][]int, sizes []int, child int, l link) *mat.Dense {
	shares := append(labels.Counts(values[child], sizes[child]), 0)
	n := floats.Sum(shares) + 1
	unseen := cmp.Or(float64(floats.Count(func(count float64) bool { return count == 1 }, shares)), 1/(n*n)) / n
	shares = host.Map(shares, func(count float64) float64 { return cmp.Or(count/n, unseen) })
	table := host.Dense(1, len(shares), shares)
	if l.parent >= 0 {
		table = host.Dense(sizes[l.parent]+1, len(shares), slices.Repeat(shares, sizes[l.parent]+1))
		for a, counts := range host.Rows(jointCounts(values, sizes, l.parent, child)) {
			floats.AddScaled(table.RawRowView(a)[:len(counts)], 1/l.prior, counts)
		}
	}
	for a, row := range host.Rows(table) {
		likeliest := floats.Max(row)
		table.SetRow(a, host.Map(row, func(weight float64) float64 { return 2 * math.Log(likeliest/weight) }))
	}
	return table
}

// surprise returns that of a value, where the categories have these.
func (c *Category) surprise(value int, values [][]int, i int) float64 {
	row := c.Surprise.RawMatrix().Rows - 1
	if c.Parent >= 0 && values[c.Parent][i] != labels.None {
		row = values[c.Parent][i]
	}
	return c.Surprise.At(row, value)
}

// learnEffects fits an additive model to so many numbers by median polish, which outliers do not bend. x has no missing
// numbers but in empty columns.
func learnEffects(categories []Category, x *mat.Dense, numbers int, values [][]int, sizes []int) {
	const rounds, fewestMembers = 3, 3
	members := make([][][]int, len(sizes))
	for c, size := range sizes {
		categories[c].Effects, members[c] = host.Dense(size, numbers, nil), make([][]int, size)
		for i, value := range values[c] {
			if value != labels.None {
				members[c][value] = append(members[c][value], i)
			}
		}
	}
	for j := 0; j < numbers && len(sizes) > 0; j++ {
		residuals := mat.Col(nil, j, x)
		floats.AddConst(-host.Median(slices.Clone(residuals)), residuals)
		for step := range rounds * len(sizes) {
			c := step % len(sizes)
			for value, rows := range members[c] {
				if len(rows) < fewestMembers {
					continue
				}
				effect := host.Median(labels.Pick(residuals, rows))
				categories[c].Effects.RawRowView(value)[j] += effect
				for _, i := range rows {
					residuals[i] -= effect
				}
			}
		}
	}
}

// removeEffects takes them from the numbers of x. A category whose value is not known takes that which suits the row best.
func (d *Detector) removeEffects(x *mat.Dense, values [][]int) {
	numbers := d.Coding.Numbers()
	for i := 0; i < x.RawMatrix().Rows && numbers > 0; i++ {
		row := x.RawRowView(i)[:numbers]
		var unknown []*mat.Dense
		for c, category := range d.Categories {
			if value := values[c][i]; value != labels.None && value < category.Effects.RawMatrix().Rows {
				floats.Sub(row, category.Effects.RawRowView(value))
			} else {
				unknown = append(unknown, category.Effects)
			}
		}
		for _, effects := range unknown {
			var distances []float64
			for _, effect := range host.Rows(effects) {
				distances = append(distances, d.distance(row, effect))
			}
			if distances != nil {
				floats.Sub(row, effects.RawRowView(floats.MinIdx(distances)))
			}
		}
	}
}

// distance is that of a row's present numbers, less an effect, from their centres.
func (d *Detector) distance(row, effect []float64) (sum float64) {
	for j, v := range row {
		if z := (v - effect[j] - d.Coding.Centre[j]) / d.Coding.Scale[j]; d.Coding.Scale[j] != 0 && !math.IsNaN(z) {
			sum += z * z
		}
	}
	return sum
}
