package images

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// ContactSheet has a row each for the damaged samples, the repaired ones and the size of their
// difference. Its columns run from the sample of the highest score to a typical one. A missing value is black.
func ContactSheet(damaged, repaired mat.Matrix, score []float64, shape []int) *Picture {
	return MaskedSheet(damaged, repaired, nil, score, shape)
}

const sheetMargin = 4

// MaskedSheet is a ContactSheet with a fourth row for a mask, unless that is nil.
func MaskedSheet(given, clean, mask mat.Matrix, score []float64, shape []int) *Picture {
	const sheetWidth, tileSide = 1100, 88
	zoom := max(tileSide/max(shape[0], shape[1]), 1)
	columns := min(max(sheetWidth/(zoom*shape[1]+sheetMargin), 2), len(score))
	order, shown := make([]int, len(score)), make([]int, columns)
	floats.ArgsortStable(slices.Clone(score), order)
	for c := range shown {
		shown[c] = order[len(order)-1-c*max(len(order)/2, columns)/columns]
	}
	entries := func(m mat.Matrix) []float64 { return host.Clone(host.Pick(m, shown)).RawMatrix().Data }
	before, after := entries(given), entries(clean)
	low, span := rangeOf(after)
	level := func(v float64) float64 {
		if math.IsNaN(v) {
			return 0
		}
		return (v - low) / span
	}
	before, after = host.Map(before, level), host.Map(after, level)
	difference := floats.SubTo(make([]float64, len(before)), before, after)
	rows := [][]float64{before, after, host.Map(difference, math.Abs)}
	if mask != nil {
		marks := entries(mask)
		for pixel := range slices.Chunk(marks, len(marks)/columns/shape[0]/shape[1]) { // white if any channel is marked
			copy(pixel, slices.Repeat([]float64{floats.Max(pixel)}, len(pixel)))
		}
		rows = append(rows, marks)
	}
	return tiled(rows, shape, zoom)
}

// rangeOf returns a span that can be divided by.
func rangeOf(values []float64) (low, span float64) {
	low = floats.Min(values)
	return low, max(floats.Max(values)-low, 1e-300)
}

// tiled lays out rows of pictures, whose levels are from 0 to 1.
func tiled(rows [][]float64, shape []int, zoom int) *Picture {
	height, width, channels := shape[0], shape[1], append(slices.Clone(shape), 1)[2]
	size := height * width * channels
	columns := len(rows[0]) / size
	tileHeight, tileWidth := zoom*height+sheetMargin, zoom*width+sheetMargin
	sheet := &Picture{Image: bitmap.Blank[float64](len(rows)*tileHeight+sheetMargin, columns*tileWidth+sheetMargin, channels), White: white8}
	sheet.Values = slices.Repeat([]float64{white8}, sheet.Height*sheet.Width*channels)
	for row, levels := range rows {
		for c := range columns {
			top, left := sheetMargin+row*tileHeight, sheetMargin+c*tileWidth
			for y := range zoom * height {
				line := sheet.Values[((top+y)*sheet.Width+left)*channels:]
				for x := range zoom * width * channels {
					line[x] = white8 * levels[c*size+(y/zoom*width+x/channels/zoom)*channels+x%channels]
				}
			}
		}
	}
	return sheet
}

// Stretched returns a picture of any values, from black at their lowest to white at their highest.
func Stretched(values []float64, shape []int) *Picture {
	low, span := rangeOf(values)
	return tiled([][]float64{host.Map(values, func(v float64) float64 { return (v - low) / span })}, shape, 1)
}
