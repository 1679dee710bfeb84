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
func Clusters(outer *device.Work, x *mat.Dense, k int, random *rand.Rand) (best []int) {
	const mostRounds = 100
	w := outer.Scope()
	defer w.Close()
	n, d := x.Dims()
	f := newFinder(w, device.Float64, x, k, 1)
	s := newSeeder(w, x, k)
	lowest := math.Inf(1)
	for range min(max(int(3e8/float64(n*k*d)), 3), 40) {
		centres := s.draw(random)
		f.lloyd(centres, mostRounds)
		found := f.nearest(centres)
		cost := -2 * floats.Sum(found.Closeness) // less the samples' own squares
		if cost < lowest {
			best, lowest = found.Centres, cost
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

// Refine moves the centres by so many rounds of Lloyd's algorithm. It measures distances in the given precision.
func Refine(outer *device.Work, p device.Precision, x mat.Matrix, centres *mat.Dense, rounds int) {
	w := outer.Scope()
	defer w.Close()
	k, _ := centres.Dims()
	newFinder(w, p, x, k, 1).lloyd(centres, rounds)
}

// lloyd moves each centre to the mean of the samples that are nearest to it, until none moves. One without samples stays.
func (f *finder) lloyd(centres *mat.Dense, mostRounds int) {
	w := f.w.Scope()
	defer w.Close()
	k, d := centres.Dims()
	sums, ofBatch := w.Small(k, d+1), w.Small(k, d+1) // the samples' 1s add up to their number
	var last []float64
	for range mostRounds {
		w.Scale(sums, 0)
		f.find(centres, func(samples, _, places device.Matrix) {
			w.GroupSums(ofBatch, samples, places)
			w.Add(sums, 1, sums, 1, ofBatch)
		})
		values := w.Values(sums)
		if slices.Equal(values, last) {
			return
		}
		last = values
		for c := range k {
			if sum := values[c*(d+1):][:d+1]; sum[d] > 0 {
				floats.ScaleTo(centres.RawRowView(c), 1/sum[d], sum[:d])
			}
		}
	}
}
