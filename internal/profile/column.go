package profile

import (
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Column describes one. All but its sentinels, its fences and its extremes are taken from its ordinary values, which are the others.
type Column struct {
	Kind  Kind
	Count float64 // of the values that it was described by

	Low, High float64
	// AtLow and AtHigh are the shares of the values that pile up at an end, or 0. Tied is that of the commonest.
	AtLow, AtHigh, Tied float64
	Step                float64 // between values that are rounded, or 0

	Centre, Scale float64 // the median, and a deviation about it that outliers do not move
	interdecile   float64 // the range of the middle 80%
	// Slight is, in a column of amounts, the value below which one may have lost a digit. Otherwise it is 0.
	Slight float64

	// Skew is the skewness of a positive column, if that of its logarithms is smaller, and else 0.
	Skew float64
	// LogOffset is positive where the gain is so clear that it needs no validation; see [LogTransform]. LogScale is the Scale after that.
	LogOffset, LogScale float64
	spanAbove           float64 // the upper tail over the median

	// Sentinels stand for "missing", as −999 does. Any other value beyond the fences is an outlier.
	Sentinels           []float64
	FenceLow, FenceHigh float64
	Least, Most         float64 // the range with the outliers
}

// Kind is what a column holds.
type Kind string

// The kinds.
const (
	Continuous Kind = "continuous"
	Whole      Kind = "whole"
	Codes      Kind = "codes" // a few whole numbers, such as ratings
	Date       Kind = "date"  // as YYYYMMDD
	Serial     Kind = "serial"
	Constant   Kind = "constant"
	Empty      Kind = "empty"
)

const (
	fewestValues = 8  // tell what is usual in a column
	fewestCopies = 3  // make a value one that recurs
	mostLevels   = 10 // are the distinct values of a scale of its own, such as a rating or a tariff
)

// IsWhole reports whether the column has only whole numbers.
func (c *Column) IsWhole() bool {
	return c.Kind != Continuous && c.Kind != Empty && c.Low == math.Round(c.Low)
}

// IsSkewed is true of a column that is at least as skewed as a lognormal whose values mostly lie within a factor of two of the median.
func (c *Column) IsSkewed() bool { return c.Skew > 1 }

// HasFewValues is true of a column with too few to tell what is usual in it.
func (c *Column) HasFewValues() bool { return c.Count < fewestValues }

// IsMeasured is true of a column whose values can be judged: there are enough, they vary, and they are not names.
func (c *Column) IsMeasured() bool {
	return !c.HasFewValues() && (c.Kind == Continuous || c.Kind == Whole || c.Kind == Codes)
}

// judge says whether the other columns foretell where a column has values of some kind, which are then true.
type judge func(isOfKind func(v float64) bool) bool

func (isForetold judge) isTrue(value float64) bool {
	return !isNines(value) && isForetold(func(v float64) bool { return v == value })
}

// describe takes the whole table's saturations for sentinels, unless they are true. 0 is one only among dates.
func describe(values Sorted, saturations []float64, isForetold judge) (c Column) {
	if saturations = slices.DeleteFunc(slices.Clone(saturations), isForetold.isTrue); len(saturations) > 0 {
		values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return slices.Contains(saturations, v) })
	}
	c.Sentinels, values = values.sentinels(func(v float64) bool { return v == 0 || isForetold.isTrue(v) })
	c.Sentinels = append(c.Sentinels, saturations...)
	if rest := values.between(1, math.Inf(1)); len(rest) < len(values) && values[0] == 0 && kindOf(rest, len(rest.Runs())) == Date {
		c.Sentinels, values = append(c.Sentinels, 0), rest // which is no date
	}
	if len(values) > 0 {
		c.Least, c.Most = values[0], values[len(values)-1]
	}
	c.setFences(values, isForetold)
	c.measure(values.between(c.FenceLow, c.FenceHigh))
	return c
}

// setFences lets in a group of far values that the other columns foretell, that is a level of a tariff, or that is most of what a rare column holds.
func (c *Column) setFences(values Sorted, isForetold judge) {
	const fewestBelow = 2 // distinct distances, since where most values are one, any other is far
	c.FenceLow, c.FenceHigh = values.fences(mostOutliers, fewestBelow)
	isOutlier := func(v float64) bool { return (v < c.FenceLow || v > c.FenceHigh) && !slices.Contains(c.Sentinels, v) }
	share := 1 - float64(len(values.between(c.FenceLow, c.FenceHigh)))/float64(len(values))
	if !(share > outlierShare) { // nor is NaN, of no values
		return
	}
	isRare := 2*share > 1-values.Share(values.Quantile(0.5))
	if isRare || len(values.Runs()) <= mostLevels || isForetold(isOutlier) {
		c.FenceLow, c.FenceHigh = values.fences(outlierShare, fewestBelow)
	}
}

// describePixels pools them all. An image can be struck by noise in half of its pixels, and its background has a few levels of its own.
// A run of nines is a sentinel, unless it lies within one width of the others' range.
func describePixels(sample *mat.Dense) (c Column) {
	const struckShare, backgroundLevels = 0.5, 16
	values := slices.DeleteFunc(SomeValues(sample), isNines)
	c.FenceLow, c.FenceHigh = values.fences(struckShare, backgroundLevels)
	c.measure(values.between(c.FenceLow, c.FenceHigh))
	c.Skew, c.LogOffset, c.LogScale = 0, 0, 0
	for _, v := range sample.RawMatrix().Data {
		if !(v >= c.FenceLow && v <= c.FenceHigh && (v < c.Low || v > c.High)) {
			continue
		}
		if width := c.High - c.Low; !isNines(v) || width == 0 || max(c.Low-v, v-c.High) < width {
			c.Low, c.High = min(c.Low, v), max(c.High, v)
		}
	}
	return c
}

func (c *Column) measure(values Sorted) {
	const (
		pileShare = 0.05 // a Gaussian that is rounded to half deviations has under 3% at its extreme
		tail      = 0.05
	)
	runs := values.Runs()
	c.Kind, c.Count = kindOf(values, len(runs)), float64(len(values))
	if c.Kind == Empty {
		return
	}
	pile := func(end Run) float64 {
		if float64(end.Count) < max(fewestCopies, pileShare*c.Count) {
			return 0
		}
		return float64(end.Count) / c.Count
	}
	c.Low, c.High = values[0], values[len(values)-1]
	c.AtLow, c.AtHigh = pile(runs[0]), pile(runs[len(runs)-1])
	c.Tied = float64(slices.MaxFunc(runs, func(a, b Run) int { return a.Count - b.Count }).Count-1) / c.Count
	c.Step = max(values.resolution(), widestStep(runs))
	c.Centre, c.Scale, c.Slight = values.Quantile(0.5), values.Spread(), values.slight()

	c.interdecile = values.Quantile(0.9) - values.Quantile(0.1)
	if positive := values.between(math.SmallestNonzeroFloat64, math.Inf(1)); len(positive) >= fewestValues && values.Quantile(tail) >= 0 {
		c.LogOffset = positive.Quantile(tail) / 2
		c.spanAbove = positive.Quantile(1-tail) / positive.Quantile(0.5)
		c.LogScale = Sorted(host.Map(values, func(v float64) float64 { return LogTransform(v, c.LogOffset) })).Spread()
	}
	if c.Low > 0 {
		skew := stat.Skew(host.Map(values, func(v float64) float64 { return v / c.High }), nil)
		if math.Abs(stat.Skew(host.Map(values, math.Log), nil)) < skew { // which NaN, of too few values, is not
			c.Skew = skew
		}
	}
}

// widestStep returns the widest between the values that recur, if they are few and make up nearly all of a column.
func widestStep(runs []Run) (widest float64) {
	if len(runs) > 2*mostLevels {
		return 0
	}
	levels := slices.DeleteFunc(slices.Clone(runs), func(r Run) bool { return r.Count < fewestCopies })
	for at := 1; at < len(levels) && len(levels) <= mostLevels; at++ {
		widest = max(widest, levels[at].Value-levels[at-1].Value)
	}
	return Finite(widest)
}

func kindOf(values Sorted, distinct int) Kind {
	isNoDate := func(share float64) bool {
		_, err := time.Parse("20060102", strconv.FormatFloat(values.Quantile(share), 'f', -1, 64))
		return err != nil
	}
	switch {
	case distinct == 0:
		return Empty
	case distinct == 1:
		return Constant
	case slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) }):
		return Continuous
	case !slices.ContainsFunc([]float64{0.5, 0.1, 0.25, 0.9}, isNoDate):
		return Date
	case values.SerialStep() > 0:
		return Serial
	case distinct <= mostLevels && len(values) >= fewestCopies*distinct:
		return Codes
	default:
		return Whole
	}
}

// FewestKeys are needed to know a key by its values. Fewer would often pass by chance.
const FewestKeys = 20

// SerialStep returns the step of a count, of which some rows may have been taken out, or 0 if the values are none.
// Its whole numbers all differ, in a range so narrow that measurements would have met.
func (s Sorted) SerialStep() float64 {
	const (
		sparsest = 4 // steps in the range for each value
		// Of n numbers drawn from a range r, n²/2r pairs are equal on average. That none of 5 is has a probability below 1%.
		expectedPairs = 5
	)
	if len(s) < FewestKeys || s[0] < 0 || slices.ContainsFunc(s, func(v float64) bool { return v != math.Round(v) }) {
		return 0
	}
	n, step := float64(len(s)), floats.Min(floats.SubTo(make([]float64, len(s)-1), s[1:], s[:len(s)-1]))
	if s[len(s)-1]-s[0] >= step*min(sparsest*n, n*n/(2*expectedPairs)) {
		return 0
	}
	return step
}

// Finite holds a value within the range of float64.
func Finite(v float64) float64 { return min(max(v, -math.MaxFloat64), math.MaxFloat64) }
