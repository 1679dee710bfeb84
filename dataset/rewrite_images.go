package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/output"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// imageWriter turns rows back into pictures, in order.
type imageWriter struct {
	imageOrigin
	x    mat.Matrix
	next int // row
}

func (s *Set) newImageWriter(x mat.Matrix) (w *imageWriter, err error) {
	w = &imageWriter{imageOrigin: s.asImages(), x: x}
	if w.template == nil {
		w.template, err = s.pictureFor(x)
	}
	return w, err
}

// asImages treats an array as a video: its pages have no file to copy.
func (s *Set) asImages() imageOrigin {
	if s.origin.images != nil {
		return *s.origin.images
	}
	n, _ := s.X.Dims()
	return imageOrigin{isStack: true, files: []*pictureFile{{pages: n}}}
}

// pageName is for a page, from 1, that goes into a folder by itself.
func (o imageOrigin) pageName(file *pictureFile, page int) string {
	number := fmt.Sprintf("%0*d", len(fmt.Sprint(file.pages)), page)
	switch {
	case o.isStack:
		return number
	case file.pages > 1:
		return file.name + "." + number
	default:
		return file.name
	}
}

// ImageNames returns a test for the names, with forward slashes, that [Set.Rewrite] and [Set.WriteMasks] may use within a folder.
func (s *Set) ImageNames() func(name string) bool {
	o, names := s.asImages(), map[string]bool{}
	for _, file := range o.files {
		for _, file := range []*pictureFile{file, {name: asPNG(file.name), pages: file.pages}} {
			names[file.name] = true
			for page := range file.pages {
				names[o.pageName(file, page+1)] = true
			}
		}
	}
	return func(name string) bool { return names[name] || names[strings.TrimSuffix(name, path.Ext(name))] } // see addPage
}

// pictureFor guesses the bit depth of samples that came from an array.
func (s *Set) pictureFor(x mat.Matrix) (*images.Picture, error) {
	const (
		white8, white16 = 255, 65535
		unitRange       = 2   // values up to this are fractions of white
		overshoot       = 400 // a repair of 8-bit pixels stays below it
	)
	_, d := x.Dims()
	template := &images.Picture{Image: bitmap.Blank[float64](s.Shape[0], s.Shape[1], d/s.Shape[0]/s.Shape[1]), White: white8}
	low, high := extremes(x)
	if high <= unitRange { // perhaps only a dark part of the samples
		low, high = extremes(s.X)
	}
	if high <= unitRange || high > white16+1 || low < -high/4 {
		return nil, errors.New("the values do not look like 8- or 16-bit pixels, so images would lose them; write .npy or .npz instead")
	}
	if high > overshoot {
		template.White = white16
	}
	return template, nil
}

// extremes returns the minimum and the maximum, ignoring missing values.
func extremes(x mat.Matrix) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, row := range host.Rows(x) {
		for _, v := range row {
			if v < low || v > high {
				low, high = min(low, v), max(high, v)
			}
		}
	}
	return low, high
}

func (w *imageWriter) nextRow() []float64 {
	_, d := w.x.Dims()
	row := make([]float64, d)
	host.ReadRow(row, w.x, w.next)
	w.next++
	return row
}

// redrawn returns a stored page with the next row's values, and whether that changes it.
func (w *imageWriter) redrawn(stored *images.Picture) (page *images.Picture, differs bool, err error) {
	viewed := stored
	if !w.asStored {
		viewed = stored.Viewed()
	}
	resized, err := viewed.Resized(w.template.Width, w.template.Height)
	if err != nil {
		return nil, false, err
	}
	row := w.nextRow()
	if !w.asStored && stored.White != w.template.White {
		floats.Scale(float64(stored.White)/float64(w.template.White), row)
	}
	page, differs = resized.With(row)
	if !w.asStored {
		page = stored.Stored(page)
	}
	return page, differs || resized != viewed, nil
}

// redraw returns a file's pages with the next rows' values, or if none changes, also its content.
// Without a file to take the transparency and orientation from, the pages are plain.
func (w *imageWriter) redraw(file *pictureFile, visit func(*images.Picture) error) (unchanged []byte, err error) {
	pages, content, err := file.open()
	if content == nil || err != nil || pages.Count != file.pages {
		for range file.pages {
			page, _ := w.template.With(w.nextRow())
			if err := visit(page); err != nil {
				return nil, err
			}
		}
		return nil, nil
	}
	err = pages.Each(func(stored *images.Picture) error {
		page, differs, err := w.redrawn(stored)
		if err != nil {
			return err
		}
		if differs {
			content = nil
		}
		return visit(page)
	})
	return content, err
}

// writeTIFF writes the next rows as the pages of one file.
func (w *imageWriter) writeTIFF(out io.Writer, files ...*pictureFile) error {
	end := w.next
	for _, file := range files {
		end += file.pages
	}
	tiff := images.NewTIFFWriter(out)
	for _, file := range files {
		if _, err := w.redraw(file, func(page *images.Picture) error { return tiff.Add(page, w.next == end) }); err != nil {
			return err
		}
	}
	return nil
}

// writeStack writes all the samples to one TIFF, which is a copy if they came from one and are the same.
func (s *Set) writeStack(out io.Writer, x mat.Matrix) error {
	w, err := s.newImageWriter(x)
	if err != nil {
		return err
	}
	if len(w.files) == 1 {
		content, err := w.redraw(w.files[0], func(*images.Picture) error { return nil })
		if err != nil || images.IsTIFF(content) {
			return errors.Join(err, writeAll(out, content))
		}
		w.next = 0
	}
	return w.writeTIFF(out, w.files...)
}

func writeAll(w io.Writer, content []byte) error {
	_, err := w.Write(content)
	return err
}

// writeImages writes all the pictures before it renames any.
func (s *Set) writeImages(ctx context.Context, folder string, x mat.Matrix) error {
	w, err := s.newImageWriter(x)
	if err != nil {
		return err
	}
	return output.Together(ctx, func(written *output.Set) error {
		out := &imageFolder{ctx: ctx, path: folder, written: written, taken: map[string]bool{}}
		for _, file := range w.files {
			if err := w.writeFile(file, out); err != nil {
				return err
			}
		}
		return out.flush(0)
	})
}

// writeFile copies a file that has not changed. Pages that cannot stay in one file are numbered.
func (w *imageWriter) writeFile(file *pictureFile, out *imageFolder) error {
	start := w.next
	if mayBeCopied := !w.isStack && !images.IsAlwaysConverted(file.name); mayBeCopied {
		var last *images.Picture
		content, err := w.redraw(file, func(page *images.Picture) error {
			last = page
			return nil
		})
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", file.name, err)
		case content != nil:
			return out.add(file.name, func(to io.Writer) error { return writeAll(to, content) })
		case file.pages == 1: // which need not be decoded again
			return out.addPage(file.name, last)
		}
		w.next = start
		if images.IsTIFFName(file.name) {
			return out.add(file.name, func(to io.Writer) error { return w.writeTIFF(to, file) })
		}
	}
	_, err := w.redraw(file, func(page *images.Picture) error {
		return out.addPage(w.pageName(file, w.next-start), page)
	})
	return err
}

// canStack reports whether an extension asks for a TIFF, and the samples are pictures.
func (s *Set) canStack(extension string) bool {
	return images.IsTIFFName(extension) && bitmap.IsPictureShape(s.Shape)
}
