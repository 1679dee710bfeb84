package tablerepair

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
)

// Coding gives each column, or its logarithm, a median of 0 and a scale of 1.
type Coding struct {
	Centre, Scale, LogOffset []float64
	Sentinels                [][]float64

	// Floor is the least that a column's usual residual is taken to be. Low and High bound a replacement. All are in coded units.
	Floor, Low, High []float64
	Slight           []float64 // as in the profile
}

// newCoding also returns the columns whose far values go with the rest of their rows, as a small group's do.
func newCoding(sample *mat.Dense, p *profile.Profile) (c Coding, trusted []int) {
	const room = 0.25 // of a column's range, on either side, since an estimate from many unsure cells can be wild
	for j, column := range p.Columns {
		centre := profile.LogTransform(column.Centre, column.LogOffset)
		c.Centre, c.Scale = append(c.Centre, centre), append(c.Scale, cmp.Or(column.LogScale, column.Scale, math.Abs(centre), 1))
		c.LogOffset, c.Sentinels = append(c.LogOffset, column.LogOffset), append(c.Sentinels, column.Sentinels)
		c.Floor, c.Slight = append(c.Floor, c.floorOf(j, &column)), append(c.Slight, column.Slight)
	}
	foretold := p.Foretold(sample)
	for j := range p.Columns {
		present := slices.DeleteFunc(mat.Col(nil, j, sample), func(v float64) bool { return c.isMissing(j, v) })
		ordinary := append(host.Map(present, func(v float64) float64 { return c.coded(j, v) }), 0)
		if foretold(j, func(v float64) bool { return !c.isMissing(j, v) && isFar(c.coded(j, v)) }) {
			trusted = append(trusted, j)
		} else {
			ordinary = slices.DeleteFunc(ordinary, isFar)
		}
		low, high := floats.Min(ordinary), floats.Max(ordinary)
		c.Low, c.High = append(c.Low, low-room*(high-low)), append(c.High, high+room*(high-low))
	}
	return c, trusted
}

// floorOf returns the least usual residual of a column. An estimate cannot be trusted to less than the column's
// rounding. Where most values are one, the usual residual is near 0, and says nothing of how large the others may be.
func (c *Coding) floorOf(j int, column *profile.Column) float64 {
	const (
		rounding  = 1e-6
		leastTied = 0.3 // more than rounding gives, unless the steps are floor enough
	)
	if !column.IsMeasured() {
		return farthest
	}
	floor := max(rounding, c.coded(j, column.Centre+column.Step)/4) // a rounded value is off by a quarter of a step on average
	if column.Tied > leastTied {
		return max(floor, column.Tied)
	}
	return floor
}

func (c *Coding) coded(j int, v float64) float64 {
	return min(max((profile.LogTransform(v, c.LogOffset[j])-c.Centre[j])/c.Scale[j], -farthest), farthest)
}

// decoded first holds a value within the range that a replacement may have.
func (c *Coding) decoded(j int, coded float64) float64 {
	return profile.ExpTransform(c.Centre[j]+c.Scale[j]*min(max(coded, c.Low[j]), c.High[j]), c.LogOffset[j])
}

func (c *Coding) isMissing(j int, v float64) bool {
	return math.IsNaN(v) || slices.Contains(c.Sentinels[j], v)
}

func isFar(coded float64) bool { return math.Abs(coded) > profile.Far }

// encode has a far cell start as damaged, so that it cannot bend the first fits.
func (c *Coding) encode(dst codedRow, row []float64) {
	for j, v := range row {
		if c.isMissing(j, v) {
			continue
		}
		dst.Values[j], dst.Present[j] = c.coded(j, v), 1
		if isFar(dst.Values[j]) {
			dst.Probabilities[j] = 1
		}
	}
}
