// Package cluster groups samples by the subspaces that they lie in. It links each
// sample to those with which it shares most of (JJᵀ)^½, and cuts that graph. Where the
// data have few dimensions it also fits a mixture of affine subspaces, and keeps the better.
package cluster

import (
	"cmp"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/spectral"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Result is a clustering, and the solve behind it.
type Result struct {
	Clusters  []int // each sample's, numbered from 0 in the order in which they first appear
	K         int
	Lambda    float64 // for the samples at unit length; 0 if the mixture won
	Rank      int
	ByMixture bool
}

// RequireMemory ends the Run unless there is room to solve for the samples, and for their k coordinates in the graph.
func RequireMemory(w *device.Work, x mat.Matrix, k int, options solver.Options) {
	const copies, vectors = 6, 20 // of the coordinates, and of a sample
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(copies*float64(n)*float64(k) + vectors*float64(d))))
	scope := w.Scope()
	defer scope.Close()
	scope.Precision = solver.ChoosePrecision(w, x, sample.Supervision{}, solver.Problem{}, options)
	solver.RequireMemory(scope, x, sample.Supervision{}, solver.Problem{}, options)
}

// Run finds k clusters among samples without missing values. With k = 0 it estimates their number.
func Run(w *device.Work, x mat.Matrix, k int, options solver.Options) *Result {
	r := &Result{}
	directions, group := distinctDirections(x)
	distinct, d := directions.Dims()
	found, standsOut := labels.All(distinct), true
	if distinct > max(k, 2) {
		scope := w.Scope()
		defer scope.Close()
		scope.Precision = solver.ChoosePrecision(w, directions, sample.Supervision{}, solver.Problem{}, options)
		c := &clusterer{w: scope, options: options, random: rand.New(rand.NewPCG(options.Seed, 4)), k: k}
		found = c.run(directions, r)
		standsOut = c.clarity > clearGraph
	}
	if k == 1 {
		clear(found)
	}
	r.Clusters = labels.Pick(found, group)
	if k != 1 {
		if a := newAffine(w, x, k, options); a != nil {
			standsOut = r.tryMixture(a, k)
		} else if d == 1 {
			options.Warnings.Add("so few samples are clustered by direction, and with one feature that is only their sign")
		}
	}
	r.K = renumber(r.Clusters)
	if !standsOut && r.K > 1 {
		options.Warnings.Add("no clustering stands out, so these clusters may be arbitrary; do not rely on them")
	}
	if r.K < k {
		options.Warnings.Add("the samples fall into only %d distinct clusters", r.K)
	}
	return r
}

const (
	// clearGraph is an eigengap over that of shuffled data. Noise got up to 1.9, since its rank was chosen for its eigengap.
	clearGraph = 2.5
	// clearSaving is in negative log-likelihood for each sample.
	// It is what telling two clusters apart costs if one sample in twenty is ambiguous.
	clearSaving = 0.07
)

// tryMixture takes the mixture's clusters if they clearly cost less than the graph's.
// It reports whether the better clustering clearly costs less than none.
func (r *Result) tryMixture(a *affine, k int) (standsOut bool) {
	cost := a.icl(r.Clusters)
	if best := a.search(k, r.Clusters); best.cost < cost-clearSaving {
		cost = best.cost
		r.Clusters = best.mixture.Infer(a.w, a.all).Group
		r.Lambda = 0
		r.Rank = best.mixture.Rank()
		r.ByMixture = true
	}
	return cost < a.icl(make([]int, len(r.Clusters)))-clearSaving
}

// renumber counts the clusters from 0 in the order in which they first appear, and returns how many there are.
func renumber(clusters []int) int {
	numbers := map[int]int{}
	for i, cluster := range clusters {
		if _, seen := numbers[cluster]; !seen {
			numbers[cluster] = len(numbers)
		}
		clusters[i] = numbers[cluster]
	}
	return len(numbers)
}

// distinctDirections returns the samples at unit length, and each one's place among them. They are
// sorted along a fixed direction, so that neither their order nor their units can matter.
// Copies count once, or they would use up each other's links.
func distinctDirections(x mat.Matrix) (mat.Matrix, []int) {
	n, d := x.Dims()
	unit := host.Edited(x, spectral.UnitRow)
	random, keys := rand.New(rand.NewPCG(0, 0)), make([]float64, n)
	direction := host.Map(make([]float64, d), func(float64) float64 { return random.NormFloat64() })
	host.EachRow(unit, func(i int, row []float64) { keys[i] = floats.Dot(row, direction) })
	rows, group := host.Distinct(n, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return host.Pick(unit, rows), group
}
