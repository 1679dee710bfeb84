package hdf5

import (
	"fmt"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// packing is what the attributes of the CF conventions say of an array: value = scale·stored + offset, unless it is missing.
type packing struct {
	scale, offset float64
	missing       []float64 // as stored, and so is the valid range
	low, high     float64
	wrap          float64 // to add to a negative number that is meant as unsigned, or 0
}

// packing returns nil if the stored numbers stand for themselves.
func (o *Object) packing(stored array.Type) (p *packing, err error) {
	isPacked := false
	numbers := func(name string, absent ...float64) []float64 {
		if !o.has(name) {
			return absent
		}
		isPacked = true
		value := o.Attribute(name)
		if value == nil || value.Text != nil || (absent != nil && len(value.Numbers()) != len(absent)) {
			err = fmt.Errorf("its attribute %s is not understood; apply it to the values, and save them with numpy.save", name)
			return absent
		}
		return value.Numbers()
	}
	valid := numbers("valid_range", math.Inf(-1), math.Inf(1))
	p = &packing{
		scale: numbers("scale_factor", 1)[0], offset: numbers("add_offset", 0)[0],
		missing: slices.Concat(numbers("_FillValue"), numbers("missing_value")),
		low:     numbers("valid_min", valid[0])[0], high: numbers("valid_max", valid[1])[0],
	}
	if stored.Kind == 'i' && o.Text("_Unsigned") == "true" {
		isPacked, p.wrap = true, math.Ldexp(1, 8*stored.Size)
	}
	if !isPacked {
		return nil, nil
	}
	isScaled := p.scale != 1 || p.offset != 0
	if isScaled && stored.Kind != 'f' && slices.ContainsFunc([]string{"valid_range", "valid_min", "valid_max"}, o.holdsFloats) {
		p.low, p.high = math.Inf(-1), math.Inf(1) // such a range may be packed or not, and a wrong guess would blank true values
	}
	return p, err
}

func (o *Object) holdsFloats(attribute string) bool {
	return o.has(attribute) && readType(o.file.cursor(o.attributes[attribute].datatype)).class == floatClass
}

func (p *packing) unsigned(stored float64) float64 {
	if stored < 0 {
		return stored + p.wrap
	}
	return stored
}

func (p *packing) unpack(a *array.Array) *array.Array {
	array.Blank(a.Singles, p.missing)
	array.Blank(a.Doubles, p.missing)
	values := a.Numbers()
	low, high := p.unsigned(p.low), p.unsigned(p.high)
	for at, stored := range values {
		stored = p.unsigned(stored)
		values[at] = p.scale*stored + p.offset
		if stored < low || stored > high {
			values[at] = math.NaN()
		}
	}
	return &array.Array{Shape: a.Shape, Doubles: values}
}
