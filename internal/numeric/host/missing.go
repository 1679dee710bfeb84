package host

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// These take values in which NaN marks a missing value.

// HasMissing is floats.HasNaN, but several times as fast.
func HasMissing(values []float64) bool { return math.IsNaN(Vector().AbsSum(values)) }

// Median leaves out the missing values, and reorders the values. Of none it is 0.
func Median(values []float64) float64 {
	values = slices.DeleteFunc(values, math.IsNaN)
	if len(values) == 0 {
		return 0
	}
	upper := Select(values, len(values)/2)
	if len(values)%2 == 1 {
		return upper
	}
	return slices.Max(values[:len(values)/2])/2 + upper/2
}

// Spread estimates a Gaussian's standard deviation from the median of absolute deviations (MAD). It reorders them.
func Spread(sizes []float64) float64 { return 1.4826 * Median(sizes) }

// nanIndex is 1 for NaN, and else 0. Values are missing at random, so a choice by it is several times as fast as a branch.
func nanIndex(v float64) (index int) {
	if math.IsNaN(v) {
		index = 1
	}
	return index
}

// MaskMissing sets a row's missing values to 0. It marks them with 0 in present, and the other entries with 1.
func MaskMissing[T float32 | float64](row, present []T) {
	for j, v := range row {
		isMissing := nanIndex(float64(v))
		row[j] = [2]T{v, 0}[isMissing]
		present[j] = [2]T{1, 0}[isMissing]
	}
}

// FillMissing sets each missing value of a row to its estimate.
func FillMissing(row, estimates []float64) {
	for j, v := range row {
		row[j] = [2]float64{v, estimates[j]}[nanIndex(v)]
	}
}

// EmptyColumns returns those of the given columns that have only missing values.
func EmptyColumns(x mat.Matrix, columns []int) []int {
	n, d := x.Dims()
	empty, row := slices.Clone(columns), make([]float64, d)
	for i := 0; i < n && len(empty) > 0; i++ {
		ReadRow(row, x, i)
		empty = slices.DeleteFunc(empty, func(j int) bool { return !math.IsNaN(row[j]) })
	}
	return empty
}
