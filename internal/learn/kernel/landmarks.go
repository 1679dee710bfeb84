package kernel

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// The bounds on the landmarks. Learning costs n·m²/2 multiply-adds for m of them.
const (
	mostLandmarks   = 4000 // whose Gram matrix takes 128 MB
	fewestLandmarks = 1500 // however many samples there are
	mostWork        = 5e11 // multiply-adds: some seconds of a CPU
)

// Landmarks returns how many a head has for n samples. Rounding the classes' shares can add a few.
func Landmarks(n int) int {
	affordable := int(math.Sqrt(2 * mostWork / float64(max(n, 1))))
	return min(n, mostLandmarks, max(affordable, fewestLandmarks))
}

// Footprint counts the numbers that learning holds on the device, beyond a few copies of the samples.
func Footprint(n, d int) float64 {
	m := float64(Landmarks(n))
	if Landmarks(n) == n {
		return m * (m + 3*float64(d))
	}
	return m * (2*m + blockSamples + 3*float64(d))
}

// gathered returns the given rows of all processes' samples.
func (s Samples) gathered(w *device.Work, rows []int) Samples {
	weights := w.Gather(host.Dense(len(s.Weights), 1, s.Weights), rows)
	return Samples{X: w.Gather(s.X, rows), Y: w.Gather(s.Y, rows), Weights: weights.RawMatrix().Data, HasTrend: s.HasTrend}
}

// chooseLandmarks clusters each class on its own, which is cheaper than all at once, and keeps the classes apart.
// A class gets landmarks by its share of the weight.
func chooseLandmarks(w *device.Work, s Samples, count int, seed uint64) *mat.Dense {
	const mostInCluster = 8 // samples, on average; more would move the centres little
	n, d := s.X.Dims()
	described := &host.Lazy{Rows: n, Cols: 2, Read: func(dst []float64, i int) {
		dst[0], dst[1] = 0, s.Weights[i]
		if s.Class != nil {
			dst[0] = float64(s.Class[i])
		}
	}}
	all := w.Gather(described, labels.All(w.SampleCount(n)))
	classes := int(mat.Max(all.ColView(0))) + 1
	members, weights := make([][]int, classes), make([]float64, classes)
	for i := range all.RawMatrix().Rows {
		class := int(all.At(i, 0))
		members[class] = append(members[class], i)
		weights[class] += all.At(i, 1)
	}

	total := mat.Sum(all.ColView(1))
	var centres []float64
	chosen := 0
	for class, rows := range members {
		share := int(math.Round(float64(count) * weights[class] / total))
		k := min(max(share, 1), len(rows))
		if k == 0 {
			continue
		}
		pool := w.Gather(s.X, labels.Pick(rows, labels.Draw(len(rows), mostInCluster*k, seed)))
		// Unlike processors could round differently, and so find other centres.
		centres = append(centres, device.Agreed(w, func() []float64 { return kmeans.Cover(w, pool, k, seed).RawMatrix().Data })...)
		chosen += k
	}
	return host.Dense(chosen, d, centres)
}
