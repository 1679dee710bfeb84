package directions

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
)

// triangle is a lower triangle in the order of [device.Packed]. There is one for each direction, and most are
// so small that blocked code would spend its time on setting out.
type triangle []float64

func (t triangle) row(k int) []float64 { return t[device.Packed(k, 0):][:k+1] }

// factorise overwrites a symmetric matrix of the given order with Cholesky's L. It reports whether that exists.
func (t triangle) factorise(order int) bool {
	for k := range order {
		row := t.row(k)
		t.forward(row[:k])
		row[k] = math.Sqrt(row[k] - floats.Dot(row[:k], row[:k]))
		if !(row[k] > 0) {
			return false
		}
	}
	return true
}

// forward sets v to L⁻¹v.
func (t triangle) forward(v []float64) {
	for k := range v {
		row := t.row(k)
		v[k] = (v[k] - floats.Dot(row[:k], v[:k])) / row[k]
	}
}

// backward sets v to L⁻ᵀv.
func (t triangle) backward(v []float64) {
	for k := len(v) - 1; k >= 0; k-- {
		row := t.row(k)
		v[k] /= row[k]
		floats.AddScaled(v[:k], -v[k], row[:k])
	}
}
