package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// A value can be odd in three degrees:
//
//   - One that is far from its column's centre may well be true. It must only not set a scale, or bend a first fit.
//   - An outlier is parted from the other values by a wide, empty stretch. Nothing is learnt from it.
//   - A sentinel stands for "missing", however often it occurs.

// Far is so many of a column's scales from its centre.
const Far = 6

// Winsorised draws a value in to a bound, so that even a large group of far ones cannot set a scale.
// The bound goes by the deciles, since the values of a second mode are far from the median, and yet ordinary.
func (c *Column) Winsorised(v float64) float64 {
	if c.interdecile == 0 {
		return v
	}
	reach := jump * max(c.interdecile/2, c.Scale)
	return min(max(v, c.Centre-reach), c.Centre+reach)
}

const (
	jump         = 10   // an outlier is so many times as far from the median as any ordinary value
	outlierShare = 0.02 // more are a group of their own, if the other columns foretell them
	mostOutliers = 0.1  // and more than this share are, in any case
)

// fences returns the bounds of the ordinary values. At most the given share lie beyond them, and at least so many distinct distances within.
func (s Sorted) fences(share float64, fewestLevels int) (low, high float64) {
	if len(s) < FewestKeys || s[0] == s[len(s)-1] {
		return math.Inf(-1), math.Inf(1)
	}
	centre, ordinary, levels := s.Quantile(0.5), 0.0, 1
	first := len(s) - max(int(share*float64(len(s))), 1)
	for at, distance := range s.distances() {
		// A positive column that already spans a large factor may well go on by as much again.
		isTail := s[0] > 0 && (centre+distance)/(centre+ordinary) < (centre+ordinary)/centre
		if at >= first && levels >= fewestLevels && distance > jump*ordinary && !isTail {
			return centre - math.Sqrt(jump)*ordinary, centre + math.Sqrt(jump)*ordinary
		}
		if distance > ordinary {
			ordinary = distance
			levels++
		}
	}
	reach := jump * ordinary // where a new value would be an outlier
	if s[0] > 0 {
		reach = max(reach, (centre+ordinary)/centre*(centre+ordinary)-centre)
	}
	return centre - reach, centre + reach
}

// sentinels peels them off both ends, and returns the rest. It passes over the values that are known to be true.
func (s Sorted) sentinels(isTrue func(v float64) bool) (sentinels []float64, rest Sorted) {
	for {
		runs := s.Runs()
		if len(s) < fewestValues || len(runs) < 2 {
			return sentinels, s
		}
		low, high := runs[0], runs[len(runs)-1]
		switch above, below := s[low.Count:], s[:len(s)-high.Count]; {
		case above.hasSentinel(low, len(runs)) && !isTrue(low.Value):
			sentinels, s = append(sentinels, low.Value), above
		case below.hasSentinel(high, len(runs)) && !isTrue(high.Value):
			sentinels, s = append(sentinels, high.Value), below
		default:
			return sentinels, s
		}
	}
}

func isNines(v float64) bool {
	return slices.Contains([]float64{99, 999, 9999, 99999, 999999}, math.Abs(v))
}

// isCustomary is true of the values that often stand for "missing" among amounts, and as often for "none".
func isCustomary(v float64) bool { return v == 0 || v == -1 || v == -9 }

// hasSentinel judges a value beyond all of these. Only a run of nines may be common: any other is then a state of its own, such as "never".
func (s Sorted) hasSentinel(end Run, distinct int) bool {
	const mostCustomary = 0.25 // of the column
	areAmounts := s[0] >= 0
	switch {
	case isNines(end.Value) && end.Value < 0 && areAmounts:
		return true
	case end.Count < fewestCopies || distinct < 3 || s.stretchTo(end.Value) == 0:
		return false
	case isNines(end.Value):
		return s.stretchTo(end.Value) > Far*s.Spread()
	case distinct <= mostLevels && !(areAmounts && end.Value == -9): // which no rating or tariff has as a level
		return false
	case areAmounts && isCustomary(end.Value):
		return float64(end.Count) <= mostCustomary*float64(end.Count+len(s))
	}
	reach := s.distances()[int((1-outlierShare)*float64(len(s)-1))]
	return end.Count < len(s) && math.Abs(end.Value-s.Quantile(0.5)) > jump*reach
}

// stretchTo returns the length of the empty stretch between these values and one beyond them. It is 0 if they
// run up to that one, as they do to a limit at which measurements are cut off.
func (s Sorted) stretchTo(value float64) float64 {
	const edge, leastSteps = 0.1, 5 // a stretch is longer than the last tenth of the values, and than their rounding
	nearest, inner := s[0], s.Quantile(edge)
	if value > s[0] {
		nearest, inner = s[len(s)-1], s.Quantile(1-edge)
	}
	if stretch := math.Abs(value - nearest); stretch > max(math.Abs(nearest-inner), leastSteps*s.resolution()) {
		return stretch
	}
	return 0
}

// saturationsOf returns the extremes of a whole table that are sentinels in every column. Such a
// value is far more common than those near it, and stands apart in most columns, as the ends of a min-max scaling do not.
func saturationsOf(sample *mat.Dense) (limits []float64) {
	const near = 1.0 / 16 // of the range
	_, d := sample.Dims()
	values := SomeValues(sample)
	runs := values.Runs()
	if float64(len(runs)) < 2/near || d < fewestValues { // or the scale is too coarse to have values near its ends
		return nil
	}
	reach := near * (values[len(values)-1] - values[0])
	for _, end := range []Run{runs[0], runs[len(runs)-1]} {
		beside := len(values.between(end.Value-reach, end.Value+reach)) - end.Count
		if end.Value == 0 || end.Count <= jump*beside || 3*end.Count > len(values) {
			continue
		}
		standsApart := func(j int) bool {
			column := Sort(mat.Col(nil, j, sample))
			rest := column.between(runs[1].Value, runs[len(runs)-2].Value)
			return column.Share(end.Value) > 0 && len(rest.Runs()) >= fewestValues && rest.stretchTo(end.Value) > 0
		}
		if 2*len(labels.Where(d, standsApart)) > d {
			limits = append(limits, end.Value)
		}
	}
	return limits
}

// slight returns [Column.Slight]. The values must be finely measured, and must not run down to that bound.
func (s Sorted) slight() float64 {
	const fewestSteps, mostNear = 10, 0.01
	decile := s.Quantile(0.1)
	if s[0] < 0 || decile <= fewestSteps*s.resolution() {
		return 0
	}
	for _, bound := range []float64{decile / 3, decile / 10} {
		if float64(len(s.between(bound, 2*bound))) <= mostNear*float64(len(s)) {
			return bound
		}
	}
	return 0
}

// TailEnd returns the size that a power-law tail would pass only with a small probability. So many values exceed each of two sizes, the inner one first.
func TailEnd(inner, beyondInner, outer, beyondOuter float64) float64 {
	const probability = 0.05
	return outer * math.Pow(beyondOuter/probability, math.Log(outer/inner)/math.Log(beyondInner/beyondOuter))
}
