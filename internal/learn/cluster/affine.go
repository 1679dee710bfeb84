package cluster

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/spectral"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// affine clusters by a mixture of subspaces, which need not pass through the origin.
//
// It also scores any other clustering, so the two can be compared without labels. The cost is the integrated completed
// likelihood (Biernacki, Celeux and Govaert, 2000): each sample's negative log-likelihood under its own cluster,
// and log n for each parameter.
type affine struct {
	w       *device.Work
	random  *rand.Rand
	options solver.Options
	all     mat.Matrix // the samples, with columns of unit variance, or along their few directions
	rows    []int      // those that it learns from
	x       *mat.Dense // and their values
}

// scored is a mixture with its cost for each sample.
type scored struct {
	mixture mixture.Mixture
	cost    float64
}

var unscored = scored{cost: math.Inf(1)}

const (
	mostLearntFrom = 3000 // samples
	fewestMembers  = 10   // of a cluster, on average
	// With more dimensions subspaces rarely meet, so the graph works. A mixture there pays
	// more heed to columns that are nearly constant, such as a picture's margin, than to classes.
	mostDimensions = 32
	// Wider data still count as narrow if so many directions leave at most this share of a column's variance.
	fewDirections, littleLeft = 8, 0.05
)

// affinePlan has a floor, or a cluster of equal values in one column would have an unbounded likelihood.
var affinePlan = mixture.Plan{Pool: mixture.Steadied, Floor: 1e-6, Rounds: 40, Tolerance: 1e-3}

// newAffine returns nil if the data are too wide, or too few for k clusters, or for 2 if k is 0.
func newAffine(w *device.Work, x mat.Matrix, k int, options solver.Options) *affine {
	const mostEntries = 1 << 25 // of a copy
	n, d := x.Dims()
	if n < fewestMembers*max(k, 2) || (d > mostDimensions && n*d > mostEntries) {
		return nil
	}
	// Copies count once, and sorting takes away the order.
	distinct, _ := host.Distinct(n, host.ByEntries(host.Clone(x)))
	a := &affine{w: w, random: rand.New(rand.NewPCG(options.Seed, 9)), options: options}
	a.rows = labels.Pick(distinct, labels.Draw(len(distinct), mostLearntFrom, options.Seed))
	if len(a.rows) < fewestMembers*max(k, 2) {
		return nil
	}
	a.all = mixture.NewCoding(scale.MomentsOf(w, host.Pick(x, a.rows)), nil).Encode(x)
	if _, d = a.all.Dims(); d > mostDimensions {
		leading := mixture.Start(w, host.Pick(a.all, a.rows), make([]int, len(a.rows)), fewDirections, 0, a.random)[0]
		if leading.Noise[0] > littleLeft {
			return nil
		}
		directions := spectral.UnitRows(leading.Basis)
		directions.Scale(1/math.Sqrt(float64(d)), directions)
		a.all = host.Mul(a.all, directions.T())
	}
	a.x = host.Clone(host.Pick(a.all, a.rows))
	return a
}

// overRanks doubles the rank while that lowers the cost.
func (a *affine) overRanks(k int, try func(rank int) scored) scored {
	n, d := a.x.Dims()
	best := try(1)
	for rank := 2; rank < min(d, n/k/2); rank = min(2*rank, max(d-1, rank+1)) {
		next := try(rank)
		if next.cost >= best.cost {
			break
		}
		best = next
	}
	return best
}

// icl returns the cost of a given clustering of all the samples.
func (a *affine) icl(clusters []int) float64 {
	group := labels.Pick(clusters, a.rows)
	k := renumber(group)
	n := len(group)
	return a.overRanks(k, func(rank int) scored {
		nll := 0.0
		for cluster := range k {
			members := host.Pick(a.x, labels.Where(n, func(i int) bool { return group[i] == cluster }))
			start := mixture.Start(a.w, members, make([]int, members.Rows), rank, 0, a.random)
			nll += floats.Sum(mixture.Fit(a.w, members, start, affinePlan).NLLs(a.w, members))
			nll -= 2 * float64(members.Rows) * math.Log(float64(members.Rows)/float64(n))
		}
		return scored{cost: a.cost(nll, k, rank)}
	}).cost
}

func (a *affine) cost(nll float64, k, rank int) float64 {
	n, d := a.x.Dims()
	parameters := k * (1 + d*(rank+2) - rank*(rank-1)/2) // a share, a centre, the noise, and a basis less its rotations
	return (nll + float64(parameters)*math.Log(float64(n))) / float64(n)
}

// search returns the best mixture of k subspaces. With k = 0 it adds subspaces while they pay.
// The graph's clusters of all the samples are one of its starts.
func (a *affine) search(k int, graph []int) scored {
	const mostClusters, patience = 20, 2
	given := labels.Pick(graph, a.rows)
	if k > 0 {
		return a.searchCount(k, given)
	}
	best, failures := unscored, 0
	for k = 2; k <= min(mostClusters, len(a.rows)/fewestMembers) && failures < patience; k++ {
		failures++
		if next := a.searchCount(k, given); next.cost < best.cost {
			best, failures = next, 0
		}
	}
	return best
}

// searchCount starts EM from the given clusters, from k-means, and from the surroundings of random samples.
// Only the last can find subspaces that cross.
func (a *affine) searchCount(k int, given []int) scored {
	n, d := a.x.Dims()
	const mostRestarts, restartWork = 8, 2e5 // which is samples × columns × clusters × rank, and takes a tenth of a second
	groupings := [][]int{kmeans.Clusters(a.w, a.x, k, a.random)}
	if renumber(given) == k {
		groupings = append(groupings, given)
	}
	return a.overRanks(k, func(rank int) scored {
		a.options.Report("fitting subspaces", float64(rank)/float64(rank+2))
		best, restarts := unscored, min(restartWork/(n*d*k*rank), mostRestarts)
		for attempt := range len(groupings) + restarts {
			var start mixture.Mixture
			if attempt < len(groupings) {
				start = mixture.Start(a.w, a.x, groupings[attempt], rank, 0, a.random)
			} else {
				start = a.startLocally(k, rank)
			}
			if next := a.fit(start, k); next.cost < best.cost {
				best = next
			}
		}
		return best
	})
}

func (a *affine) startLocally(k, rank int) mixture.Mixture {
	const startingNoise = 0.05 // wide enough for a subspace to reach beyond its first samples
	n, _ := a.x.Dims()
	var rows, group []int
	distances, order := make([]float64, n), make([]int, n)
	for cluster, seed := range a.random.Perm(n)[:k] {
		for i := range n {
			distances[i] = floats.Distance(a.x.RawRowView(i), a.x.RawRowView(seed), 2)
		}
		floats.ArgsortStable(distances, order)
		near := order[:max(n/k/4, rank+1)]
		rows = append(rows, near...)
		group = append(group, slices.Repeat([]int{cluster}, len(near))...)
	}
	return mixture.Start(a.w, host.Pick(a.x, rows), group, rank, startingNoise, a.random)
}

// fit refuses a mixture in which fewer than k subspaces are left with samples.
func (a *affine) fit(start mixture.Mixture, k int) scored {
	m := mixture.Fit(a.w, a.x, start, affinePlan)
	posterior := m.Infer(a.w, a.x)
	if renumber(posterior.Group) < k {
		return unscored
	}
	logLikeliest := make([]float64, len(posterior.NLL))
	for i, responsibilities := range host.Rows(posterior.Responsibilities) {
		logLikeliest[i] = math.Log(floats.Max(responsibilities))
	}
	nll := floats.Sum(posterior.NLL) - 2*floats.Sum(logLikeliest)
	return scored{m, a.cost(nll, k, m.Rank())}
}
