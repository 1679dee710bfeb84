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
		if cluster, cost := lloyd(w, x, seeds(x, k, random), mostRounds); cost < lowest {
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
	lloyd(w, x, centres, rounds)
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

// lloyd moves the centres, and returns the clusters and their cost less the samples' own squares.
func lloyd(w *device.Work, x, centres *mat.Dense, mostRounds int) (cluster []int, cost float64) {
	n, _ := x.Dims()
	k, _ := centres.Dims()
	for range mostRounds {
		last := cluster
		cluster, cost = assign(w, x, centres)
		sizes := make([]float64, k)
		for i := range n {
			c := cluster[i]
			sizes[c]++
			mean := centres.RawRowView(c)
			host.Vector().Axpby(mean, 1-1/sizes[c], mean, 1/sizes[c], x.RawRowView(i))
		}
		if slices.Equal(cluster, last) {
			break
		}
	}
	return cluster, cost
}

// assign returns each sample's nearest centre, which has the largest x·c − ½‖c‖².
func assign(w *device.Work, x, centres *mat.Dense) (cluster []int, cost float64) {
	const blockEntries = 1 << 20
	n, _ := x.Dims()
	k, _ := centres.Dims()
	halfSquares := make([]float64, k)
	for c := range k {
		halfSquares[c] = floats.Dot(centres.RawRowView(c), centres.RawRowView(c)) / 2
	}
	size := max(blockEntries/k, 1)
	for start := 0; start < n; start += size {
		w.Check()
		end := min(start+size, n)
		closeness := host.Mul(host.RowRange(x, start, end), centres.T())
		for i := range end - start {
			row := closeness.RawRowView(i)
			floats.Sub(row, halfSquares)
			nearest := floats.MaxIdx(row)
			cluster = append(cluster, nearest)
			cost -= 2 * row[nearest]
		}
	}
	return cluster, cost
}
