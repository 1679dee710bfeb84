package methods

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// Eigenfeature regularisation and extraction (Jiang, Mandal and Kot, 2008). It
// whitens by a regularised within-class spectrum, and then takes principal
// components. We work in the span of the training samples, outside which those are 0.
var ere = Method{"ere", func(*Training) []Axis { return []Axis{axis("mu", 1, steps(0, 0.5, 4, 1))} }, func(t *Training, p Parameters) Map {
	w, space := t.W, t.space()
	within, _ := classScatters(w, space.Scores, t.Class, t.Classes, func(float64) float64 { return 1 })
	whitening, values := eigen(w, within)
	w.ScaleRows(whitening, host.Map(regularisedSpectrum(values, p["mu"]), func(v float64) float64 { return 1 / math.Sqrt(v) }))
	components, _ := eigen(w, laplacian.Total(w, w.Product(space.Scores, whitening.T())))
	return t.onto(w.Product(w.Product(components, whitening), space.Basis))
}}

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
