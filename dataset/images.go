package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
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
	template *images.Picture // one of them, without its values, and with the white of all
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

// readPictures reads the pages of one file. A single picture is a sample only for a model, or if that is asked for.
func (s *source) readPictures(options Options) (*Set, error) {
	set := &Set{}
	if err := set.loadPictures(s.ctx, []*pictureFile{s.pictures}, options); err != nil {
		return nil, err
	}
	if s.pictures.pages > 1 || s.format == "video" {
		set.RowNames = nil
		if set.origin.images != nil {
			set.origin.images.isStack = true
		}
	} else if options.Expect.Width == 0 && !options.KeepImages && !options.SingleImage {
		return nil, errors.New("it is a single image; give the folder that holds the images")
	}
	if err := set.labelByPattern([]*pictureFile{s.pictures}, options); err != nil {
		return nil, err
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
		return 0, 0, fmt.Errorf("‹Resize› is %q; give WIDTHxHEIGHT, such as 64x48", text)
	}
	return width, height, nil
}

// loadPictures makes a sample of each page.
func (s *Set) loadPictures(ctx context.Context, files []*pictureFile, options Options) (err error) {
	if options.KeepImages {
		return s.listPictures(ctx, files, options)
	}
	a := &imageStack{asStored: options.Expect.StoredPixels}
	if a.width, a.height, err = parseSize(options.Resize); err != nil {
		return err
	}
	for i, file := range files {
		err := file.eachPage(ctx, func(name string, p *images.Picture, pagesAfter int) error {
			return a.add(name, p, pagesAfter+len(files)-1-i)
		})
		if err != nil {
			return err
		}
	}
	a.finish(s)
	s.origin.images = &imageOrigin{files: files, asStored: a.asStored, template: a.first}
	return nil
}

// eachPage names and counts the pages as it passes them on, with how many are expected to follow.
// Its error names a file in a folder.
func (f *pictureFile) eachPage(ctx context.Context, take func(name string, p *images.Picture, pagesAfter int) error) error {
	pages, _, err := f.open()
	if err != nil {
		return f.unreadable(err)
	}
	var refusal error
	err = pages.Each(func(p *images.Picture) error {
		f.pages++
		name := f.name
		if pages.Count > 1 {
			name = fmt.Sprint(name, ":", f.pages)
		}
		refusal = cmp.Or(ctx.Err(), take(name, p, pages.Count-f.pages))
		return refusal
	})
	switch {
	case refusal != nil:
		return f.named(refusal)
	case err != nil:
		return f.unreadable(err)
	case f.pages == 0:
		return f.unreadable(errors.New("it has no frames"))
	}
	return nil
}

func (f *pictureFile) named(err error) error {
	if !f.isInFolder || strings.HasPrefix(err.Error(), f.name) {
		return err
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

func (f *pictureFile) unreadable(err error) error {
	if !f.isInFolder {
		return err
	}
	return fmt.Errorf("%s: %w; ‹SkipUnreadable› leaves out such files", f.name, err)
}

// readable returns the files that can be decoded to their end, and notes the others.
func (s *Set) readable(ctx context.Context, files []*pictureFile) ([]*pictureFile, error) {
	errs := make([]error, len(files))
	parallel.For(runtime.GOMAXPROCS(0), len(files), func(_, i int) {
		if ctx.Err() == nil {
			errs[i] = files[i].decodeAll()
		}
	})
	var kept []*pictureFile
	var skipped []string
	for i, file := range files {
		if errs[i] == nil {
			kept = append(kept, file)
		} else {
			skipped = append(skipped, file.name)
		}
	}
	if kept == nil {
		return nil, fmt.Errorf("none of its %d images can be read; the first is %w", len(files), files[0].named(errs[0]))
	}
	if skipped != nil {
		s.note("skipped %d unreadable images: %s", len(skipped), abridged(skipped))
	}
	return kept, ctx.Err()
}

func (f *pictureFile) decodeAll() error {
	content, err := f.content()
	if err != nil {
		return err
	}
	return images.Check(content)
}
