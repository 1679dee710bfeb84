package dataset

import (
	"context"
	"errors"
	"fmt"
	"image"
	"runtime"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Images are pictures that stay in their files until they are asked for, so that they need neither one size nor much memory.
// Only the pages of a stack and the frames of a video are held. Images are safe for concurrent use.
type Images struct {
	all []keptImage
}

type keptImage struct {
	file *pictureFile
	page image.Image // nil if it is the file's only one
}

// Len returns the number of images.
func (m *Images) Len() int { return len(m.all) }

// Image decodes one, as a viewer shows it.
func (m *Images) Image(i int) (image.Image, error) {
	kept := m.all[i]
	if kept.page != nil {
		return kept.page, nil
	}
	content, err := kept.file.content()
	if err != nil {
		return nil, kept.file.unreadable(err)
	}
	shown, err := images.Show(content)
	switch {
	case errors.Is(err, bitmap.ErrMissing):
		return nil, kept.file.named(err)
	case err != nil:
		return nil, kept.file.unreadable(err)
	}
	return shown, nil
}

// listPictures reads the headers, so that most unreadable files are named before any work is done.
func (s *Set) listPictures(ctx context.Context, files []*pictureFile, options Options) error {
	if options.Resize != "" {
		return errors.New("descriptors take images at their own sizes; leave out ‹Resize›")
	}
	if len(options.Missing) > 0 {
		return errors.New("descriptors take whole images; leave out ‹Missing›")
	}
	s.Images = &Images{}
	areSingle := make([]bool, len(files))
	parallel.For(runtime.GOMAXPROCS(0), len(files), func(_, i int) { areSingle[i] = ctx.Err() == nil && files[i].isSingle() })
	for i, file := range files {
		if areSingle[i] {
			file.pages = 1
			s.keep(file.name, keptImage{file: file})
			continue
		}
		err := file.eachPage(ctx, func(name string, p *images.Picture, pagesAfter int) error {
			const pixelBytes = 8 // at most
			if err := host.Reserve(pixelBytes * int64(p.Width*p.Height) * int64(max(pagesAfter, 1))); err != nil {
				return fmt.Errorf("%w; or save its frames as a folder of images, which need not fit in memory", err)
			}
			page, err := p.Shown()
			s.keep(name, keptImage{page: page})
			return err
		})
		if err != nil {
			return err
		}
	}
	s.X = host.Dense(s.Images.Len(), 0, nil)
	return nil
}

func (s *Set) keep(name string, kept keptImage) {
	s.RowNames = append(s.RowNames, name)
	s.Images.all = append(s.Images.all, kept)
}

// isSingle reports whether the file has a sound header, and one picture.
func (f *pictureFile) isSingle() bool {
	if f.content == nil {
		return false
	}
	content, err := f.content()
	return err == nil && images.IsSingle(content)
}
