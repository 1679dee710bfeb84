package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

type imageOrigin struct {
	white int
	exif  [][]byte // of each picture
}

var digitsOrNot = regexp.MustCompile(`\d+|\D`)

// compareNaturally puts 2 before 10.
func compareNaturally(a, b string) int {
	return cmp.Or(slices.CompareFunc(digitsOrNot.FindAllString(a, -1), digitsOrNot.FindAllString(b, -1), func(x, y string) int {
		if x[0]-'0' <= 9 && y[0]-'0' <= 9 {
			x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0")
			return cmp.Or(len(x)-len(y), strings.Compare(x, y))
		}
		return strings.Compare(strings.ToLower(x), strings.ToLower(y))
	}), strings.Compare(a, b))
}

// listImages appends the pictures under root/folder to the rows, what links lead to to the files, and the names of other files to skipped.
func (s *Set) listImages(root, folder string, skipped *[]string) error {
	if strings.Count(folder, "/") > 16 {
		return fmt.Errorf("%s is nested too deeply; remove the link that leads back to its own folder", folder)
	}
	entries, err := os.ReadDir(filepath.Join(root, folder))
	if err != nil {
		return err
	}
	slices.SortFunc(entries, func(a, b os.DirEntry) int { return compareNaturally(a.Name(), b.Name()) })
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		info, err := os.Stat(filepath.Join(root, name)) // follows links
		if entry.Type()&os.ModeSymlink != 0 {
			s.Files = append(s.Files, filepath.Join(root, name))
		}
		switch {
		case strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__MACOSX":
			*skipped = append(*skipped, name)
		case err == nil && info.IsDir():
			if err := s.listImages(root, name, skipped); err != nil {
				return err
			}
		case images.IsImage(name):
			s.RowNames = append(s.RowNames, name)
		default:
			*skipped = append(*skipped, name)
		}
	}
	return nil
}

func readImages(ctx context.Context, root string, options Options) (*Set, error) {
	set := &Set{Format: "images", Files: []string{root}}
	var skipped []string
	if err := set.listImages(root, "", &skipped); err != nil {
		return nil, err
	}
	switch {
	case len(set.RowNames) == 0:
		return nil, errors.New("the folder has no PNG, JPEG, PGM, PPM, BMP, TIFF or WebP images; give a file, or a folder with some")
	case options.Transpose || len(options.Drop) > 0:
		return nil, errors.New("--transpose and --drop do not apply to images; leave them out")
	case skipped != nil:
		set.note("skipped %d hidden or other files: %s", len(skipped), abridged(skipped))
	}
	if err := set.loadPictures(ctx, root, options.Resize); err != nil {
		return nil, err
	}
	if options.Labels == "" && slices.ContainsFunc(set.RowNames, func(name string) bool { return strings.Contains(name, "/") }) {
		for _, name := range set.RowNames {
			set.Labels = append(set.Labels, norm.NFC.String(name[:max(strings.Index(name, "/"), 0)]))
		}
	}
	return set, (&source{ctx: ctx}).attach(set, options)
}

// readImage reads one picture, as a sample for a model.
func readImage(ctx context.Context, path string, options Options) (*Set, error) {
	set := &Set{Format: "images", Files: []string{path}, RowNames: []string{filepath.Base(path)}}
	if err := set.loadPictures(ctx, filepath.Dir(path), options.Resize); err != nil {
		return nil, err
	}
	return set, (&source{ctx: ctx}).attach(set, options)
}

func (s *Set) loadPictures(ctx context.Context, root, resize string) error {
	var width, height int
	if resize != "" {
		if _, err := fmt.Sscanf(strings.ToLower(resize)+"\n", "%dx%d\n", &width, &height); err != nil || min(width, height) < 1 || max(width, height) > 1<<14 {
			return fmt.Errorf("--resize is %q; give WIDTHxHEIGHT, such as 64x48", resize)
		}
	}
	var first *images.Picture
	var values []float32
	var exif [][]byte
	var paged []string
	for _, name := range s.RowNames {
		content, err := os.ReadFile(filepath.Join(root, name))
		var p *images.Picture
		if err = cmp.Or(ctx.Err(), err); err == nil {
			p, err = images.Decode(content)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if exif = append(exif, p.Exif); p.MorePages {
			paged = append(paged, name)
		}
		if resize != "" {
			p = p.Resized(width, height)
		}
		if first == nil || p.Channels > first.Channels {
			s.Shape = []int{p.Height, p.Width, p.Channels}[:2+p.Channels/3]
			if err := array.Reserve(append([]int{len(s.RowNames)}, s.Shape...), 4*int64(len(p.Values))*int64(len(s.RowNames))); err != nil {
				return fmt.Errorf("%w; or shrink the images with --resize", err)
			}
			first, values = cmp.Or(first, p), appendInColour(make([]float32, 0, len(p.Values)*len(s.RowNames)), values)
			first.Channels = p.Channels
		}
		switch {
		case p.Width != first.Width || p.Height != first.Height:
			return fmt.Errorf("%s is %dx%d but %s is %dx%d; bring all to one size with --resize %[5]dx%[6]d", name, p.Width, p.Height, s.RowNames[0], first.Width, first.Height)
		case (p.White > 255) != (first.White > 255):
			return fmt.Errorf("%s has values up to %d but %s up to %d; save all with one bit depth", name, p.White, s.RowNames[0], first.White)
		case p.Channels < first.Channels:
			values = appendInColour(values, p.Values)
		default:
			values = append(values, p.Values...)
		}
		first.White = max(first.White, p.White)
	}
	if paged != nil {
		s.note("read only the first page of %s; save each page as a file to have them all", abridged(paged))
	}
	s.X, s.origin.images = &host.Float32{Rows: len(s.RowNames), Cols: len(values) / len(s.RowNames), Data: values}, &imageOrigin{first.White, exif}
	return nil
}

// appendInColour lets grey pictures stand among colour ones.
func appendInColour(dst, grey []float32) []float32 {
	for _, v := range grey {
		dst = append(dst, v, v, v)
	}
	return dst
}
