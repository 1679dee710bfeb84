package kmeans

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

func TestClustersFindsGroupsThatStandApart(t *testing.T) {
	const n, k = 90, 3
	noise := testkit.Normal(n, 2, 1)
	x := testkit.Table(n, 2, func(i, j int) float64 { return 20*float64(i%k) + noise.At(i, j) })
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		cluster := Clusters(w, x, k, rand.New(rand.NewPCG(1, 1)))
		for i := range n {
			for j := range n {
				if (cluster[i] == cluster[j]) != (i%k == j%k) {
					t.Fatalf("samples %d and %d are in the clusters %d and %d", i, j, cluster[i], cluster[j])
				}
			}
		}
	})
}

// spread returns the sum of each sample's squared distance from the nearest centre.
func spread(x, centres *mat.Dense) (sum float64) {
	distances := make([]float64, centres.RawMatrix().Rows)
	for i := range x.RawMatrix().Rows {
		for c := range distances {
			distances[c] = floats.Distance(x.RawRowView(i), centres.RawRowView(c), 2)
		}
		sum += floats.Min(distances) * floats.Min(distances)
	}
	return sum
}

// There are enough samples for several blocks.
func TestACoverIsCloserThanSomeOfTheSamples(t *testing.T) {
	const n, k = 3000, 400
	x := testkit.Normal(n, 4, 1)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		got, plain := spread(x, Cover(w, x, k, 1)), spread(x, host.Clone(host.RowRange(x, 0, k)))
		if got > 0.7*plain {
			t.Errorf("the spread is %v, and %v about some samples", got, plain)
		}
	})
}

// There are enough samples for two batches.
func TestNearestAgreesWithTheDistances(t *testing.T) {
	const n, d, k, count = 4200, 511, 7, 3
	x, centres := testkit.Normal(n, d, 1), testkit.Normal(k, d, 2)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		found := Nearest(w, device.Float64, x, centres, count)
		distances, order := make([]float64, k), make([]int, k)
		for i := range n {
			row := x.RawRowView(i)
			for c := range k {
				distances[c] = floats.Distance(row, centres.RawRowView(c), 2)
			}
			floats.Argsort(distances, order)
			for rank := range count {
				got := floats.Dot(row, row) - 2*found.Closeness[i*count+rank]
				if found.Centres[i*count+rank] != order[rank] || math.Abs(got-distances[rank]*distances[rank]) > 1e-9 {
					t.Fatalf("sample %d: centre %d of rank %d is at %v, but the order is %v", i, found.Centres[i*count+rank], rank, got, order)
				}
			}
		}
	})
}
