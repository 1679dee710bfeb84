package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func TestTheLeadingDirectionsAreGonums(t *testing.T) {
	const rank = 4
	for _, shape := range [][2]int{{60, 25}, {25, 60}} {
		x := testkit.LowRank(shape[0], shape[1], rank, 0.05, 1)
		var svd mat.SVD
		var right mat.Dense
		svd.Factorize(x, mat.SVDThin)
		svd.VTo(&right)
		basis, values := right.Slice(0, shape[1], 0, rank), mat.NewVecDense(rank, svd.Values(nil)[:rank])
		projection := testkit.Mul(basis, basis.T())
		for precision, tolerance := range map[device.Precision]float64{device.Float64: 1e-8, device.Float32: 1e-4} {
			testkit.Run(t, cpu.Open, func(w *device.Work) {
				w.Precision = precision
				onDevice := w.Put(precision, x)
				exact := Truncated(w, onDevice, func([]float64) int { return rank })
				testkit.Near(t, "the values", mat.NewVecDense(rank, exact.Values), values, tolerance)
				testkit.Near(t, "the best fit", w.Get(w.Product(exact.Scores, exact.Basis)), testkit.Mul(x, projection), tolerance)

				leading := NewLeading(w, shape[0], shape[1], rank, rand.New(rand.NewPCG(1, 1)))
				leading.Refine(w, onDevice, 3)
				vectors := w.Get(leading.Vectors.RowRange(0, rank))
				testkit.Near(t, "the randomised values", mat.NewVecDense(rank, host.Map(leading.Squares[:rank], math.Sqrt)), values, tolerance)
				testkit.Near(t, "the randomised span", testkit.Mul(vectors.T(), vectors), projection, tolerance)
			})
		}
	}
}

func TestTheRankAboveTheNoiseIsThePlantedOne(t *testing.T) {
	for _, shape := range [][2]int{{400, 12}, {150, 150}, {40, 600}} {
		for _, rank := range []int{0, 1, 5} {
			for _, noise := range []float64{0, 0.3} {
				x := testkit.Add(float64(min(rank, 1)), testkit.LowRank(shape[0], shape[1], max(rank, 1), 0, 1), noise, testkit.Normal(shape[0], shape[1], 9))
				var svd mat.SVD
				svd.Factorize(x, mat.SVDNone)
				squares := host.Map(svd.Values(nil), func(v float64) float64 { return v * v })
				if got := RankAboveNoise(squares[:8], floats.Sum(squares), shape[0], shape[1]); got != rank {
					t.Errorf("%v with noise of %v: got %d, want %d", shape, noise, got, rank)
				}
			}
		}
	}
}
