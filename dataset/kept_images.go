package dataset

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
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
	case errors.Is(err, images.ErrGaps):
		return nil, kept.file.named(err)
	case err != nil:
		return nil, kept.file.unreadable(err)
	}
	return shown, nil
}

// listPictures reads the headers, so that most unreadable files are named before any work is done.
func (s *Set) listPictures(ctx context.Context, files []*pictureFile, options Options) error {
	if options.Resize != "" {
		return errors.New("descriptors take images at their own sizes; leave out --resize")
	}
	s.Images = &Images{}
	for _, file := range files {
		if err := ctx.Err(); err != nil {
			return err
		}
		pages, isSingle, err := file.survey()
		if err != nil {
			return file.unreadable(err)
		}
		if isSingle {
			file.pages = 1
			s.keep(file.name, keptImage{file: file})
			continue
		}
		err = file.eachPage(ctx, pages, func(name string, p *images.Picture) error {
			const pixelBytes = 8 // at most
			if err := host.Reserve(pixelBytes * int64(p.Width*p.Height) * int64(max(pages.Count-file.pages, 1))); err != nil {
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

// survey returns the pages of a file that has several.
func (f *pictureFile) survey() (pages images.Pages, isSingle bool, err error) {
	if f.content == nil {
		return f.video, false, nil
	}
	content, err := f.content()
	if err != nil {
		return pages, false, err
	}
	if isSingle, err := images.IsSingle(content); isSingle || err != nil {
		return pages, isSingle, err
	}
	pages, err = images.Open(content)
	return pages, pages.Count == 1, err
}
