package laplacian

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

const samples = 14

// Sample 4 has no class, class 2 has one sample, and class 3 has none.
var class = []int{0, 1, 0, 0, labels.None, 1, 0, 2, 1, 0, 0, 1, 0, 0}

func offsetSamples() *mat.Dense {
	x := testkit.Normal(samples, 5, 1)
	x.Apply(func(_, j int, v float64) float64 { return v + float64(j) }, x)
	return x
}

// byPairs is the definition: XᵀLX = ½ Σ wᵢⱼ (xᵢ − xⱼ)(xᵢ − xⱼ)ᵀ.
func byPairs(x *mat.Dense, weight func(i, j int) float64) *mat.Dense {
	_, d := x.Dims()
	return testkit.Table(d, d, func(a, b int) (sum float64) {
		for i := range samples {
			for j := range samples {
				sum += weight(i, j) * (x.At(i, a) - x.At(j, a)) * (x.At(i, b) - x.At(j, b)) / 2
			}
		}
		return sum
	})
}

func withinWeight(i, j int) float64 {
	if class[i] == labels.None || class[i] != class[j] {
		return 0
	}
	return 1 / float64(len(labels.Where(samples, func(k int) bool { return class[k] == class[i] })))
}

func betweenWeight(i, j int) float64 {
	if class[i] == labels.None || class[j] == labels.None {
		return 0
	}
	return 1.0/(samples-1) - withinWeight(i, j)
}

// neighbourWeight is 1 if either sample is among the other's k nearest.
func neighbourWeight(x *mat.Dense, k int) func(i, j int) float64 {
	distance := func(i, j int) float64 { return floats.Distance(x.RawRowView(i), x.RawRowView(j), 2) }
	isNear := func(i, j int) bool {
		nearer := labels.Where(samples, func(other int) bool { return other != i && distance(i, other) < distance(i, j) })
		return len(nearer) < k
	}
	return func(i, j int) float64 {
		if isNear(i, j) || isNear(j, i) {
			return 1
		}
		return 0
	}
}

func TestScattersAreSumsOverLinkedPairs(t *testing.T) {
	x := offsetSamples()
	root := testkit.Normal(samples, 3, 2)
	custom := testkit.Mul(root, root.T())
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for precision, tolerance := range map[device.Precision]float64{device.Float64: 1e-10, device.Float32: 1e-3} {
			onDevice := w.Put(precision, x)
			for _, c := range []struct {
				name  string
				graph Graph
				want  mat.Matrix
			}{
				{"identity", Loops{}, testkit.Mul(x.T(), x)},
				{"total", Total(samples), byPairs(x, func(int, int) float64 { return 1.0 / samples })},
				{"within", Within{class, 4}, byPairs(x, withinWeight)},
				{"between", Between{class, 4}, byPairs(x, betweenWeight)},
				{"3 neighbours", Neighbors(w, onDevice, 3), byPairs(x, neighbourWeight(x, 3))},
				{"more neighbours than samples", Neighbors(w, onDevice, 99), byPairs(x, neighbourWeight(x, 99))},
				{"custom", Custom{custom}, testkit.Mul(x.T(), custom, x)},
			} {
				what := c.name + " in " + precision.String()
				testkit.Near(t, what, w.Get(c.graph.Scatter(w, onDevice)), c.want, tolerance)
				testkit.Near(t, what+", applied", testkit.Mul(x.T(), w.Get(c.graph.Apply(w, onDevice))), c.want, tolerance)
			}
		}
	})
}

func TestAnIndefiniteLaplacianIsRefused(t *testing.T) {
	err := testkit.Try(t, cpu.Open, func(w *device.Work) {
		Custom{testkit.Diagonal(1, 1, -0.1)}.Scatter(w, w.Identity(3))
	})
	if err == nil || !strings.Contains(err.Error(), "not positive semidefinite") {
		t.Errorf("got %v", err)
	}
}

func TestStrongestLinksAreThoseOfAFullSort(t *testing.T) {
	const k = 4
	x := testkit.Normal(samples, 5, 1)
	products := testkit.Mul(x, x.T())
	unchanged := func(device.Kernels, device.Matrix) {}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		onDevice := w.Put(device.Float64, x)
		toOthers, _ := Strongest(w, onDevice, k, unchanged)
		toAll, strengths := StrongestTo(w, onDevice, onDevice, k, unchanged)
		for i := range samples {
			sorted := slices.Clone(products.RawRowView(i))
			order := make([]int, samples)
			floats.Argsort(sorted, order)
			slices.Reverse(sorted)
			slices.Reverse(order)
			if !slices.Equal(toAll[i], order[:k]) || !floats.EqualApprox(strengths[i], sorted[:k], 1e-12) {
				t.Errorf("sample %d links to %v by %v, want %v", i, toAll[i], strengths[i], order[:k])
			}
			others := slices.DeleteFunc(order, func(j int) bool { return j == i })
			if !slices.Equal(toOthers[i], others[:k]) {
				t.Errorf("sample %d links to the others %v, want %v", i, toOthers[i], others[:k])
			}
		}
	})
}
