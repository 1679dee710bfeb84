// Package category turns columns of text into numbers that a linear model can take.
package category

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Coding gives each category an indicator, 0 or 1, for each of its values. Where the value is
// missing, or was never seen, the indicators take their means, which says nothing for or against any.
type Coding struct {
	Values [][]string // of each category, in order
	Shares []float64  // of the training samples that have a value, for each indicator

	// ShowsUnseen gives a value that was never seen indicators that are all 0.
	ShowsUnseen bool
}

// ErrNoValues is for samples that have only categories, and those all blank.
var ErrNoValues = errors.New("the categories have no values at all, so nothing can be learnt; give some, or numbers")

// Learn takes a column for each category, with "" for a missing value.
func Learn(columns [][]string) (c Coding) {
	for _, column := range columns {
		values := labels.Classes(column)
		counts := labels.Counts(labels.Index(column, values), len(values))
		present := floats.Sum(counts)
		c.Values = append(c.Values, values)
		c.Shares = append(c.Shares, host.Map(counts, func(count float64) float64 { return count / present })...)
	}
	return c
}

// Width returns the number of indicators.
func (c Coding) Width() int { return host.Sum(c.Sizes()) }

// Sizes returns the number of each category's values.
func (c Coding) Sizes() (sizes []int) {
	for _, values := range c.Values {
		sizes = append(sizes, len(values))
	}
	return sizes
}

// WithMissing returns the coding whose indicators are NaN, and not their means, where a value is missing.
func (c Coding) WithMissing() Coding {
	c.Shares = slices.Repeat([]float64{math.NaN()}, len(c.Shares))
	return c
}

// Append returns a view of x with the indicators after its columns.
func (c Coding) Append(x mat.Matrix, columns [][]string) mat.Matrix {
	if len(c.Values) == 0 {
		return x
	}
	indices := make([][]int, len(columns))
	for j, column := range columns {
		indices[j] = labels.Index(labels.Respelt(column, c.Values[j]), c.Values[j])
	}
	n, d := x.Dims()
	return &host.Lazy{Rows: n, Cols: d + c.Width(), Concurrent: d == 0 || host.IsConcurrent(x), Read: func(dst []float64, i int) {
		if d > 0 {
			host.ReadRow(dst[:d], x, i)
		}
		start := 0
		for j, values := range c.Values {
			indicators := dst[d+start:][:len(values)]
			clear(indicators)
			if at := indices[j][i]; at != labels.None {
				indicators[at] = 1
			} else if columns[j][i] == "" || !c.ShowsUnseen {
				copy(indicators, c.Shares[start:])
			}
			start += len(values)
		}
	}}
}

// Unseen returns the values in a column that its category did not have in training.
func (c Coding) Unseen(category int, column []string) []string {
	values := c.Values[category]
	given := labels.Respelt(labels.Classes(column), values)
	return slices.DeleteFunc(given, func(value string) bool { return slices.Contains(values, value) })
}
