package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// chooseLogarithms keeps those of the skewed columns. If many are skewed, the table is one of products, and the mildly skewed ones follow.
func (p *Profile) chooseLogarithms() {
	const clearly, mildly, many = 3.0, 1.3, 1.0 / 3
	skewed := labels.Where(len(p.Columns), func(j int) bool { return p.Columns[j].spanAbove > clearly })
	least := clearly
	if float64(len(skewed)) >= many*float64(len(p.Columns)) {
		least = mildly
	}
	for j := range p.Columns {
		if c := &p.Columns[j]; !(c.spanAbove > least) {
			c.LogOffset, c.LogScale = 0, 0
		}
	}
}

// Logarithms has each column's offset for [LogTransform], which is 0 for one that stays as it is. It may stop short of the last columns.
type Logarithms []float64

// Logarithms returns those of the columns that a model may gain by, since they are skewed, or nil if none is.
func (p *Profile) Logarithms() (offsets Logarithms) {
	for _, c := range p.Columns {
		offset := c.LogOffset
		if c.IsSkewed() {
			offset = max(c.Low/2, offset/slightShare)
		}
		offsets = append(offsets, offset)
	}
	if !offsets.Any() {
		return nil
	}
	return offsets
}

// slightShare bounds how far below the others the logarithm of one tiny value can lie.
const slightShare = 100

// Any reports whether any column is logged.
func (l Logarithms) Any() bool {
	return slices.ContainsFunc(l, func(offset float64) bool { return offset > 0 })
}

// Do takes a row's logarithms in place. A value below 0 counts as 0, since a straight line that is so steep would take it far beyond all the others.
func (l Logarithms) Do(row []float64) {
	for j, offset := range l {
		if offset > 0 {
			row[j] = LogTransform(max(row[j], 0), offset)
		}
	}
}

// Undo takes them back.
func (l Logarithms) Undo(row []float64) {
	for j, offset := range l {
		if offset > 0 {
			row[j] = max(ExpTransform(row[j], offset), 0)
		}
	}
}

// Apply returns a view of x with them taken.
func (l Logarithms) Apply(x mat.Matrix) mat.Matrix {
	if l == nil {
		return x
	}
	return host.Edited(x, l.Do)
}

// LogTransform returns log(v/offset). Below the offset it goes on straight, so that 0 has one too. An offset of 0 leaves v as it is.
func LogTransform(v, offset float64) float64 {
	switch {
	case offset == 0:
		return v
	case v > offset:
		return math.Log(v) - math.Log(offset)
	default:
		return Finite(v/offset - 1)
	}
}

// ExpTransform undoes [LogTransform].
func ExpTransform(v, offset float64) float64 {
	switch {
	case offset == 0:
		return Finite(v)
	case v > 0:
		return Finite(offset * math.Exp(v))
	default:
		return Finite(offset * (v + 1))
	}
}
