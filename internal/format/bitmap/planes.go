// Package bitmap holds pictures to compute with, and turns and resizes them. It decodes no file, so the library can link it.
package bitmap

import (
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

// Planes is a picture to compute with. Each channel is stored by rows, with levels from 0 to 255 at any depth.
type Planes struct {
	Width, Height int
	Channels      [][]float32 // grey; or red, green and blue
	perLevel      float32     // the steps that its source has between two whole levels
}

// Shrunk returns an image with no side above longest, by bicubic interpolation. Any transparency is drawn over black.
// It reads one row at a time, so a large image costs little more memory.
func Shrunk(m image.Image, longest int) Planes {
	if v, isTurned := m.(view); isTurned {
		return Shrunk(v.stored, longest).turned(v.turn)
	}
	p, readRow := rowsOf(m)
	side := max(p.Width, p.Height)
	if side <= longest {
		for c := range p.Channels {
			p.Channels[c] = make([]float32, p.Width*p.Height)
		}
		for y := range p.Height {
			for c, row := range readRow(y) {
				copy(p.Channels[c][y*p.Width:], row)
			}
		}
		return p
	}
	shrunk := func(length int) Axis {
		size := (length*longest + side - 1) / side
		return Axis{Size: size, Kept: size}
	}
	p = resample(p, readRow, shrunk(p.Width), shrunk(p.Height), cubic)
	for _, channel := range p.Channels {
		p.round(channel)
	}
	return p
}

// rowsOf returns an image's planes without their values, and a function that gives each channel of a row.
func rowsOf(m image.Image) (Planes, func(y int) [][]float32) {
	bounds, model := m.Bounds(), m.ColorModel()
	p := Planes{Width: bounds.Dx(), Height: bounds.Dy(), Channels: make([][]float32, 3), perLevel: 1}
	if model == color.GrayModel || model == color.Gray16Model {
		p.Channels = p.Channels[:1]
	}
	rows := make([][]float32, len(p.Channels))
	for c := range rows {
		rows[c] = make([]float32, p.Width)
	}
	line := image.Rect(0, 0, p.Width, 1)
	if model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model {
		p.perLevel = white16 / white8
		deep := image.NewRGBA64(line)
		return p, func(y int) [][]float32 {
			draw.Draw(deep, line, m, bounds.Min.Add(image.Pt(0, y)), draw.Src)
			for c, row := range rows {
				for x := range row {
					row[x] = float32(int(deep.Pix[8*x+2*c])<<8|int(deep.Pix[8*x+2*c+1])) / p.perLevel
				}
			}
			return rows
		}
	}
	if photo, isJPEG := m.(*image.YCbCr); isJPEG && bounds.Min == (image.Point{}) {
		return p, func(y int) [][]float32 {
			convertRow(rows, photo, y)
			return rows
		}
	}
	plain := image.NewRGBA(line)
	return p, func(y int) [][]float32 {
		draw.Draw(plain, line, m, bounds.Min.Add(image.Pt(0, y)), draw.Src)
		unpack(rows, plain.Pix)
		return rows
	}
}

// convertRow gives what drawing would, without the bytes between.
func convertRow(rows [][]float32, m *image.YCbCr, y int) {
	const widest = 4 // the most pixels that share a colour
	start := m.COffset(0, y)
	shift := 2 - bits.TrailingZeros(uint(m.COffset(widest, y)-start))
	blues, reds := m.Cb[start:], m.Cr[start:]
	lumas := m.Y[m.YOffset(0, y):][:len(rows[0])]
	red, green, blue := rows[0][:len(lumas)], rows[1][:len(lumas)], rows[2][:len(lumas)]
	for x, luma := range lumas {
		// JFIF's equations, in 16 bits of fixed point
		grey, cb, cr := int32(luma)*0x10101, int32(blues[x>>(shift&3)])-128, int32(reds[x>>(shift&3)])-128
		red[x] = heldLevel[(grey+91881*cr)>>16&1023]
		green[x] = heldLevel[(grey-22554*cb-46802*cr)>>16&1023]
		blue[x] = heldLevel[(grey+116130*cb)>>16&1023]
	}
}

// heldLevel takes a number from −512 to 511, modulo 1024, to the nearest level. That spares both a branch and a conversion.
var heldLevel = func() (levels [1024]float32) {
	for i := range 512 {
		levels[i] = float32(min(i, white8))
	}
	return levels
}()

// unpack takes pixels of four bytes.
func unpack(rows [][]float32, pixels []uint8) {
	red := rows[0]
	green, blue := rows[len(rows)/3][:len(red)], rows[len(rows)-1][:len(red)] // which for grey are the same row
	for x := range red {
		pixel := pixels[4*x : 4*x+3 : 4*x+3]
		red[x] = heldLevel[pixel[0]]
		green[x] = heldLevel[pixel[1]]
		blue[x] = heldLevel[pixel[2]]
	}
}

func (p Planes) turned(t Turn) Planes {
	for c, channel := range p.Channels {
		p.Channels[c] = Turned(t, channel, p.Height, p.Width)
	}
	p.Width, p.Height = t.Size(p.Width, p.Height)
	return p
}

// round brings values to the levels of the source, so that a flat area stays exactly flat.
func (p Planes) round(values []float32) {
	for i, v := range values {
		values[i] = float32(math.Floor(float64(min(max(v, 0), white8)*p.perLevel)+0.5)) / p.perLevel
	}
}

// Luma returns the grey that a viewer would show (BT.601).
func (p Planes) Luma() Planes {
	grey := p.mixed(0.299, 0.587, 0.114)
	if len(p.Channels) > 1 {
		p.round(grey.Channels[0])
	}
	return grey
}

// Mean returns the mean of the channels.
func (p Planes) Mean() Planes { return p.mixed(1.0/3, 1.0/3, 1.0/3) }

func (p Planes) mixed(red, green, blue float32) Planes {
	if len(p.Channels) == 1 {
		return p
	}
	grey := make([]float32, p.Width*p.Height)
	axpby(grey, red, p.Channels[0], green, p.Channels[1])
	axpby(grey, 1, grey, blue, p.Channels[2])
	p.Channels = [][]float32{grey}
	return p
}
