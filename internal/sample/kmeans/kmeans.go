// Package kmeans groups samples around their means.
package kmeans

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Clusters returns the best of several runs of Lloyd's algorithm.
func Clusters(w *device.Work, x *mat.Dense, k int, random *rand.Rand) (best []int) {
	const mostRounds = 100
	n, d := x.Dims()
	lowest := math.Inf(1)
	for range min(max(int(3e8/float64(n*k*d)), 3), 40) {
		if cluster, cost := lloyd(w, device.Float64, x, seeds(x, k, random), mostRounds); cost < lowest {
			best, lowest = cluster, cost
		}
	}
	return best
}

// Cover returns k centres that stand for the samples, where k is large. One run of a few rounds is enough for that.
func Cover(w *device.Work, x *mat.Dense, k int, seed uint64) *mat.Dense {
	const rounds = 5
	n, _ := x.Dims()
	centres := host.Clone(host.Pick(x, labels.Draw(n, k, seed)))
	Refine(w, device.Float64, x, centres, rounds)
	return centres
}

// seeds is greedy k-means++ (Arthur and Vassilvitskii, 2007).
func seeds(x *mat.Dense, k int, random *rand.Rand) *mat.Dense {
	n, d := x.Dims()
	centres, nearest, cumulative := mat.NewDense(k, d, nil), make([]float64, n), make([]float64, n)
	floats.AddConst(1e9, nearest)
	difference := make([]float64, d)
	for c := range k {
		floats.CumSum(cumulative, nearest)
		var best []float64
		for range 2 + int(math.Log(float64(k))) {
			at, _ := slices.BinarySearch(cumulative, random.Float64()*cumulative[n-1])
			trial := make([]float64, n)
			for i := range trial {
				host.Vector().Axpby(difference, 1, x.RawRowView(i), -1, x.RawRowView(at))
				trial[i] = min(nearest[i], host.Vector().Dot(difference, difference))
			}
			if best == nil || floats.Sum(trial) < floats.Sum(best) {
				best = trial
				centres.SetRow(c, x.RawRowView(at))
			}
		}
		nearest = best
	}
	return centres
}

// Refine moves the centres by so many rounds of Lloyd's algorithm. It measures distances in the given precision.
func Refine(w *device.Work, p device.Precision, x mat.Matrix, centres *mat.Dense, rounds int) {
	lloyd(w, p, x, centres, rounds)
}

// lloyd moves the centres, and returns the clusters and their cost less the samples' own squares.
func lloyd(w *device.Work, p device.Precision, x mat.Matrix, centres *mat.Dense, mostRounds int) (cluster []int, cost float64) {
	k, d := centres.Dims()
	row := make([]float64, d)
	for range mostRounds {
		found := Nearest(w, p, x, centres, 1)
		cost = -2 * floats.Sum(found.Closeness)
		sizes := make([]float64, k)
		for i, c := range found.Centres {
			sizes[c]++
			mean := centres.RawRowView(c)
			host.ReadRow(row, x, i)
			host.Vector().Axpby(mean, 1-1/sizes[c], mean, 1/sizes[c], row)
		}
		if slices.Equal(found.Centres, cluster) {
			break
		}
		cluster = found.Centres
	}
	return cluster, cost
}
