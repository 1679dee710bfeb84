package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/table"
)

// source is an opened file.
type source struct {
	ctx            context.Context
	path, selector string
	format         string
	file           *os.File // nil for standard input, so that its methods only return an error

	unpacked io.Reader // what is left of a gzip stream, or nil
	content  []byte    // of a file of arrays that had to be read into memory
	isSigned bool      // clrr wrote it

	// One of these is set.
	variables []array.Variable
	table     *table.Table
	sparse    io.Reader // LIBSVM text
	pictures  *pictureFile
}

func read(ctx context.Context, path string, options Options) (*Set, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() && options.Parts <= 1 {
		return readFolder(ctx, path, options)
	}
	s, err := open(ctx, path, options)
	if err != nil {
		return nil, err
	}
	defer s.close()
	if err := s.checkOptions(options); err != nil {
		return nil, err
	}
	var set *Set
	switch {
	case s.table != nil:
		set, err = s.readTable(options)
	case s.sparse != nil:
		set, err = s.readSparse(options)
	case s.pictures != nil:
		set, err = s.readPictures(options)
	default:
		set, err = s.readArrays(options)
	}
	if err == nil && options.Part == 0 { // one process is enough
		err = s.checkRest()
	}
	if err != nil {
		return nil, err
	}
	set.Format = s.format
	set.Files = append(set.Files, s.onDisk())
	return set, nil
}

// checkRest verifies the checksums of what was not read. Damage there may have hidden the labels, or come with other damage.
func (s *source) checkRest() error {
	for _, v := range s.variables {
		if v.Stored == nil {
			continue
		}
		if err := v.Stored.Check(); err != nil {
			return fmt.Errorf("variable %s: %w", v.Name, err)
		}
	}
	if s.unpacked == nil {
		return nil
	}
	if _, err := io.Copy(io.Discard, s.unpacked); err != nil {
		return fmt.Errorf("it is cut short or damaged, so copy it again: %w", err)
	}
	return nil
}

// checkOptions refuses those that do not apply to the format, since they would otherwise do nothing in silence.
func (s *source) checkOptions(options Options) error {
	hasParts := s.variables != nil || (s.table != nil && s.table.IsWorkbook())
	switch {
	case options.Resize != "" && s.pictures == nil:
		return errors.New("‹Resize› is for images and videos; leave it out")
	case options.LabelPattern != "" && s.pictures == nil:
		return errors.New("‹LabelPattern› is for the names of images; leave it out, and give ‹Labels›")
	case options.SkipUnreadable:
		return errors.New("‹SkipUnreadable› is for a folder of images; leave it out")
	case s.selector != "" && !hasParts:
		return fmt.Errorf("it has no variable %q; pick a table's columns with ‹Labels›, ‹Targets› and ‹Drop›", s.selector)
	case options.FirstIndex != nil && s.sparse == nil:
		return errFirstIndex
	case options.Parts > 1 && !strings.HasPrefix(s.format, "NumPy"):
		return fmt.Errorf("%s input cannot be split between processes; save it as .npy or .npz", s.format)
	case options.Transpose && (s.sparse != nil || s.pictures != nil):
		return fmt.Errorf("‹Transpose› does not apply to %s input; leave it out", s.format)
	case options.namesColumns() && s.table == nil:
		return errColumnFlags
	}
	return nil
}

var (
	errColumnFlags = errors.New("‹Drop›, ‹Keep› and ‹Categories› are for tables; leave them out")
	errFirstIndex  = errors.New("‹FirstIndex› is for LIBSVM files; leave it out")
)

func (o Options) namesColumns() bool { return len(o.Drop)+len(o.Keep)+len(o.Categories) > 0 }

// splitSelector separates "file.mat:fea", unless a file has that whole name.
func splitSelector(path string) (file, selector string) {
	if colon := strings.LastIndex(path, ":"); colon > 0 && !exists(path) && (exists(path[:colon]) || path[:colon] == "-") {
		return path[:colon], path[colon+1:]
	}
	return path, ""
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func open(ctx context.Context, path string, options Options) (s *source, err error) {
	s = &source{ctx: ctx}
	s.path, s.selector = splitSelector(path)
	stream := cmp.Or[io.Reader](options.Stdin, os.Stdin)
	if s.path != "-" {
		if s.file, err = os.Open(s.path); errors.Is(err, fs.ErrNotExist) {
			return nil, errors.New("there is no such file; check the name and the folder")
		} else if err != nil {
			return nil, errors.Unwrap(err)
		}
		stream = s.file
	}
	if err = s.recognise(stream, options); err != nil {
		s.close()
		return nil, err
	}
	if s.table != nil {
		s.table.Markers = options.markers()
	}
	return s, nil
}

// onDisk names the file behind the source, which for standard input the shell may have opened.
func (s *source) onDisk() string {
	if info, err := os.Stat("/dev/stdin"); s.path == "-" && err == nil && info.Mode().IsRegular() {
		return "/dev/stdin"
	}
	return s.path
}

// regular returns nil unless the source is a file that can be read at any place, and more than once.
func (s *source) regular() fs.FileInfo {
	info, err := s.file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	return info
}

func (s *source) close() {
	_ = s.file.Close() // it was only read
}

// cancellable ends reading when its context does.
type cancellable struct {
	ctx    context.Context
	stream io.Reader
	file   io.ReaderAt
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.stream.Read(p)
}

func (c cancellable) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.file.ReadAt(p, offset)
}
