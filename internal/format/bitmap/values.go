package bitmap

import (
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ErrMissing is the refusal to draw values that are not all finite.
var ErrMissing = errors.New("it has gaps or infinities, so it cannot be described; fill them first, as impute does")

// IsPictureShape reports whether a sample of that shape is an image: height and width, and then one or three channels.
func IsPictureShape(shape []int) bool {
	return len(shape) == 2 || (len(shape) == 3 && (shape[2] == 1 || shape[2] == 3))
}

// FromValues draws a picture that is given by rows, with its one or three channels together. Measurements have a white
// of 0. They are stretched from the least to the largest, unless they all could be 8-bit levels.
func FromValues(values []float64, height, width int, white float64) (image.Image, error) {
	if slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return nil, ErrMissing
	}
	black := 0.0
	if white == 0 {
		white = white8
		if slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) || v < 0 || v > white8 }) {
			black = floats.Min(values)
			white = floats.Max(values)
		}
	}
	halfSpan := max(white/2-black/2, math.SmallestNonzeroFloat64) // the whole could overflow
	level := func(at int) uint16 { return uint16(math.Round(min((values[at]/2-black/2)/halfSpan, 1) * white16)) }
	channels := len(values) / (height * width)
	m := Canvas(image.Rect(0, 0, width, height), channels, black == 0 && white == white8)
	for pixel := range height * width {
		at, step := pixel*channels, channels/3
		m.SetRGBA64(pixel%width, pixel/width, color.RGBA64{level(at), level(at + step), level(at + 2*step), white16})
	}
	return m, nil
}

// Canvas returns a black image, of 8 bits if it is shallow and else of 16.
func Canvas(bounds image.Rectangle, channels int, isShallow bool) draw.RGBA64Image {
	switch {
	case channels == 1 && isShallow:
		return image.NewGray(bounds)
	case channels == 1:
		return image.NewGray16(bounds)
	case isShallow:
		return image.NewRGBA(bounds)
	default:
		return image.NewRGBA64(bounds)
	}
}
