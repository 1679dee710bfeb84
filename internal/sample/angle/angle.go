// Package angle handles targets that are angles in degrees.
//
// Regression cannot cross the cut at ±180°, so each angle is learnt as a point on a
// circle whose arcs are in degrees: its cosine in its place, and its sine after all the targets.
package angle

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

const radius = 180 / math.Pi

// ToPoints returns y with the given columns as points on the circle.
func ToPoints(y mat.Matrix, angles []int) mat.Matrix {
	n, k := y.Dims()
	return &host.Lazy{Rows: n, Cols: k + len(angles), Read: func(dst []float64, i int) {
		host.ReadRow(dst[:k], y, i)
		for a, j := range angles {
			sin, cos := math.Sincos(dst[j] / radius)
			dst[j], dst[k+a] = radius*cos, radius*sin
		}
	}}
}

// FromPoints undoes ToPoints on one row, in place.
func FromPoints(row []float64, angles []int) []float64 {
	k := len(row) - len(angles)
	for a, j := range angles {
		row[j] = radius * math.Atan2(row[k+a], row[j])
	}
	return row[:k]
}

// Wrap brings a difference of angles within ±180°.
func Wrap(degrees float64) float64 { return math.Remainder(degrees, 360) }
