package bitmap

import (
	"image"
	"image/color"
)

// Turn is a mirroring of either axis, after which the two may swap. The zero value does nothing.
type Turn struct{ mirrorsX, mirrorsY, swaps bool }

// Uprighting returns the turn that takes a stored picture to the upright one, by Exif's orientation.
func Uprighting(orientation int) Turn { return uprightings[orientation] }

var uprightings = map[int]Turn{
	2: {mirrorsX: true},
	3: {mirrorsX: true, mirrorsY: true},
	4: {mirrorsY: true},
	5: {swaps: true},
	6: {mirrorsY: true, swaps: true},
	7: {mirrorsX: true, mirrorsY: true, swaps: true},
	8: {mirrorsX: true, swaps: true},
}

// Inverse returns the turn that undoes t.
func (t Turn) Inverse() Turn {
	if t.swaps {
		t.mirrorsX, t.mirrorsY = t.mirrorsY, t.mirrorsX
	}
	return t
}

// Size returns a picture's width and height after the turn.
func (t Turn) Size(width, height int) (int, int) {
	if t.swaps {
		return height, width
	}
	return width, height
}

func (t Turn) mirrored(x, y, width, height int) (int, int) {
	if t.mirrorsX {
		x = width - 1 - x
	}
	if t.mirrorsY {
		y = height - 1 - y
	}
	return x, y
}

// Turned returns a copy of the image after a turn.
func (m Image[T]) Turned(t Turn) Image[T] {
	turned := m
	turned.Width, turned.Height = t.Size(m.Width, m.Height)
	turned.Values = make([]T, len(m.Values))
	for pixel := range m.Height * m.Width {
		x, y := t.Size(t.mirrored(pixel%m.Width, pixel/m.Width, m.Width, m.Height))
		copy(turned.Values[(y*turned.Width+x)*m.Channels:], m.Values[pixel*m.Channels:][:m.Channels])
	}
	return turned
}

// View returns an image as it is after the turn, without copying it. [Shrunk] turns it only once it is small.
func (t Turn) View(m image.Image) image.Image {
	if t == (Turn{}) {
		return m
	}
	return view{m, t}
}

type view struct {
	stored image.Image
	turn   Turn
}

func (v view) ColorModel() color.Model { return v.stored.ColorModel() }

func (v view) Bounds() image.Rectangle {
	bounds := v.stored.Bounds()
	return image.Rectangle{Max: image.Pt(v.turn.Size(bounds.Dx(), bounds.Dy()))}
}

func (v view) At(x, y int) color.Color {
	x, y = v.turn.Size(x, y)
	bounds := v.stored.Bounds()
	x, y = v.turn.mirrored(x, y, bounds.Dx(), bounds.Dy())
	return v.stored.At(bounds.Min.X+x, bounds.Min.Y+y)
}
