package spectral

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// UnitRows scales each row of m to length 1, unless it is 0.
func UnitRows(m *mat.Dense) *mat.Dense {
	for i := range m.RawMatrix().Rows {
		row := m.RawRowView(i)
		if length := floats.Norm(row, 2); length > 0 {
			for j := range row {
				row[j] /= length
			}
		}
	}
	return m
}

// KMeans returns the best of several runs of Lloyd's algorithm.
func KMeans(w *device.Work, x *mat.Dense, k int, random *rand.Rand) (best []int) {
	n, d := x.Dims()
	lowest := math.Inf(1)
	for range min(max(int(3e8/float64(n*k*d)), 3), 40) {
		w.Check()
		if cluster, cost := lloyd(x, seeds(x, k, random)); cost < lowest {
			best, lowest = cluster, cost
		}
	}
	return best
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

// lloyd returns the clusters, and their cost less the samples' own squares.
func lloyd(x, centres *mat.Dense) (cluster []int, cost float64) {
	n, _ := x.Dims()
	k, _ := centres.Dims()
	cluster = make([]int, n)
	for moved, round := true, 0; moved && round < 100; round++ {
		closeness, halfSquares, sizes := host.Mul(x, centres.T()), make([]float64, k), make([]float64, k)
		for c := range k {
			halfSquares[c] = floats.Dot(centres.RawRowView(c), centres.RawRowView(c)) / 2
		}
		moved, cost = round == 0, 0
		for i := range n {
			row := closeness.RawRowView(i)
			floats.Sub(row, halfSquares)
			c := floats.MaxIdx(row)
			moved, cost, cluster[i] = moved || c != cluster[i], cost-2*row[c], c
			sizes[c]++
			host.Vector().Axpby(centres.RawRowView(c), 1-1/sizes[c], centres.RawRowView(c), 1/sizes[c], x.RawRowView(i)) // a running mean
		}
	}
	return cluster, cost
}
