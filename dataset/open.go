package dataset

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/idx"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/libsvm"
	"github.com/clrr-go/lowrank/internal/format/matfile"
	"github.com/clrr-go/lowrank/internal/format/npy"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// source is an opened file. One of its last three fields is set.
type source struct {
	ctx            context.Context
	path, selector string
	format         string
	file           *os.File

	variables []array.Variable
	table     *table.Table
	sparse    io.Reader // LIBSVM text
}

func read(ctx context.Context, path string, options Options) (*Set, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() && options.Parts <= 1 {
		return readImages(ctx, path, options)
	} else if err == nil && images.IsImage(path) && options.Expect.Width > 0 {
		return readImage(ctx, path, options)
	}
	s, err := open(ctx, path, options)
	if err != nil {
		return nil, err
	}
	defer s.close()
	var set *Set
	switch {
	case options.Resize != "":
		err = errors.New("--resize is for folders of images; leave it out")
	case s.selector != "" && (s.sparse != nil || s.format == "table"):
		err = fmt.Errorf("a text file has no variable %q; pick columns with --labels, --targets and --drop", s.selector)
	case options.FirstIndex != nil && s.sparse == nil:
		err = errors.New("--first-index is for LIBSVM files; leave it out")
	case options.Parts > 1 && !strings.HasPrefix(s.format, "NumPy"):
		err = fmt.Errorf("%s input cannot be split between processes; save it as .npy or .npz", s.format)
	case s.table != nil:
		set, err = s.readTable(options)
	case s.sparse != nil:
		set, err = s.readSparse(options)
	default:
		set, err = s.readArrays(options)
	}
	if err != nil {
		return nil, err
	}
	set.Format, set.Files = s.format, append(set.Files, s.onDisk())
	return set, nil
}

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
	return s, nil
}

// onDisk names the file behind the source, which for standard input the shell may have opened.
func (s *source) onDisk() string {
	if info, err := os.Stat("/dev/stdin"); s.path == "-" && err == nil && info.Mode().IsRegular() {
		return "/dev/stdin"
	}
	return s.path
}

func (s *source) close() {
	if s.file != nil {
		_ = s.file.Close() // it was only read
	}
}

// recognise finds the format from the first bytes.
func (s *source) recognise(stream io.Reader, options Options) error {
	const sniffed = 1 << 16
	buffered := bufio.NewReaderSize(cancellable{ctx: s.ctx, stream: stream}, sniffed)
	start, err := buffered.Peek(sniffed)
	compressed := bytes.HasPrefix(start, []byte("\x1f\x8b"))
	if compressed {
		var unpacked io.Reader
		if unpacked, err = gzip.NewReader(buffered); err == nil {
			buffered = bufio.NewReaderSize(unpacked, sniffed)
			start, err = buffered.Peek(sniffed)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("it cannot be read, or is cut short: %w", err)
	}
	var openBinary func(*io.SectionReader) ([]array.Variable, error)
	switch {
	case len(start) == 0:
		return errors.New("it is empty")
	case bytes.HasPrefix(start, []byte(npy.Magic)):
		s.format, openBinary = "NumPy .npy", npy.Open
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("PK\x05\x06")):
		openBinary = func(file *io.SectionReader) ([]array.Variable, error) { return s.openZip(file, options) }
	case matfile.Recognise(start, s.path):
		s.format, openBinary = "MATLAB", matfile.Open
	case idx.Recognise(start):
		s.format, openBinary = "IDX", idx.Open
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return errors.New("it is an old .xls workbook, or has a password; save it as .xlsx or CSV")
	case bytes.HasPrefix(start, []byte("CLRR\x00MDL")):
		return errors.New("it is a clrr model, and data are needed here; give the model first, and then the data")
	case images.IsImage(s.path):
		return errors.New("it is a single image; give the folder that holds the images")
	default:
		return s.openText(buffered, table.IsMarked(start), options)
	}
	file, err := s.randomAccess(buffered, compressed)
	if err == nil {
		s.variables, err = openBinary(file)
	}
	return err
}

// randomAccess returns the file itself where it can, and else all of the stream.
func (s *source) randomAccess(stream io.Reader, compressed bool) (*io.SectionReader, error) {
	if s.file != nil && !compressed {
		if info, err := s.file.Stat(); err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(cancellable{ctx: s.ctx, file: s.file}, 0, info.Size()), nil
		}
	}
	limit := host.FreeMemory() / 4
	content, err := io.ReadAll(io.LimitReader(stream, limit))
	if err != nil {
		return nil, fmt.Errorf("it is cut short or damaged: %w", err)
	}
	if int64(len(content)) == limit {
		return nil, fmt.Errorf("it unpacks to more than %s, a quarter of the free memory; unpack it to a file first", host.Bytes(limit))
	}
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), nil
}

func (s *source) openZip(file *io.SectionReader, options Options) ([]array.Variable, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, fmt.Errorf("it is cut short or damaged, so copy or save it again: %w", err)
	}
	if slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasPrefix(f.Name, "xl/") }) {
		layout, err := options.forTables()
		if s.format = "workbook"; err == nil {
			s.table, err = table.OpenWorkbook(file, s.selector, layout)
		}
		return nil, err
	}
	s.format = "NumPy .npz"
	variables, err := npy.OpenArchive(file, archive)
	has := func(name string) bool {
		return slices.ContainsFunc(variables, func(v array.Variable) bool { return v.Name == name })
	}
	if err == nil && len(variables) == 0 {
		err = errors.New("it is a zip archive with no NumPy arrays; unpack it, and give what is inside")
	} else if has("format") && has("shape") && has("data") && s.selector == "" {
		err = errors.New("it is a SciPy sparse matrix; save it with scipy.io.savemat, or its toarray() with numpy.save")
	}
	return variables, err
}

func (s *source) openText(stream io.Reader, marked bool, options Options) error {
	layout, err := options.forTables()
	if err != nil {
		return err
	}
	layout.Marked = marked
	if stream, err = table.Decoded(stream, options.Encoding); err != nil {
		return err
	}
	buffered := bufio.NewReaderSize(stream, 1<<16)
	if start, _ := buffered.Peek(1 << 16); libsvm.Recognise(start) { // a read error comes back with the rows
		s.format, s.sparse = "LIBSVM", buffered
		return nil
	}
	s.format = "table"
	s.table, err = table.Open(buffered, layout)
	return err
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
