package mixture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// The draws and the variances are found in unrelated ways. At the low rank the subspaces overlap, and at the high one the variances are approximate.
func TestDrawsHaveTheMomentsOfThePosterior(t *testing.T) {
	const copies = 3000
	for _, c := range []struct{ count, rank, d int }{{2, 1, 3}, {1, highestOwnRank + 2, 300}} {
		var m Mixture
		for k := range uint64(c.count) {
			m = append(m, Subspace{
				Weight: 1 / float64(c.count), Centre: testkit.Normal(1, c.d, k).RawRowView(0),
				Basis: testkit.Normal(c.rank, c.d, k+5), Noise: slices.Repeat([]float64{0.5}, c.d),
			})
		}
		x := testkit.Table(copies, c.d, func(_, j int) float64 { return []float64{math.NaN(), 0.3}[j%2] })
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			means, variances := m.moments(w, host.RowRange(x, 0, 1))
			draws, _ := m.draw(w, x, rand.New(rand.NewPCG(1, 1)))
			for j := 0; j < min(c.d, 20); j += 2 {
				mean, variance := stat.MeanVariance(mat.Col(nil, j, draws), nil)
				if math.Abs(mean-means.At(0, j)) > 0.08*math.Sqrt(variance) || math.Abs(variance/variances.At(0, j)-1) > 0.25 {
					t.Errorf("%+v, column %d: the draws have %v ± %v, and the posterior %v ± %v", c, j, mean, variance, means.At(0, j), variances.At(0, j))
				}
			}
		})
	}
}
