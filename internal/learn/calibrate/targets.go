package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// mostQuantiles are enough for a level of 99.9%.
const mostQuantiles = 999

// Quantiles returns those of the sizes of each column's residuals, as a row for each of the levels 1/(m + 1) … m/(m + 1).
// A new residual is as likely to fall in any of the m + 1 places among m held-out ones, which is conformal prediction.
// So m is the number of independent samples, however often each was held out.
func Quantiles(residuals *mat.Dense, weights []float64, samples int) *mat.Dense {
	n, k := residuals.Dims()
	m := min(samples, mostQuantiles)
	quantiles, order := host.Dense(m, k, nil), make([]int, n)
	for j := range k {
		sizes := host.Map(mat.Col(nil, j, residuals), math.Abs)
		floats.Argsort(sizes, order)
		step := floats.Sum(weights) * float64(samples+1) / float64(samples*(m+1))
		at, below := 0, weights[order[0]]
		for level := range m {
			for at < n-1 && below < step*(float64(level+1)-1e-6) {
				at++
				below += weights[order[at]]
			}
			quantiles.Set(level, j, sizes[at])
		}
	}
	return quantiles
}

// HighestLevel returns the most that the quantiles can promise to cover.
func HighestLevel(quantiles *mat.Dense) float64 {
	m, _ := quantiles.Dims()
	return float64(m) / float64(m+1)
}

// Radii returns each column's half width at a level, which is at most the highest.
func Radii(quantiles *mat.Dense, level float64) []float64 {
	m, _ := quantiles.Dims()
	place := int(math.Ceil(level*float64(m+1) - 1e-9))
	return quantiles.RawRowView(min(max(place, 1), m) - 1)
}
