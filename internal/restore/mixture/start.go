package mixture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Start returns a subspace for each group of the samples, which have no missing values: its leading principal
// components, with what they leave as noise, but at least the given variance. The rank is at most the width.
func Start(w *device.Work, x mat.Matrix, group []int, rank int, noise float64, random *rand.Rand) (m Mixture) {
	n, d := x.Dims()
	for _, members := range membersOf(group) {
		c := principalComponents(w, host.Pick(x, members), rank, random)
		left := max((c.variance-floats.Sum(c.variances))/float64(max(d-rank, 1)), noise, LeastNoise)
		for p, variance := range c.variances {
			const seed = 0.1 // of the noise, since EM could never grow a direction from nothing
			floats.Scale(math.Sqrt(max(variance-left, seed*left)), c.directions.RawRowView(p))
		}
		share := float64(len(members)) / float64(n)
		m = append(m, Subspace{Weight: share, Centre: c.mean, Basis: c.directions, Noise: slices.Repeat([]float64{left}, d)})
	}
	return m
}

// membersOf returns the samples of each group that has any.
func membersOf(group []int) [][]int {
	members := make([][]int, slices.Max(group)+1)
	for i, k := range group {
		members[k] = append(members[k], i)
	}
	return slices.DeleteFunc(members, func(rows []int) bool { return rows == nil })
}

type components struct {
	mean       []float64
	directions *mat.Dense // orthonormal rows
	variances  []float64  // along them
	variance   float64    // in all
}

// principalComponents finds them roughly, by subspace iteration.
func principalComponents(outer *device.Work, x mat.Matrix, rank int, random *rand.Rand) components {
	const steps = 3
	w := outer.Alone()
	defer w.Close()
	w.Precision = device.Float64
	n, d := x.Dims()
	centred := w.Put(device.Float64, x)
	c := components{mean: w.Centre(centred)}
	leading := linalg.NewLeading(w, n, d, rank, random)
	leading.Refine(w, centred, steps)
	c.variances = floats.ScaleTo(leading.Squares[:rank], 1/float64(n), leading.Squares[:rank])
	c.directions = w.Get(leading.Vectors.RowRange(0, rank))
	c.variance = math.Pow(floats.Norm(w.RowNorms(centred, device.L21), 2), 2) / float64(n)
	return c
}

// Split cuts each group of at least so many samples in two, by 2-means from its leading component. x has no missing values.
func Split(w *device.Work, x mat.Matrix, group []int, fewest int, random *rand.Rand) []int {
	split, next := make([]int, len(group)), 0
	for _, members := range membersOf(group) {
		sides := make([]int, len(members))
		if len(members) >= fewest {
			sides = halve(w, host.Clone(host.Pick(x, members)), random)
		}
		for at, i := range members {
			split[i] = next + sides[at]
		}
		next += slices.Max(sides) + 1
	}
	return split
}

func halve(w *device.Work, x *mat.Dense, random *rand.Rand) (sides []int) {
	const rounds = 5 // EM does the rest
	c := principalComponents(w, x, 1, random)
	centres := mat.NewDense(2, len(c.mean), nil)
	for side, sign := range []float64{-1, 1} {
		floats.AddScaledTo(centres.RawRowView(side), c.mean, sign*math.Sqrt(max(c.variances[0], 0)), c.directions.RawRowView(0))
	}
	kmeans.Refine(w, device.Float64, x, centres, rounds-1)
	return kmeans.Nearest(w, device.Float64, x, centres, 1).Centres
}
