package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Coding brings the user's columns to the mixture's: (x − Centre)/Scale, or the same of log x, or of a date's day.
type Coding struct {
	// A column whose Scale is 0 is left out, and is always its Centre. That is NaN if it had no values at all.
	Centre, Scale []float64
	Logged        []bool
	Dates         []int // the columns that hold YYYYMMDD
	// Lift is half the variance of a logarithm's residual. Adding it makes exp give a mean, and not a median.
	Lift []float64
	// Categories count the indicators of each category, which are the last columns.
	// The first of each is left out, since the others imply it.
	Categories []int
}

// NewCoding gives each number, and each category as a whole, a variance of 1.
func NewCoding(m scale.Moments, categories []int) Coding {
	d := len(m.Mean)
	c := Coding{
		Centre: slices.Clone(m.Mean), Scale: slices.Clone(m.Deviation),
		Logged: make([]bool, d), Lift: make([]float64, d), Categories: categories,
	}
	for j, count := range m.Count {
		if count == 0 {
			c.Centre[j] = math.NaN()
		}
	}
	for _, field := range c.Fields()[c.Numbers():] {
		if scales := c.Scale[field.Start:field.End]; len(scales) > 0 {
			common := floats.Norm(scales[1:], 2)
			for j := range scales {
				scales[j] = common
			}
			scales[0] = 0
		}
	}
	return c
}

// Numbers returns how many columns come before the indicators.
func (c Coding) Numbers() int { return len(c.Centre) - host.Sum(c.Categories) }

// Field is the columns [Start, End) of one number, or of one category. They are present or missing together.
type Field struct{ Start, End int }

// Fields returns one for each number, and then one for each category.
func (c Coding) Fields() (fields []Field) {
	start := 0
	for _, width := range append(slices.Repeat([]int{1}, c.Numbers()), c.Categories...) {
		fields = append(fields, Field{start, start + width})
		start += width
	}
	return fields
}

// Width returns how many columns the mixture has.
func (c Coding) Width() int { return floats.Count(func(s float64) bool { return s != 0 }, c.Scale) }

// Farthest bounds a coded value, so that its square over the least noise stays in range.
const Farthest = 1e30

// Encode returns a view of x as the mixture takes it. A value that has no logarithm counts as a missing value.
func (c Coding) Encode(x mat.Matrix) mat.Matrix {
	kept := c.kept()
	curved := labels.Where(len(kept), func(at int) bool { return c.Logged[kept[at]] || slices.Contains(c.Dates, kept[at]) })
	scaler := scale.Scaler{Centre: labels.Pick(c.Centre, kept), Scale: labels.Pick(c.Scale, kept)}
	return host.Edited(host.PickColumns(x, kept), func(row []float64) {
		for _, at := range curved {
			row[at] = c.straightened(kept[at], row[at])
		}
		scaler.Do(row)
		host.Vector().Clamp(row, row, Farthest)
	})
}

// kept lists the columns that the mixture has.
func (c Coding) kept() []int {
	return labels.Where(len(c.Scale), func(j int) bool { return c.Scale[j] != 0 })
}

// straightened returns what is centred and scaled in place of a value.
func (c Coding) straightened(j int, v float64) float64 {
	switch {
	case c.Logged[j] && v > 0:
		return math.Log(v)
	case c.Logged[j]:
		return math.NaN()
	case slices.Contains(c.Dates, j):
		return profile.DayOf(v)
	default:
		return v
	}
}

// encoded is Encode for one ordinary value.
func (c Coding) encoded(j int, v float64) float64 {
	return c.straightened(j, v)/c.Scale[j] - c.Centre[j]/c.Scale[j]
}

// deviation takes that of a coded Gaussian back to the user's units.
func (c Coding) deviation(j int, mean, deviation float64) float64 {
	deviation *= c.Scale[j]
	if c.Logged[j] {
		variance := deviation * deviation
		deviation = math.Exp(c.Centre[j]+c.Scale[j]*mean+variance/2) * math.Sqrt(math.Expm1(variance))
	}
	return profile.Finite(deviation)
}

// decode takes a row of the mixture's back to the user's columns.
func (c Coding) decode(dst, coded []float64) {
	if len(coded) == len(dst) {
		copy(dst, coded)
	} else {
		clear(dst)
		for j, unit := range c.Scale {
			if unit != 0 {
				dst[j] = coded[0]
				coded = coded[1:]
			}
		}
	}
	scale.Scaler{Centre: c.Centre, Scale: c.Scale}.Undo(dst)
	for j, isLogged := range c.Logged {
		if isLogged {
			dst[j] = math.Exp(dst[j] + c.Lift[j])
		}
	}
	for _, j := range c.Dates {
		dst[j] = profile.DateOf(dst[j])
	}
	host.Vector().Clamp(dst, dst, math.MaxFloat64)
	start := c.Numbers()
	for _, width := range c.Categories {
		if width > 0 {
			dst[start] = 1 - floats.Sum(dst[start+1:start+width])
		}
		start += width
	}
}

// withDays returns the coding with each date as a count of days, in which the end of a month is no jump.
func (c Coding) withDays(task Task) Coding {
	c.Centre, c.Scale = slices.Clone(c.Centre), slices.Clone(c.Scale)
	for j := range c.Numbers() {
		if task.Profile.Column(j).Kind != profile.Date {
			continue
		}
		days := host.Map(slices.DeleteFunc(mat.Col(nil, j, task.Sample), math.IsNaN), profile.DayOf)
		if mean, deviation := stat.PopMeanStdDev(days, nil); deviation > 0 {
			c.Centre[j], c.Scale[j], c.Dates = mean, deviation, append(c.Dates, j)
		}
	}
	return c
}

// withLogarithms returns the coding with the logarithm of each positive column that is skewed.
// It returns false unless one of them clearly is.
func (c Coding) withLogarithms(task Task) (Coding, bool) {
	c.Centre, c.Scale, c.Logged = slices.Clone(c.Centre), slices.Clone(c.Scale), slices.Clone(c.Logged)
	isClear := false
	for j := range c.Numbers() {
		if task.Profile.Column(j).Skew == 0 || task.Moments.Low[j] <= 0 || slices.Contains(c.Dates, j) {
			continue
		}
		logs := host.Map(slices.DeleteFunc(mat.Col(nil, j, task.Sample), math.IsNaN), math.Log)
		if mean, deviation := stat.PopMeanStdDev(logs, nil); deviation > 0 {
			c.Centre[j], c.Scale[j], c.Logged[j] = mean, deviation, true
			isClear = isClear || task.Profile.Column(j).IsSkewed()
		}
	}
	return c, isClear
}

// inOneUnit returns the coding with one centre and one scale for the numbers, or two if some are logarithms.
// What the columns have in common, such as their noise, then shows.
func (c Coding) inOneUnit() Coding {
	c.Centre, c.Scale = slices.Clone(c.Centre), slices.Clone(c.Scale)
	for _, isLogged := range []bool{false, true} {
		var columns []int
		for j := range c.Numbers() {
			if c.Scale[j] != 0 && c.Logged[j] == isLogged {
				columns = append(columns, j)
			}
		}
		centre, unit := 0.0, 0.0
		for _, j := range columns {
			centre += c.Centre[j] / float64(len(columns))
			unit = math.Hypot(unit, c.Scale[j]/math.Sqrt(float64(len(columns))))
		}
		const nearby = 4 // units; a centre that is farther away would take digits from the noise
		for _, j := range columns {
			c.Scale[j] = unit
			if math.Abs(c.Centre[j]-centre) < nearby*unit {
				c.Centre[j] = centre
			}
		}
	}
	return c
}
