// Package images reads and writes pictures, and reads the frames of videos.
package images

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"golang.org/x/image/draw"
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Picture is an image with what its file says of it.
type Picture struct {
	bitmap.Image[float64]
	// White is the largest level that its file can hold. It is 0 where the values
	// are measurements: a TIFF's floats, or its signed or long integers.
	White   int
	Opacity []float64 // of each pixel, from 0 to 1; nil if all are opaque

	measured        array.Type // how measurements are stored
	isPremultiplied bool       // the values have been multiplied by the opacity
	orientation     int        // Exif's code for which way is up; 0 if there is none
	exif            []byte
}

// Blank returns a picture of the same size and depth, with no values and nothing else.
func (p *Picture) Blank() *Picture {
	return &Picture{Image: bitmap.Blank[float64](p.Height, p.Width, p.Channels), White: p.White, measured: p.measured}
}

// Depth names the kind of its values. Pictures of different depths are in different units.
func (p *Picture) Depth() string {
	if p.White == 0 {
		return p.storedType().String() + " values"
	}
	return fmt.Sprintf("%d-bit levels", 8*p.storedType().Size)
}

// NeedsDoubles is true of values that float32 cannot hold exactly.
func (p *Picture) NeedsDoubles() bool {
	return p.measured.Size == 8 || (p.measured.Size == 4 && p.measured.Kind != 'f')
}

const (
	white8  = math.MaxUint8
	white16 = math.MaxUint16
)

func fromImage(m image.Image, grey bool) *Picture {
	bounds, model := m.Bounds(), m.ColorModel()
	p := &Picture{Image: bitmap.Blank[float64](bounds.Dy(), bounds.Dx(), 3), White: white8}
	if palette, ok := model.(color.Palette); ok {
		grey = !slices.ContainsFunc(palette, func(c color.Color) bool { r, g, b, _ := c.RGBA(); return r != g || g != b })
	} else {
		grey = grey || model == color.GrayModel || model == color.Gray16Model
		if model == color.Gray16Model || model == color.RGBA64Model || model == color.NRGBA64Model {
			p.White = white16
		}
	}
	if grey {
		p.Channels = 1
	}
	p.Values = make([]float64, 0, p.Height*p.Width*p.Channels)
	if plain, isPlain := m.(*image.Gray); isPlain { // as most frames are, which repays a loop of their own
		for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
			for _, level := range plain.Pix[plain.PixOffset(bounds.Min.X, y):][:p.Width] {
				p.Values = append(p.Values, float64(level))
			}
		}
		return p
	}
	p.Opacity = make([]float64, 0, p.Height*p.Width)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			levels, alpha := storedLevels(m.At(x, y))
			for _, v := range levels[:p.Channels] {
				if p.White == white8 {
					v >>= 8
				}
				p.Values = append(p.Values, float64(v))
			}
			p.Opacity = append(p.Opacity, float64(alpha)/white16)
		}
	}
	p.dropFullOpacity()
	return p
}

func (p *Picture) dropFullOpacity() {
	if !slices.ContainsFunc(p.Opacity, func(opacity float64) bool { return opacity != 1 }) {
		p.Opacity = nil
	}
}

// storedLevels returns 16-bit red, green and blue as they are stored, and the opacity.
func storedLevels(c color.Color) (levels [3]uint32, alpha uint32) {
	_, _, _, alpha = c.RGBA()
	switch stored := c.(type) {
	case color.NRGBA:
		stored.A = white8
		c = stored
	case color.NRGBA64:
		stored.A = white16
		c = stored
	case color.NYCbCrA:
		c = stored.YCbCr
	}
	levels[0], levels[1], levels[2], _ = c.RGBA()
	return levels, alpha
}

// storable returns the nearest value that the picture's file can hold.
func (p *Picture) storable(value float64) float64 {
	low, high := 0.0, float64(p.White)
	switch t := p.measured; t.Kind {
	case 'f':
		if t.Size < 8 {
			return float64(float32(value))
		}
		return value
	case 'u':
		high = math.Ldexp(1, 8*t.Size) - 1
	case 'i':
		low = -math.Ldexp(1, 8*t.Size-1)
		high = -low - 1
	}
	return max(min(math.Round(value), high), low)
}

func (p *Picture) level(i int) uint16 { return uint16(p.storable(p.Values[i])) }

// toImage keeps the levels, in 8 bits if they fit.
func (p *Picture) toImage() draw.Image {
	bounds := image.Rect(0, 0, p.Width, p.Height)
	isDeep := p.White > white8
	m := bitmap.Canvas(bounds, p.Channels, !isDeep)
	if plain, isPlain := m.(*image.Gray); isPlain {
		for at := range plain.Pix {
			plain.Pix[at] = uint8(p.level(at))
		}
		return plain
	}
	factor := uint16(white16 / white8)
	if isDeep {
		factor = 1
	}
	step := p.Channels / 3
	for i := range p.Height * p.Width {
		at := i * p.Channels
		c := color.RGBA64{factor * p.level(at), factor * p.level(at+step), factor * p.level(at+2*step), white16}
		m.SetRGBA64(i%p.Width, i/p.Width, c)
	}
	return m
}

// Resized returns the picture at another size, smoothed. Levels stay whole.
func (p *Picture) Resized(width, height int) (*Picture, error) {
	if width == p.Width && height == p.Height {
		return p, nil
	}
	if math.IsNaN(0 * floats.Sum(p.Values)) {
		return nil, errors.New("it has gaps or infinities, so it cannot be resized; fill them first, or leave out ‹Resize›")
	}
	resized := *p
	resized.transform(func(m bitmap.Image[float64]) bitmap.Image[float64] {
		return m.Resized(bitmap.Whole(width), bitmap.Whole(height))
	})
	if p.White > 0 {
		resized.Values = host.Map(resized.Values, math.Round)
	}
	return &resized, nil
}

// transform moves the pixels, and their opacity with them.
func (p *Picture) transform(move func(bitmap.Image[float64]) bitmap.Image[float64]) {
	if p.Opacity != nil {
		p.Opacity = move(bitmap.Image[float64]{Height: p.Height, Width: p.Width, Channels: 1, Values: p.Opacity}).Values
	}
	p.Image = move(p.Image)
}

// InColour returns a grey picture with three channels.
func (p *Picture) InColour() *Picture {
	coloured := *p
	coloured.Channels = 3
	coloured.Values = Tripled(p.Values)
	return &coloured
}

// Tripled turns grey values into colour ones.
func Tripled[T float32 | float64](grey []T) []T {
	colour := make([]T, 0, 3*len(grey))
	for _, v := range grey {
		colour = append(colour, v, v, v)
	}
	return colour
}

// greyIfItIs returns the picture with one channel if its three agree everywhere.
func (p *Picture) greyIfItIs() *Picture {
	if p.Channels == 1 {
		return p
	}
	grey := *p
	grey.Channels = 1
	grey.Values = nil
	for pixel := range slices.Chunk(p.Values, 3) {
		if pixel[0] != pixel[1] || pixel[1] != pixel[2] {
			return p
		}
		grey.Values = append(grey.Values, pixel[0])
	}
	return &grey
}
