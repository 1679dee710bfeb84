package images

import (
	"errors"
	"image"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

// Show decodes the first picture in a file's content, as a viewer shows it.
// A photograph stays as its decoder left it, in a few bytes for each pixel.
func Show(content []byte) (image.Image, error) {
	if !isRegistered(content) {
		return showFirstPage(content)
	}
	decoded, format, err := decodeRegistered(content)
	if err != nil {
		return nil, err
	}
	if known, ok := decoded.(interface{ Opaque() bool }); !ok || !known.Opaque() {
		return fromDecoded(decoded, format, content).Shown()
	}
	return bitmap.Uprighting(orientationIn(exifOf(content))).View(decoded), nil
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

// Shown returns the picture as a viewer shows it.
func (p *Picture) Shown() (image.Image, error) {
	viewed := p.Viewed()
	return bitmap.FromValues(viewed.Values, viewed.Height, viewed.Width, float64(p.White))
}
