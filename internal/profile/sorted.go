package profile

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Sorted is values in rising order, without NaN.
type Sorted []float64

// Sort takes over the values.
func Sort(values []float64) Sorted {
	values = slices.DeleteFunc(values, math.IsNaN)
	slices.Sort(values)
	return values
}

// SomeValues returns enough of the values that are present to show their distribution.
func SomeValues(sample *mat.Dense) Sorted {
	const enough = 1 << 15
	all := sample.RawMatrix().Data
	if len(all) <= enough {
		return Sort(slices.Clone(all))
	}
	random := rand.New(rand.NewPCG(1, 1))
	some := make([]float64, enough)
	for i := range some {
		some[i] = all[random.IntN(len(all))]
	}
	return Sort(some)
}

// Quantile takes at least one value.
func (s Sorted) Quantile(share float64) float64 { return s[int(math.Round(share*float64(len(s)-1)))] }

// Share returns that of the values that equal one.
func (s Sorted) Share(value float64) float64 {
	return float64(len(s.between(value, value))) / float64(len(s))
}

// between includes both ends.
func (s Sorted) between(low, high float64) Sorted {
	first, _ := slices.BinarySearch(s, low)
	rest := s[first:]
	return rest[:sort.Search(len(rest), func(at int) bool { return !(rest[at] <= high) })]
}

// Run is a value, and how often it occurs.
type Run struct {
	Value float64
	Count int
}

// Runs returns one for each distinct value.
func (s Sorted) Runs() []Run {
	runs := make([]Run, 0, len(s))
	for at, v := range s {
		if at == 0 || v != s[at-1] {
			runs = append(runs, Run{Value: v})
		}
		runs[len(runs)-1].Count++
	}
	return runs
}

// distances returns those from the median, by merging its two sides.
func (s Sorted) distances() Sorted {
	distances, centre := make(Sorted, len(s)), s.Quantile(0.5)
	low, high := 0, len(s)-1
	for at := high; at >= 0; at-- {
		if centre-s[low] > s[high]-centre {
			distances[at] = centre - s[low]
			low++
		} else {
			distances[at] = s[high] - centre
			high--
		}
	}
	return distances
}

// Spread is the median absolute deviation, scaled to a Gaussian's. It leaves out the values that equal the median, and is 0 if all do.
func (s Sorted) Spread() float64 {
	others := s.distances().between(math.SmallestNonzeroFloat64, math.Inf(1))
	if len(others) == 0 {
		return 0
	}
	return Finite(host.Spread([]float64{others[(len(others)-1)/2], others[len(others)/2]}))
}

// resolution returns the usual step between values that were rounded, or 0 if few are equal.
func (s Sorted) resolution() float64 {
	distinct := slices.Compact(slices.Clone(s))
	if len(distinct) < 2 || 2*len(distinct) > len(s) {
		return 0
	}
	return Finite(host.Median(floats.SubTo(make([]float64, len(distinct)-1), distinct[1:], distinct[:len(distinct)-1])))
}
