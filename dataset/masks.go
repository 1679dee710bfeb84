package dataset

import (
	"context"
	"fmt"
	"path"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// WritesImages reports whether [Set.Rewrite] would write pictures to a path: a folder of them, or a TIFF.
func (s *Set) WritesImages(path string) bool {
	extension, _ := kindOf(path)
	return bitmap.IsPictureShape(s.Shape) && (isFolder(path) || s.canStack(extension))
}

// WriteMasks writes a picture for each sample, which is white where the mask is not 0 in any channel, and else black.
// They go into a TIFF, or into a folder as PNG files with the names of the set's own images.
func (s *Set) WriteMasks(ctx context.Context, path string, mask mat.Matrix) error {
	const white = 255
	n, d := s.X.Dims()
	if rows, cols := mask.Dims(); !s.WritesImages(path) || rows != n || cols != d {
		return fmt.Errorf("cannot write %s: masks need a value for each of the images' own, and a folder or a .tif", path)
	}
	height, width := s.Shape[0], s.Shape[1]
	channels, marks := d/height/width, make([]float64, d)
	levels := &host.Lazy{Rows: n, Cols: height * width, Read: func(dst []float64, i int) {
		host.ReadRow(marks, mask, i)
		for at := range dst {
			dst[at] = white * min(floats.Max(marks[at*channels:][:channels]), 1)
		}
	}}
	plain := &imageOrigin{isStack: true, files: []*pictureFile{{pages: n}}, template: &images.Picture{Image: bitmap.Blank[float64](height, width, 1), White: white}}
	if own := s.origin.images; own != nil && !own.isStack {
		plain.isStack, plain.files = false, nil
		for _, file := range own.files {
			plain.files = append(plain.files, &pictureFile{name: asPNG(file.name), pages: file.pages})
		}
	}
	masks := &Set{X: levels, Shape: s.Shape[:2], Files: s.Files, origin: origin{images: plain}}
	return masks.Rewrite(ctx, path, levels)
}

// asPNG adds an ending, and does not replace one, so that different names stay different.
func asPNG(name string) string {
	if strings.EqualFold(path.Ext(name), ".png") {
		return name
	}
	return name + ".png"
}
