package host

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Geometric returns count values from first to last, in equal ratios.
func Geometric(count int, first, last float64) []float64 {
	return floats.LogSpan(make([]float64, count), first, last)
}

// PowersOfTwo is MATLAB's 2.^(first:step:last).
func PowersOfTwo(first, step, last int) (values []float64) {
	for exponent := first; exponent <= last; exponent += step {
		values = append(values, math.Ldexp(1, exponent))
	}
	return values
}
