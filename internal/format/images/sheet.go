package images

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// IsPictureShape reports whether samples of this shape are grey or colour pictures.
func IsPictureShape(shape []int) bool {
	return len(shape) == 2 || (len(shape) == 3 && (shape[2] == 1 || shape[2] == 3))
}

// ContactSheet has a row each for the damaged samples, the repaired ones and
// the size of their difference. Its columns run from the most changed sample to
// a typical one. A missing value is black.
func ContactSheet(damaged, repaired mat.Matrix, score []float64, shape []int) *Picture {
	const gap, sheetWidth = 4, 1100
	height, width, channels := shape[0], shape[1], append(slices.Clone(shape), 1)[2]
	zoom := max(88/max(height, width), 1)
	columns, order := min(max(sheetWidth/(zoom*width+gap), 2), len(score)), make([]int, len(score))
	floats.ArgsortStable(slices.Clone(score), order)
	shown := make([]int, columns)
	for c := range shown {
		shown[c] = order[len(order)-1-c*max(len(order)/2, columns)/columns]
	}
	before, after := host.Clone(host.Pick(damaged, shown)), host.Clone(host.Pick(repaired, shown))
	low, high := mat.Min(after), mat.Max(after)

	sheet := &Picture{Height: 3*(zoom*height+gap) + gap, Width: columns*(zoom*width+gap) + gap, Channels: channels, White: 255}
	sheet.Values = slices.Repeat([]float64{255}, sheet.Height*sheet.Width*channels)
	for c := range columns {
		for y := range zoom * height {
			for x := range zoom * width * channels {
				at := (y/zoom*width+x/channels/zoom)*channels + x%channels
				was, is := before.At(c, at), after.At(c, at)
				if math.IsNaN(was) {
					was = low
				}
				for row, value := range [3]float64{was - low, is - low, math.Abs(was - is)} {
					top, left := gap+row*(zoom*height+gap), gap+c*(zoom*width+gap)
					sheet.Values[((top+y)*sheet.Width+left)*channels+x] = 255 * value / max(high-low, 1e-300)
				}
			}
		}
	}
	return sheet
}
