package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/images"
)

// pictureFile is an image, a stack of them, or a video.
type pictureFile struct {
	name       string                 // within its folder
	isInFolder bool                   // and not given by itself
	content    func() ([]byte, error) // nil for a video
	video      images.Pages
	pages      int // that it gave
}

func (f *pictureFile) open() (pages images.Pages, content []byte, err error) {
	if f.content == nil {
		return f.video, nil, nil
	}
	if content, err = f.content(); err != nil {
		return pages, nil, err
	}
	pages, err = images.Open(content)
	return pages, content, err
}

// imageOrigin says how the samples came from the files.
type imageOrigin struct {
	files    []*pictureFile
	isStack  bool            // they are the pages of one file, which was given in place of a folder
	asStored bool            // and not as a viewer shows them
	model    *images.Picture // one of them, without its values, and with the white of all
}

func (s *source) openImage(in *stream) error {
	s.format = "images"
	content, err := in.all()
	s.pictures = &pictureFile{name: filepath.Base(s.path), content: func() ([]byte, error) { return content, nil }}
	return err
}

func (s *source) openVideo(in *stream) (err error) {
	s.format = "video"
	if s.regular() == nil || in.isCompressed {
		return errors.New("it is a video, which ffmpeg must open itself; give it as a file, neither piped nor gzipped")
	}
	s.pictures = &pictureFile{name: filepath.Base(s.path)}
	s.pictures.video, err = images.OpenVideo(s.ctx, s.path)
	return err
}

// readPictures reads the pages of one file. A single picture is a sample only for a model.
func (s *source) readPictures(options Options) (*Set, error) {
	set := &Set{}
	if err := set.loadPictures(s.ctx, []*pictureFile{s.pictures}, options); err != nil {
		return nil, err
	}
	if s.pictures.pages > 1 || s.format == "video" {
		set.RowNames = nil
		set.origin.images.isStack = true
	} else if options.Expect.Width == 0 {
		return nil, errors.New("it is a single image; give the folder that holds the images")
	}
	return set, s.attach(set, options)
}

// parseSize reads WIDTHxHEIGHT. It gives zeros for no text.
func parseSize(text string) (width, height int, err error) {
	const largest = 1 << 14
	if text == "" {
		return 0, 0, nil
	}
	_, err = fmt.Sscanf(strings.ToLower(text)+"\n", "%dx%d\n", &width, &height)
	if err != nil || min(width, height) < 1 || max(width, height) > largest {
		return 0, 0, fmt.Errorf("--resize is %q; give WIDTHxHEIGHT, such as 64x48", text)
	}
	return width, height, nil
}

// loadPictures makes a sample of each page.
func (s *Set) loadPictures(ctx context.Context, files []*pictureFile, options Options) (err error) {
	a := &album{asStored: options.Expect.StoredPixels}
	if a.width, a.height, err = parseSize(options.Resize); err != nil {
		return err
	}
	for i, file := range files {
		pages, _, err := file.open()
		if err == nil {
			a.expected = len(a.names) + pages.Count + len(files) - 1 - i
			err = pages.Each(func(p *images.Picture) error {
				file.pages++
				name := file.name
				if pages.Count > 1 {
					name = fmt.Sprint(name, ":", file.pages)
				}
				return cmp.Or(ctx.Err(), a.add(name, p))
			})
		}
		if err == nil && file.pages == 0 {
			err = errors.New("it has no frames")
		}
		if err != nil && file.isInFolder {
			err = fmt.Errorf("%s: %w", file.name, err)
		}
		if err != nil {
			return err
		}
	}
	a.finish(s)
	s.origin.images = &imageOrigin{files: files, asStored: a.asStored, model: a.first}
	return nil
}
