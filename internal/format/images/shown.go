package images

import (
	"errors"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ErrGaps is the refusal to show measurements that are not all finite.
var ErrGaps = errors.New("it has gaps or infinities, so it cannot be described; fill them first, as impute does")

// Show decodes the first picture in a file's content, as a viewer shows it.
// A photograph stays as its decoder left it, in a few bytes for each pixel.
func Show(content []byte) (image.Image, error) {
	if isPNM(content) || mayHavePages(content) {
		return showFirstPage(content)
	}
	decoded, format, err := decodeRegistered(content)
	if err != nil {
		return nil, err
	}
	if known, ok := decoded.(interface{ Opaque() bool }); !ok || !known.Opaque() {
		return fromDecoded(decoded, format, content).Shown()
	}
	if orientation := orientationIn(exifOf(content)); isTurn(orientation) {
		return upright{decoded, turns[orientation]}, nil
	}
	return decoded, nil
}

func showFirstPage(content []byte) (first image.Image, err error) {
	pages, err := Open(content)
	if err != nil {
		return nil, err
	}
	err = pages.Each(func(p *Picture) (err error) {
		if first == nil {
			first, err = p.Shown()
		}
		return err
	})
	if first == nil && err == nil {
		err = unreadable(errors.New("it has no frames"))
	}
	return first, err
}

// Shown returns the picture as a viewer shows it. Measurements have no white, so they are
// stretched from the least to the largest, unless they all could be 8-bit levels.
func (p *Picture) Shown() (image.Image, error) {
	viewed := p.Viewed()
	if p.White == white8 || p.White == white16 {
		return viewed.toImage(), nil
	}
	if slices.ContainsFunc(viewed.Values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return nil, ErrGaps
	}
	isNoLevel := func(v float64) bool { return v != math.Round(v) || v < 0 || v > white8 }
	low, high := 0.0, float64(p.White)
	levels := &Picture{Height: viewed.Height, Width: viewed.Width, Channels: viewed.Channels, White: white16}
	if p.White == 0 {
		if !slices.ContainsFunc(viewed.Values, isNoLevel) {
			levels.White = white8
			levels.Values = viewed.Values
			return levels.toImage(), nil
		}
		low = floats.Min(viewed.Values)
		high = floats.Max(viewed.Values)
	}
	halfSpan := max(high/2-low/2, math.SmallestNonzeroFloat64) // the whole could overflow
	for _, value := range viewed.Values {
		levels.Values = append(levels.Values, (value/2-low/2)/halfSpan*white16)
	}
	return levels.toImage(), nil
}

// upright is an image that is stored turned. [Shrunk] turns it only once it is small.
type upright struct {
	stored image.Image
	turn   turn
}

func (u upright) ColorModel() color.Model { return u.stored.ColorModel() }

func (u upright) Bounds() image.Rectangle {
	size := u.stored.Bounds().Size()
	if u.turn.swaps {
		return image.Rect(0, 0, size.Y, size.X)
	}
	return image.Rectangle{Max: size}
}

func (u upright) At(x, y int) color.Color {
	if u.turn.swaps {
		x, y = y, x
	}
	bounds := u.stored.Bounds()
	x, y = u.turn.mirrored(x, y, bounds.Dx(), bounds.Dy())
	return u.stored.At(bounds.Min.X+x, bounds.Min.Y+y)
}
