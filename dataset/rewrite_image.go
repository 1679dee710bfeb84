package dataset

import (
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/images"
)

// isOneImage reports whether an extension asks for a picture, and the set came from a single one. A TIFF is written as a stack.
func (s *Set) isOneImage(extension string) bool {
	o := s.origin.images
	return o != nil && len(o.files) == 1 && o.files[0].pages == 1 && images.IsImage(extension) && !images.IsTIFFName(extension)
}

// oneImage returns the picture with other values, or if it is the same and so is its format, the content of its file.
func (s *Set) oneImage(x mat.Matrix, extension string) (page *images.Picture, unchanged []byte, err error) {
	w, err := s.newImageWriter(x)
	if err != nil {
		return nil, nil, err
	}
	unchanged, err = w.redraw(w.files[0], func(p *images.Picture) error {
		page = p
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if !page.Suits(extension) {
		return nil, nil, fmt.Errorf("the image cannot be written whole as %s; end the name with .png or .tif", extension)
	}
	if own, _ := kindOf(w.files[0].name); own != extension {
		unchanged = nil
	}
	return page, unchanged, nil
}

func (s *Set) writeOneImage(w io.Writer, x mat.Matrix, extension string) error {
	page, unchanged, err := s.oneImage(x, extension)
	switch {
	case err != nil:
		return err
	case unchanged != nil:
		return writeAll(w, unchanged)
	default:
		return page.Encode(w, extension)
	}
}
