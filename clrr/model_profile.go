package clrr

import (
	"slices"

	"github.com/clrr-go/lowrank/internal/profile"
)

// profile transfers a row of numbers for each column.
func (t *transfer) profile(p *profile.Profile) {
	numbersOf := func(c *profile.Column) []*float64 {
		return []*float64{
			&c.Count, &c.Low, &c.High, &c.AtLow, &c.AtHigh, &c.Tied, &c.Step,
			&c.Centre, &c.Scale, &c.Slight, &c.LogOffset, &c.LogScale, &c.FenceLow, &c.FenceHigh, &c.Skew, &c.Least, &c.Most,
		}
	}
	var kinds []profile.Kind
	var numbers []float64
	var sentinels [][]float64
	for _, c := range p.Columns {
		kinds, sentinels = append(kinds, c.Kind), append(sentinels, c.Sentinels)
		numbers = append(numbers, mapped(numbersOf(&c), func(number *float64) float64 { return *number })...)
	}
	t.begin("profile")
	t.value("units", &p.Units)
	t.value("image", &p.Image)
	t.value("kinds", &kinds)
	t.sentinels(&sentinels, len(kinds))
	numbers = t.array("columns", numbers, len(kinds), len(numbersOf(&profile.Column{})))
	t.require((p.Image == profile.Shape{} && len(kinds) == t.width) || (p.Image.Fits(t.width) && len(kinds) == 1))
	for j := 0; t.isLoading && t.err == nil && j < len(kinds); j++ {
		c := profile.Column{Kind: kinds[j], Sentinels: sentinels[j]}
		for _, number := range numbersOf(&c) {
			*number, numbers = numbers[0], numbers[1:]
		}
		p.Columns = append(p.Columns, c)
	}
}

// sentinels transfers a list for each column, or null if all are empty.
func (t *transfer) sentinels(lists *[][]float64, columns int) {
	listed := *lists
	if len(slices.Concat(listed...)) == 0 {
		listed = nil
	}
	t.value("sentinels", &listed)
	t.require(listed == nil || len(listed) == columns)
	if t.isLoading {
		*lists = make([][]float64, columns)
		copy(*lists, listed)
	}
}
