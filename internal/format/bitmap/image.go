// Package bitmap holds pictures to compute with, and turns and resizes them. It decodes no file, so the library can link it.
package bitmap

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/bits"
)

const (
	white8  = math.MaxUint8
	white16 = math.MaxUint16
)

// Image is a picture by rows, with the channels of a pixel side by side.
type Image[T float32 | float64] struct {
	Height, Width, Channels int // one channel for grey, or red, green and blue
	Values                  []T
	perLevel                T // in one from [Shrunk], the steps that its source has between two whole levels
}

// Blank returns an image of that size, without values.
func Blank[T float32 | float64](height, width, channels int) Image[T] {
	return Image[T]{Height: height, Width: width, Channels: channels}
}

// Channel returns the values of one, by rows.
func (m Image[T]) Channel(c int) []T {
	values := make([]T, m.Height*m.Width)
	for pixel := range values {
		values[pixel] = m.Values[pixel*m.Channels+c]
	}
	return values
}

// Shrunk returns an image with no side above longest, by bicubic interpolation, and with levels from 0 to 255 at any depth.
// Any transparency is drawn over black. It reads one row at a time, so a large image costs little more memory.
func Shrunk(source image.Image, longest int) Image[float32] {
	if v, isTurned := source.(view); isTurned {
		return Shrunk(v.stored, longest).Turned(v.turn)
	}
	m, readRow := rowsOf(source)
	side := max(m.Width, m.Height)
	if side <= longest {
		m.Values = make([]float32, 0, m.Height*m.Width*m.Channels)
		for y := range m.Height {
			m.Values = append(m.Values, readRow(y)...)
		}
		return m
	}
	shrunk := func(length int) Axis { return Whole((length*longest + side - 1) / side) }
	return m.resample(readRow, shrunk(m.Width), shrunk(m.Height), cubic).rounded()
}

// rowsOf returns an image without its values, and a function that gives a row of those.
func rowsOf(source image.Image) (Image[float32], func(y int) []float32) {
	bounds, model := source.Bounds(), source.ColorModel()
	m := Image[float32]{Width: bounds.Dx(), Height: bounds.Dy(), Channels: 3, perLevel: 1}
	if model == color.GrayModel || model == color.Gray16Model {
		m.Channels = 1
	}
	row, line := make([]float32, m.Width*m.Channels), image.Rect(0, 0, m.Width, 1)
	if photo, isJPEG := source.(*image.YCbCr); isJPEG && bounds.Min == (image.Point{}) {
		return m, func(y int) []float32 { return convertRow(row, photo, y) }
	}
	if model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model {
		m.perLevel = white16 / white8
		deep := image.NewRGBA64(line)
		return m, func(y int) []float32 {
			draw.Draw(deep, line, source, bounds.Min.Add(image.Pt(0, y)), draw.Src)
			for at := range row {
				row[at] = float32(binary.BigEndian.Uint16(deep.Pix[at/m.Channels*8+at%m.Channels*2:])) / m.perLevel
			}
			return row
		}
	}
	plain := image.NewRGBA(line)
	return m, func(y int) []float32 {
		draw.Draw(plain, line, source, bounds.Min.Add(image.Pt(0, y)), draw.Src)
		for x := range m.Width {
			for c, level := range plain.Pix[4*x:][:m.Channels] {
				row[x*m.Channels+c] = clampedLevel[level]
			}
		}
		return row
	}
}

// convertRow gives what drawing would, without the bytes between.
func convertRow(row []float32, m *image.YCbCr, y int) []float32 {
	const widest = 4 // the most pixels that share a colour
	start := m.COffset(0, y)
	shift := 2 - bits.TrailingZeros(uint(m.COffset(widest, y)-start))
	blues, reds := m.Cb[start:], m.Cr[start:]
	for x, luma := range m.Y[m.YOffset(0, y):][:len(row)/3] {
		// JFIF's equations, in 16 bits of fixed point
		grey, cb, cr := int32(luma)*0x10101, int32(blues[x>>(shift&3)])-128, int32(reds[x>>(shift&3)])-128
		pixel := row[3*x : 3*x+3]
		pixel[0] = clampedLevel[(grey+91881*cr)>>16&1023]
		pixel[1] = clampedLevel[(grey-22554*cb-46802*cr)>>16&1023]
		pixel[2] = clampedLevel[(grey+116130*cb)>>16&1023]
	}
	return row
}

// clampedLevel takes a number from −512 to 511, modulo 1024, to the nearest level. That spares both a branch and a conversion.
var clampedLevel = func() (levels [1024]float32) {
	for i := range 512 {
		levels[i] = float32(min(i, white8))
	}
	return levels
}()

// rounded brings the values to the levels of the source, in place, so that a flat area stays exactly flat.
func (m Image[T]) rounded() Image[T] {
	for i, v := range m.Values {
		m.Values[i] = T(math.Floor(float64(min(max(v, 0), white8)*m.perLevel)+0.5)) / m.perLevel
	}
	return m
}

// Luma returns the grey that a viewer would show (BT.601), for an image from [Shrunk].
func (m Image[T]) Luma() Image[T] {
	if m.Channels == 1 {
		return m
	}
	return m.mixed(0.299, 0.587, 0.114).rounded()
}

// Mean returns the mean of the channels.
func (m Image[T]) Mean() Image[T] {
	if m.Channels == 1 {
		return m
	}
	return m.mixed(1.0/3, 1.0/3, 1.0/3)
}

func (m Image[T]) mixed(red, green, blue T) Image[T] {
	grey := make([]T, m.Width*m.Height)
	for at := range grey {
		pixel := m.Values[3*at : 3*at+3]
		grey[at] = red*pixel[0] + green*pixel[1] + blue*pixel[2]
	}
	m.Channels, m.Values = 1, grey
	return m
}
