package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Mismatch is a column of new samples, or all their pixels, that is unlike the profile's in most of its values.
type Mismatch struct {
	Column    int
	Low, High float64 // of the new values
	// IsRescaled is set if a change of unit would explain it. Otherwise the samples may simply all be odd.
	IsRescaled bool
}

// IsNear reports whether the new values are within a few ranges of a column's, as those of a later year or a higher dose are.
func (m Mismatch) IsNear(c *Column) bool {
	const ranges = 3
	return !m.IsRescaled && max(m.High-c.High, c.Low-m.Low) < ranges*(c.High-c.Low)
}

// Mismatches judges some rows of x. A few rows tell nothing of a table, since they may be true extremes.
func (p *Profile) Mismatches(x mat.Matrix) (found []Mismatch) {
	const enoughEntries, fewestRows, mostRows = 1 << 18, 32, 512
	n, d := x.Dims()
	if d == 0 {
		return nil
	}
	sample := host.Clone(host.Pick(x, labels.Draw(n, min(max(enoughEntries/d, fewestRows), mostRows), 0)))
	for j := range p.Columns {
		c := &p.Columns[j]
		if !c.IsMeasured() || c.Count < FewestKeys { // since the range of fewer says little
			continue
		}
		var values, zeros []float64
		if p.Image.Exists() { // whose background is often 0, on any scale
			all := SomeValues(sample)
			zeros = slices.Clone(all.between(0, 0))
			values = slices.DeleteFunc(all, func(v float64) bool { return v == 0 })
		} else {
			values = slices.DeleteFunc(mat.Col(nil, j, sample), func(v float64) bool { return math.IsNaN(v) || slices.Contains(c.Sentinels, v) })
		}
		if len(values) < fewestValues {
			continue
		}
		if isCollapsed := c.dwarfs(values); isCollapsed || 2*floats.Count(c.isBeyond, values) > len(values) {
			all := Sort(append(values, zeros...))
			found = append(found, Mismatch{j, all[0], all[len(all)-1], isCollapsed || p.Image.Exists() || c.isRescaledIn(all)})
		}
	}
	return found
}

// isBeyond widens the range by half on either side. A positive column may fall by no more than the factor that it spans.
func (c *Column) isBeyond(v float64) bool {
	margin := c.High/2 - c.Low/2
	return v > c.High+margin || v < c.Low-margin || (c.Low > 0 && v < c.Low*(c.Low/c.High))
}

// dwarfs is true of values that are all tiny beside the column's, though mostly not 0. Those may well be within its range.
func (c *Column) dwarfs(values []float64) bool {
	const tiny = 0.05 // of its scale
	others := floats.Count(func(v float64) bool { return v != 0 }, values)
	return 2*others > len(values) && !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > tiny*c.Scale })
}

// isRescaledIn is true if one factor takes both the column's centre and its scale to those of the values.
func (c *Column) isRescaledIn(values Sorted) bool {
	ratio := math.Abs(values.Quantile(0.5)/c.Centre) / (values.spread() / c.Scale)
	return math.Abs(c.Centre) > c.Scale && ratio > 0.5 && ratio < 2
}

// DepthFactor returns the one that brings images of another bit depth, which mismatch so, to the profile's. It is 0 if there is none.
func (p *Profile) DepthFactor(x mat.Matrix, m Mismatch) float64 {
	const (
		levels  = 257 // of 16 bits for each of 8, which takes white to white
		dimmest = 4   // times, or they fill only a part of their depth, as those of 12 bits do
	)
	factor := 0.0
	switch isWhole := m.Low == math.Round(m.Low) && m.High == math.Round(m.High) && m.Low >= 0; {
	case isWhole && p.BitDepth() == 16 && m.High <= math.MaxUint8:
		factor = levels
	case isWhole && p.BitDepth() == 8 && m.High > math.MaxUint8 && m.High <= math.MaxUint16:
		factor = 1.0 / levels
	}
	if dimmest*factor*m.High < p.Columns[0].High || len(p.Mismatches(host.Edited(x, func(row []float64) { floats.Scale(factor, row) }))) > 0 {
		return 0
	}
	return factor
}
