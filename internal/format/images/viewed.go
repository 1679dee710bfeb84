package images

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

// A viewer shows some pictures otherwise than they are stored. This file converts between the two.

// IsTurned reports whether a viewer would turn or mirror the picture.
func (p *Picture) IsTurned() bool { return bitmap.Uprighting(p.orientation) != bitmap.Turn{} }

// IsAlphaOnly reports whether the picture is all one colour, so that it is drawn in its opacity alone.
func (p *Picture) IsAlphaOnly() bool {
	isFlat := func() bool { return slices.Equal(p.Values[p.Channels:], p.Values[:len(p.Values)-p.Channels]) }
	return p.Opacity != nil && p.White > 0 && !p.isPremultiplied && isFlat()
}

// Viewed returns the picture upright, and composited over a background if it is drawn in its opacity alone.
// Any other keeps the colours behind its transparency.
func (p *Picture) Viewed() *Picture {
	viewed := *p
	if p.IsAlphaOnly() {
		foreground, background := p.layers()
		viewed.Values = nil
		for _, opacity := range p.Opacity {
			for _, level := range foreground {
				viewed.Values = append(viewed.Values, math.Round(background+opacity*(level-background)))
			}
		}
		viewed.Opacity = nil
	}
	if p.IsTurned() {
		viewed.turn(bitmap.Uprighting(p.orientation))
	}
	viewed.orientation = 0
	viewed.exif = nil
	return &viewed
}

// layers puts a dark foreground on white, and a light one on black.
func (p *Picture) layers() (foreground []float64, background float64) {
	foreground = p.Values[:p.Channels]
	if 2*floats.Sum(foreground) <= float64(p.White*p.Channels) {
		background = float64(p.White)
	}
	return foreground, background
}

// Stored undoes [Picture.Viewed] for a changed copy of what that gave, which may have another size.
func (p *Picture) Stored(viewed *Picture) *Picture {
	stored := *viewed
	stored.orientation = p.orientation
	stored.exif = p.exif
	if p.IsTurned() {
		stored.turn(bitmap.Uprighting(p.orientation).Inverse())
	}
	if !p.IsAlphaOnly() {
		return &stored
	}
	// The opacity is the least-squares a in value = background + a·(foreground − background).
	foreground, background := p.layers()
	contrast := slices.Clone(foreground)
	floats.AddConst(-background, contrast)
	for pixel := range slices.Chunk(stored.Values, stored.Channels) {
		along, length := 0.0, 0.0
		for c, value := range pixel {
			along += (value - background) * contrast[c%len(foreground)]
			length += contrast[c%len(foreground)] * contrast[c%len(foreground)]
		}
		stored.Opacity = append(stored.Opacity, min(max(along/length, 0), 1))
	}
	stored.Channels = p.Channels
	stored.Values = slices.Repeat(foreground, len(stored.Opacity))
	return &stored
}

// With returns the picture with other values, as its file would hold them, and whether any of those differs.
// A grey picture may be given values in colour.
func (p *Picture) With(values []float64) (changed *Picture, differs bool) {
	changed = new(*p)
	changed.Channels = len(values) / (p.Height * p.Width)
	changed.Values = make([]float64, len(values))
	for i, value := range values {
		changed.Values[i] = p.storable(value)
	}
	if p.Channels == 1 {
		changed = changed.greyIfItIs()
	}
	return changed, slices.CompareFunc(changed.Values, p.Values, cmp.Compare) != 0
}

func (p *Picture) turn(t bitmap.Turn) {
	p.transform(func(m bitmap.Image[float64]) bitmap.Image[float64] { return m.Turned(t) })
}
