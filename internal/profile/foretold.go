package profile

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Foretold reports whether another column tells in which rows of the sample column j has values of some kind.
// Damage and sentinels ignore the rest of their rows, so such values are true.
type Foretold func(j int, isOfKind func(v float64) bool) bool

// Foretold correlates those rows with each column's robustly standardised values.
func (p *Profile) Foretold(sample *mat.Dense) Foretold {
	const (
		leastCorrelation = 0.4
		deviations       = 5   // of a correlation that is only chance
		widest           = 256 // beyond which all pairs of columns cost too much
	)
	n, d := sample.Dims()
	least := max(leastCorrelation, deviations/math.Sqrt(float64(n)))
	standardised := sync.OnceValue(func() *mat.Dense {
		columns := host.Clone(sample.T())
		columns.Apply(func(j, _ int, v float64) float64 { return p.Columns[j].standardised(v) }, columns)
		return columns
	})
	return func(j int, isOfKind func(float64) bool) bool {
		if d > widest {
			return false
		}
		marks := host.Map(mat.Col(nil, j, sample), func(v float64) float64 { return host.Indicator(isOfKind(v)) })
		return floats.Sum(marks) >= fewestCopies && slices.ContainsFunc(labels.All(d), func(other int) bool {
			return other != j && math.Abs(stat.Correlation(marks, standardised().RawRowView(other), nil)) > least
		})
	}
}

// standardised draws a far value in, and puts one that is missing at the centre. A customary sentinel stays, since one that goes with another column's is a "none".
func (c *Column) standardised(v float64) float64 {
	if math.IsNaN(v) || (slices.Contains(c.Sentinels, v) && !isCustomary(v)) {
		return 0
	}
	z := (LogTransform(v, c.LogOffset) - LogTransform(c.Centre, c.LogOffset)) / cmp.Or(c.LogScale, c.Scale, 1)
	return min(max(z, -Far), Far)
}
