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
	// WasSeen is set if they are like the column's outliers, as those of a rare class may be.
	WasSeen bool
}

// IsNear reports whether the new values are within a few ranges of a column's, as those of a later year or a higher dose are.
func (m Mismatch) IsNear(c *Column) bool {
	const ranges = 3
	return !m.IsRescaled && max(m.High-c.High, c.Low-m.Low) < ranges*(c.High-c.Low)
}

// dimmest is the most times by which images may be dimmer than the profile's, if their depth is in doubt. Those of 12 bits in 16 are 16 times so.
const dimmest = 4

// Mismatches judges some rows of x. A few rows tell nothing of a table, since they may be true extremes.
// Dates always move on, so they are judged only where some are missing.
func (p *Profile) Mismatches(x mat.Matrix) (found []Mismatch) {
	const enoughEntries, fewestRows, mostRows = 1 << 18, 32, 512
	n, d := x.Dims()
	if d == 0 {
		return nil
	}
	sample := host.Clone(host.Pick(x, labels.Draw(n, min(max(enoughEntries/d, fewestRows), mostRows), 0)))
	for j := range p.Columns {
		c := &p.Columns[j]
		mayNeedDates := c.Kind == Date && floats.HasNaN(mat.Col(nil, j, sample))
		if (!c.IsMeasured() && !mayNeedDates) || c.Count < FewestKeys { // since the range of fewer says little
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
		areMostBeyond := func(low, high float64) bool {
			return 2*floats.Count(func(v float64) bool { return isBeyond(v, low, high) }, values) > len(values)
		}
		isCollapsed := c.dwarfs(values) || (p.BitDepth() == 16 && floats.Max(values) <= min(math.MaxUint8, c.High/dimmest))
		if isCollapsed || areMostBeyond(c.Low, c.High) {
			m := Mismatch{Column: j, IsRescaled: isCollapsed || p.Image.Exists()}
			m.WasSeen = !m.IsRescaled && !areMostBeyond(c.Least, c.Most)
			all := Sort(append(values, zeros...))
			m.Low, m.High, m.IsRescaled = all[0], all[len(all)-1], m.IsRescaled || c.isRescaledIn(all)
			found = append(found, m)
		}
	}
	return found
}

// isBeyond widens the range by half on either side. A positive column may fall by no more than the factor that it spans.
func isBeyond(v, low, high float64) bool {
	margin := high/2 - low/2
	return v > high+margin || v < low-margin || (low > 0 && v < low*(low/high))
}

// dwarfs is true of values that are all tiny beside the column's, though mostly neither 0 nor a value on which it may pile up.
// They may well be within its range.
func (c *Column) dwarfs(values []float64) bool {
	const tiny = 0.05 // of its scale
	others := floats.Count(func(v float64) bool { return v != 0 && v != c.Centre && v != c.Low && v != c.High }, values)
	return 2*others > len(values) && !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v) > tiny*c.Scale })
}

// isRescaledIn is true if one factor takes both the column's centre and its scale to those of the values.
func (c *Column) isRescaledIn(values Sorted) bool {
	ratio := math.Abs(values.Quantile(0.5)/c.Centre) / (values.Spread() / c.Scale)
	return math.Abs(c.Centre) > c.Scale && ratio > 0.5 && ratio < 2
}

// DepthFactor returns the one that brings images of another bit depth, which mismatch so, to the profile's. It is 0 if there is none.
func (p *Profile) DepthFactor(x mat.Matrix, m Mismatch) float64 {
	const levels = 257 // of 16 bits for each of 8, which takes white to white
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
