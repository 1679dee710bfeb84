package cluster

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/sample/labels"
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
			got := run(w, x, k)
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
		got := run(w, x, 3)
		if !slices.Equal(got.Clusters, []int{0, 1, 0, 1}) || len(got.Warnings) != 1 {
			t.Errorf("got %+v", got)
		}
	})
}

func TestLinesThatCrossAreToldApartInAnyWidth(t *testing.T) {
	const n = 300
	lines := testkit.Table(n, 2, func(i, j int) float64 {
		along := float64(i*71%n) / n * 2
		return [2][2]float64{{along, 0.5*along + 1.2}, {along, 2.4 - 1.3*along}}[i%2][j]
	})
	truth := make([]int, n)
	for i := range truth {
		truth[i] = i % 2
	}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, x := range []*mat.Dense{lines, testkit.Add(1, testkit.Mul(lines, testkit.Normal(2, 50, 1)), 0.005, testkit.Normal(n, 50, 2))} {
			for _, k := range []int{2, 0} {
				got := run(w, x, k)
				if residual, _ := labels.Agreement(got.Clusters, truth); residual > 0.03 || got.K != 2 || !got.ByMixture || got.Warnings != nil {
					t.Errorf("%d columns, k = %d: %d clusters err on %v, with %q", x.RawMatrix().Cols, k, got.K, residual, got.Warnings)
				}
			}
		}
	})
}

func TestOnlyDataWithoutClustersGetTheWarning(t *testing.T) {
	const n = 240
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, d := range []int{1, 2, 10, 80} {
			noise, centres := testkit.Normal(n, d, 1), testkit.Normal(3, d, 2)
			groups := testkit.Table(n, d, func(i, j int) float64 {
				return noise.At(i, j) + 2*centres.At(i%3, j) + 20*float64(i%3)/float64(d*d)
			})
			for x, isNoise := range map[*mat.Dense]bool{noise: true, groups: false} {
				if got := run(w, x, 3); (got.Warnings != nil) != isNoise {
					t.Errorf("%d columns, noise %v: the warnings are %q", d, isNoise, got.Warnings)
				}
			}
		}
	})
}

type warned struct {
	*Result
	Warnings diagnostic.List
}

func run(w *device.Work, x mat.Matrix, k int) (got warned) {
	got.Result = Run(w, x, k, solver.Options{Warnings: &got.Warnings})
	return got
}
