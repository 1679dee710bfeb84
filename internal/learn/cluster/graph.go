package cluster

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/spectral"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

type clusterer struct {
	w       *device.Work
	options solver.Options
	random  *rand.Rand
	k       int     // 0 if it is to be estimated
	clarity float64 // the chosen graph's eigengap, over that of shuffled data
}

// embedding is the leading eigenvectors of the affinity for one problem.
type embedding struct {
	problem  solver.Problem
	rank, k  int
	eigengap float64 // after the k-th eigenvalue, relative to the first k
	vectors  *mat.Dense
	factor   *mat.Dense // whose rows were linked
}

const linksEach = 10

// run chooses the problem on a sample, and solves it on all the data. The graph
// takes time as the square of its size, so further samples join the cluster of their links.
func (c *clusterer) run(x mat.Matrix, result *Result) []int {
	n, _ := x.Dims()
	order := c.random.Perm(n)
	searched, linked := min(n, max(2000, 20*c.k)), min(n, max(8000, 80*c.k))
	best := c.search(host.Pick(x, slices.Sorted(slices.Values(order[:searched]))))
	result.Lambda, result.Rank = best.problem.Lambda, best.rank
	c.clarity = best.eigengap / c.shuffledEigengap(best)
	if searched == n {
		return c.partition(best)
	}
	best.problem.Weights = best.problem.CarriedOver(searched, n)
	r := solver.Minimise(c.w, x, sample.Supervision{}, best.problem, c.options)
	result.Lambda, result.Rank, c.k = best.problem.Lambda, r.Rank(), best.k
	c.options.Report("linking", 0)
	factor := c.w.Put(c.w.Precision, host.Pick(spectral.UnitRows(r.RootFactor()), order))
	inGraph := factor.RowRange(0, linked)
	found, clusters := c.partition(c.embed(inGraph)), make([]int, n)
	links, strengths := c.link(factor.RowRange(linked, n), inGraph)
	for i := range links {
		votes := make([]float64, c.k)
		for at, j := range links[i] {
			votes[found[j]] += strengths[i][at]
		}
		found = append(found, floats.MaxIdx(votes))
	}
	for at, i := range order {
		clusters[i] = found[at]
	}
	return clusters
}

// shuffledEigengap is the eigengap once each coordinate is shuffled on its own. That keeps the spectrum, and leaves no clusters.
func (c *clusterer) shuffledEigengap(e embedding) float64 {
	const leastEigengap = 0.05 // any smaller one is lost in the eigenvalues' tolerance
	w := c.w.Scope()
	defer w.Close()
	shuffled := clusterer{w: w, options: c.options, random: rand.New(rand.NewPCG(c.options.Seed, 10)), k: c.k}
	columns := host.Clone(e.factor.T())
	for j := range e.rank {
		column := columns.RawRowView(j)
		shuffled.random.Shuffle(len(column), func(a, b int) { column[a], column[b] = column[b], column[a] })
	}
	return max(shuffled.embed(w.Put(w.Precision, spectral.UnitRows(host.Clone(columns.T())))).eigengap, leastEigengap)
}

func (c *clusterer) partition(e embedding) []int {
	return kmeans.Clusters(c.w, spectral.UnitRows(host.Clone(e.vectors.Slice(0, e.vectors.RawMatrix().Rows, 0, e.k))), e.k, c.random)
}

// search keeps the problem whose graph falls apart most cleanly. The affine
// constraint tells x from −x, and so cuts a line in two: it is tried only when k is given.
func (c *clusterer) search(x mat.Matrix) embedding {
	if linalg.IsVeryWide(x.Dims()) {
		x = linalg.InSpan(c.w, x)
	}
	best := c.searchRanks(x, solver.Problem{Form: solver.Form{NoAffine: true}})
	if c.k > 0 {
		if affine := c.searchRanks(x, solver.Problem{}); affine.rank > 1 && (affine.eigengap > 1.5*best.eigengap || best.rank < 2) {
			return affine
		}
	}
	return best
}

// searchRanks tries λ for a ladder of ranks.
func (c *clusterer) searchRanks(x mat.Matrix, p solver.Problem) embedding {
	w := c.w.Scope()
	defer w.Close()
	solver.RequireMemory(w, x, sample.Supervision{}, p, solver.Options{})
	instance := solver.Prepare(w, x, sample.Supervision{}, p.Form)
	var solved *solver.Solved
	full, best := instance.FullRank(), embedding{eigengap: math.Inf(-1)}
	first := max(min(max(c.k, 4), full/3), 1)
	last := max(min(full, max(16*c.k, 160), instance.Samples()/3), first) // as the rank nears n, J nears I and its links are noise
	for rank := first; rank <= last; rank = max(min(rank*4/3, last), rank+1) {
		c.options.Report("choosing λ", math.Log(float64(rank)/float64(first))/math.Log(float64(last+1)/float64(first)))
		p.Lambda = instance.LambdaForRank(rank, device.L21)
		solved = instance.SolveAgain(solved, p.Weights, solver.Rough(c.options.Seed))
		rows := spectral.UnitRows(solved.RootFactor())
		factor := w.Put(w.Precision, rows)
		if e := c.embed(factor); e.eigengap > best.eigengap || best.rank < 2 { // at rank 1 all links tie
			e.problem, e.rank, e.factor = p, factor.Cols, rows
			best = e
		}
		w.Free(factor)
	}
	return best
}

// link returns the strongest links from x to others, or among x if others is empty. A link's strength is the fourth
// power of the samples' product. Near duplicates tie, or rounding would break them into groups.
func (c *clusterer) link(x, others device.Matrix) (links [][]int, strengths [][]float64) {
	const duplicate = 1 - 2e-6
	highest := c.w.Filled(x.Precision, duplicate*duplicate)
	defer c.w.Free(highest)
	squared := func(k device.Kernels, products device.Matrix) {
		k.Times(products, products, products)
		k.Min(products, products, highest)
	}
	if others.Rows == 0 {
		links, strengths = laplacian.Strongest(c.w, x, linksEach, squared)
	} else {
		links, strengths = laplacian.StrongestTo(c.w, x, others, linksEach, squared)
	}
	for _, squares := range strengths {
		floats.Mul(squares, squares)
	}
	return links, strengths
}

// embed links each sample to those with which it has most of FFᵀ in common.
func (c *clusterer) embed(factor device.Matrix) embedding {
	const mostClusters, meanFloor = 50, 0.003
	n, graph := factor.Rows, spectral.NewGraph(c.link(factor, device.Matrix{}))
	values, vectors := graph.Leading(c.w, min(cmp.Or(c.k, min(mostClusters, max(n/5, 1)))+1, n), c.random)
	e := embedding{k: max(c.k, 1), eigengap: -1, vectors: vectors}
	for k := max(c.k, 2); k < len(values); k++ {
		mean := 1 - floats.Sum(values[:k])/float64(k) // of the Laplacian's eigenvalues
		eigengap := (1 - values[k] - mean) / (mean + meanFloor)
		if c.k == 0 {
			eigengap = (values[k-1] - values[k]) / (mean + meanFloor)
		}
		if eigengap > e.eigengap {
			e.k, e.eigengap = k, eigengap
		}
	}
	return e
}
