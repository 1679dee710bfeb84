package repair

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// A code is a value that stands for "missing" or "off the scale", as −999 does, and sometimes 0. Wherever it occurs, it is a gap.

var nines = []float64{99, 999, 9999, 99999, 999999}

// fewestCopies make a value one that recurs.
const fewestCopies = 3

// mostTiers are the distinct values of a column that is a scale of its own, such as a rating or a tariff.
const mostTiers = 10

// loners returns the values at the ends of a column that look like codes.
func (s sorted) loners() (loners []float64) {
	const most = 3
	for _, sign := range []float64{1, -1} {
		for range most {
			count := s.lonersBelow(sign)
			if count == 0 {
				break
			}
			loners = append(loners, sign*s[0]+0) // adding 0 turns −0 into 0
			s = s[count:]
		}
		s = host.Map(s, func(v float64) float64 { return -v })
		slices.Reverse(s)
	}
	return loners
}

// lonersBelow counts the copies of the lowest value, if it looks like a code. The values have been multiplied by sign.
// One at which measurements are cut off is no loner, since the others run up to it.
func (s sorted) lonersBelow(sign float64) int {
	const (
		mostShare  = 0.5
		mostZeros  = 0.25 // more are likelier to mean "none"
		edge       = 0.1  // of the others, whose span the gap must exceed
		leastSteps = 5    // or the gap may only be the rounding
	)
	distinct := s.distinct()
	if len(s) < fewestValues || distinct < 3 || float64(s.firstRun().count) > mostShare*float64(len(s)) {
		return 0
	}
	bottom := s.firstRun()
	others := s[bottom.count:]
	gap := others[0] - bottom.value
	recurs := bottom.count >= fewestCopies
	standsApart := gap > max(others.quantile(edge)-others[0], leastSteps*others.resolution())
	isOutOfKind := sign > 0 && bottom.value <= 0 && others[0] >= 0 // among amounts
	isAmongMany := recurs && distinct > mostTiers
	isFarOff := gap > evident*others.spread()
	var isCode bool
	switch {
	case slices.Contains(nines, math.Abs(bottom.value)):
		isCode = isOutOfKind || (recurs && isFarOff)
	case isOutOfKind:
		isCode = isAmongMany && float64(bottom.count) <= mostZeros*float64(len(s))
	default:
		isCode = isAmongMany && isFarOff
	}
	if isCode && standsApart {
		return bottom.count
	}
	return 0
}

// saturations returns the extremes of the whole table that are codes in every column. Such a
// value is far more common than those near it, and strikes most columns.
func saturations(sample *mat.Dense, columns []sorted) (limits []float64) {
	const (
		near         = 1.0 / 16 // of the range
		leastExcess  = 10
		mostShare    = 1.0 / 3
		fewestLevels = 32  // or the scale is too coarse to have values near its ends
		struck       = 0.5 // of the columns
	)
	values := someValues(sample)
	runs := values.runs()
	if len(runs) < fewestLevels || len(columns) < fewestValues {
		return nil
	}
	reach := near * (values[len(values)-1] - values[0])
	for _, limit := range []run{runs[0], runs[len(runs)-1]} {
		beside := floats.Count(func(v float64) bool { return v != limit.value && math.Abs(v-limit.value) < reach }, values)
		share := float64(limit.count) / float64(len(values))
		having := 0.0
		for _, column := range columns {
			if _, has := slices.BinarySearch(column, limit.value); has {
				having++
			}
		}
		if limit.count > leastExcess*beside && share < mostShare && having > struck*float64(len(columns)) {
			limits = append(limits, limit.value)
		}
	}
	return limits
}

// standardised returns the sample, coded, with columns whose mean is 0 and whose length is 1. Gaps and codes are at the median.
func (c *Coding) standardised(sample *mat.Dense) *mat.Dense {
	coded := host.Clone(sample)
	n, d := coded.Dims()
	means := make([]float64, d)
	for i := range n {
		row := coded.RawRowView(i)
		for j, v := range row {
			row[j] = 0
			if !c.isMissing(j, v) {
				row[j] = c.coded(j, v)
			}
		}
		host.Vector().Clamp(row, row, evident)
		floats.AddScaled(means, 1/float64(n), row)
	}
	for i := range n {
		floats.Sub(coded.RawRowView(i), means)
	}
	inverses := host.Map(host.ColumnDots(coded, coded), func(square float64) float64 { return 1 / cmp.Or(math.Sqrt(square), 1) })
	host.ScaleColumns(coded, inverses)
	return coded
}

// isForetold reports whether another column tells where column j has values of some kind. Damage ignores its context, so those are not damage.
func isForetold(standardised *mat.Dense, j int, column []float64, isOfKind func(v float64) bool) bool {
	const (
		fewest           = 3
		leastCorrelation = 0.4
		deviations       = 5 // of a correlation that is only chance
	)
	marked := labels.Where(len(column), func(i int) bool { return isOfKind(column[i]) })
	n, count := float64(len(column)), float64(len(marked))
	if count < fewest || count == n {
		return false
	}
	sums := make([]float64, standardised.RawMatrix().Cols)
	for _, i := range marked {
		floats.Add(sums, standardised.RawRowView(i))
	}
	for other, sum := range sums {
		correlation := math.Abs(sum) / math.Sqrt(count*(1-count/n))
		if other != j && correlation > max(leastCorrelation, deviations/math.Sqrt(n)) {
			return true
		}
	}
	return false
}
