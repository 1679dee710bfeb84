// Package cluster groups samples by the subspaces that they lie in. It links each
// sample to those with which it shares most of (JJᵀ)^½, and cuts that graph.
package cluster

import (
	"cmp"
	"fmt"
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
	Clusters []int // each sample's, numbered from 0 in the order in which they first appear
	K        int
	Lambda   float64 // for the samples at unit length
	Rank     int
	Warnings []string
}

// RequireMemory ends the Run unless there is room to solve for the samples, and for their k coordinates in the graph.
func RequireMemory(w *device.Work, x mat.Matrix, k int, options solver.Options) {
	const copies, vectors = 6, 20 // of the coordinates, and of a sample
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(copies*float64(n)*float64(k) + vectors*float64(d))))
	scope := w.Scope()
	defer scope.Close()
	scope.Precision = solver.ChoosePrecision(w, x, options)
	solver.RequireMemory(scope, x, sample.Supervision{}, solver.Problem{}, options)
}

// Run finds k clusters among samples without gaps. With k = 0 it estimates their number.
func Run(w *device.Work, x mat.Matrix, k int, options solver.Options) *Result {
	r := &Result{}
	directions, group := distinctDirections(x)
	distinct, d := directions.Dims()
	if d == 1 {
		r.Warnings = append(r.Warnings, "samples are clustered by direction, and with one feature that is only their sign")
	}
	found := labels.All(distinct)
	if distinct > max(k, 2) {
		scope := w.Scope()
		defer scope.Close()
		scope.Precision = solver.ChoosePrecision(w, directions, options)
		c := &clusterer{w: scope, options: options, random: rand.New(rand.NewPCG(options.Seed, 4)), k: k}
		found = c.run(directions, r)
	}
	if k == 1 {
		clear(found)
	}
	r.Clusters = labels.Pick(found, group)
	r.K = renumber(r.Clusters)
	if r.K < k {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the samples fall into only %d distinct clusters", r.K))
	}
	return r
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
	unit := &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		host.ReadRow(dst, x, i)
		spectral.UnitRows(mat.NewDense(1, d, dst))
	}}
	random, row, keys := rand.New(rand.NewPCG(0, 0)), make([]float64, d), make([]float64, n)
	direction := host.Map(row, func(float64) float64 { return random.NormFloat64() })
	for i := range keys {
		unit.Read(row, i)
		keys[i] = floats.Dot(row, direction)
	}
	rows, group := host.Distinct(n, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	return host.Pick(unit, rows), group
}
