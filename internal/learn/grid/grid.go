// Package grid searches parameters one at a time, each over a grid, as CLRR's paper does.
package grid

import (
	"maps"
	"math"
)

// Parameters hold a value for each axis.
type Parameters map[string]float64

// Axis is a parameter's grid, and its value while the others are searched.
type Axis struct {
	Name    string
	Initial float64
	Values  []float64
	Form    Parameters // set beside each value; two axes may search one parameter in two forms
}

// Initial returns where a search starts.
func Initial(axes []Axis) Parameters {
	p := Parameters{}
	for _, axis := range axes {
		if axis.Form == nil {
			p[axis.Name] = axis.Initial
		}
	}
	return p
}

// At returns a copy of base, moved to a value on the axis.
func (a Axis) At(base Parameters, value float64) Parameters {
	p := maps.Clone(base)
	p[a.Name] = value
	maps.Copy(p, a.Form)
	return p
}

// Search tries each axis in turn, from the best parameters so far. It returns those with the least loss, and the first in a tie.
// try is told the number of the axis.
func Search(axes []Axis, try func(axis int, p Parameters) (loss float64)) Parameters {
	best, least := Initial(axes), math.Inf(1)
	for number, axis := range axes {
		base := best
		for _, value := range axis.Values {
			p := axis.At(base, value)
			if loss := try(number, p); loss < least {
				best, least = p, loss
			}
		}
	}
	return best
}
