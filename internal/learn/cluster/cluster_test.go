package cluster

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/solver"
)

func TestSamplesAreGroupedByTheirPlanes(t *testing.T) {
	const n, planes = 90, 3
	along := testkit.Normal(n, 2, 1)
	bases := testkit.Normal(2*planes, 12, 2)
	x := testkit.Table(n, 12, func(i, j int) float64 {
		first := 2 * (i % planes)
		return along.At(i, 0)*bases.At(first, j) + along.At(i, 1)*bases.At(first+1, j)
	})
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, k := range []int{planes, 1} {
			got := Run(w, x, k, solver.Options{})
			for i, cluster := range got.Clusters {
				if cluster != i%k || got.K != k {
					t.Fatalf("with k = %d, the clusters are %v", k, got.Clusters)
				}
			}
		}
	})
}

func TestMultiplesOfOneSampleCannotBeToldApart(t *testing.T) {
	x := mat.NewDense(4, 2, []float64{0, 3, 1, 0, 0, 6, 2, 0})
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		got := Run(w, x, 3, solver.Options{})
		if !slices.Equal(got.Clusters, []int{0, 1, 0, 1}) || len(got.Warnings) != 1 {
			t.Errorf("got %+v", got)
		}
	})
}
