package methods

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// Eigenfeature regularisation and extraction (Jiang, Mandal and Kot, 2008). It
// whitens by a regularised within-class spectrum, and then takes principal
// components. We work in the span of the training samples, outside which those are 0.
// All classes have the same prior, in the within-class and in the total scatter (its equations 1 and 17).
var ere = Method{"ere", func(*Training) []grid.Axis { return []grid.Axis{axis("mu", 1, steps(0, 0.5, 4, 1))} }, func(t *Training, p grid.Parameters) Map {
	w, space := t.W, t.space(false)
	within := meanCovariance(w, space.Scores, t.Class, t.Classes, equalPrior)
	whitening, values := eigen(w, within)
	w.ScaleRows(whitening, host.Map(regularisedSpectrum(values, p["mu"]), func(v float64) float64 { return 1 / math.Sqrt(v) }))
	components, _ := eigen(w, totalScatter(t, w.Product(space.Scores, whitening.T())))
	return t.onto(w.Product(w.Product(components, whitening), space.Basis))
}}

func equalPrior(float64) float64 { return 1 }

// totalScatter is about the mean of the class means. It spoils x.
func totalScatter(t *Training, x device.Matrix) device.Matrix {
	w := t.W
	_, _, sizes := laplacian.Means(w, x, t.Class, t.Classes)
	weights := sampleWeights(t.Class, sizes, equalPrior)
	w.Add(x, 1, x, -1, w.Product(w.Row(device.Float64, weights), x))
	w.ScaleRows(x, host.Map(weights, math.Sqrt))
	return laplacian.Identity(w, x)
}

// regularisedSpectrum keeps the reliable eigenvalues, up to the m-th, which is
// the first below median + μ·(median − smallest). From there it follows the
// curve a/(k + b) through the first and the m-th, and is constant in the null space.
func regularisedSpectrum(values []float64, mu float64) []float64 {
	rank := floats.Count(func(v float64) bool { return v > 1e-10*values[0] }, values)
	if rank < 2 {
		return host.Map(values, func(float64) float64 { return 1 })
	}
	median := (values[(rank-1)/2] + values[rank/2]) / 2
	m := min(max(floats.Count(func(v float64) bool { return v >= median+mu*(median-values[rank-1]) }, values), 2), rank)
	slope, regularised := (1/values[m-1]-1/values[0])/float64(m-1), slices.Clone(values)
	for k := m; k < len(values); k++ {
		regularised[k] = 1 / (1/values[0] + slope*float64(min(k, rank)))
	}
	return regularised
}
