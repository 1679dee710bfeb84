package dataset

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/foreign"
	"github.com/clrr-go/lowrank/internal/format/hdf5"
	"github.com/clrr-go/lowrank/internal/format/idx"
	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/libsvm"
	"github.com/clrr-go/lowrank/internal/format/matfile"
	"github.com/clrr-go/lowrank/internal/format/mtx"
	"github.com/clrr-go/lowrank/internal/format/npy"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// sniffed is how many leading bytes are examined to tell a file's format.
const sniffed = 1 << 16

// stream is a file's content, unpacked, and not yet read.
type stream struct {
	io.Reader
	start        []byte // the leading bytes, valid until the first Read
	isCompressed bool
}

func unpack(packed io.Reader) (*stream, error) {
	buffered := bufio.NewReaderSize(packed, sniffed)
	start, err := buffered.Peek(sniffed)
	isCompressed := bytes.HasPrefix(start, []byte("\x1f\x8b"))
	if isCompressed {
		var unpacked io.Reader
		if unpacked, err = gzip.NewReader(buffered); err == nil {
			buffered = bufio.NewReaderSize(unpacked, sniffed)
			start, err = buffered.Peek(sniffed)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("it cannot be read, or is cut short: %w", err)
	}
	return &stream{buffered, start, isCompressed}, nil
}

func (in *stream) startsWith(marks ...string) bool {
	return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(in.start, []byte(mark)) })
}

// all reads the rest into memory.
func (in *stream) all() ([]byte, error) {
	limit := host.FreeMemory() / 4
	content, err := io.ReadAll(io.LimitReader(in, limit))
	if err != nil {
		return nil, fmt.Errorf("it is cut short or damaged: %w", err)
	}
	if int64(len(content)) == limit {
		return nil, fmt.Errorf("it unpacks to more than %s, a quarter of the free memory; unpack it to a file, or use part of it",
			host.Bytes(limit))
	}
	return content, nil
}

// recognise finds the format from the first bytes, and opens the file as that.
func (s *source) recognise(packed io.Reader, options Options) error {
	in, err := unpack(cancellable{ctx: s.ctx, stream: packed})
	if err != nil {
		return err
	}
	if in.isCompressed {
		s.unpacked = in
	}
	switch refusal := foreign.Refusal(in.start, s.path); {
	case len(in.start) == 0:
		return errors.New("it is empty")
	case in.startsWith(npy.Magic):
		return s.openArrays(in, "NumPy .npy", npy.Open)
	case in.startsWith("PK\x03\x04", "PK\x05\x06"):
		return s.openZip(in, options)
	case in.startsWith("CLRR\x00MDL"):
		return errors.New("it is a clrr model, and data are needed here; give the model first, and then the data")
	case refusal != nil:
		return refusal
	case hdf5.Recognise(in.start) && !in.startsWith("MATLAB"):
		return s.openArrays(in, "HDF5", hdf5.Open)
	case matfile.Recognise(in.start, s.path):
		s.isSigned = bytes.Contains(in.start[:min(len(in.start), matfile.HeaderSize)], []byte(array.Signature))
		return s.openArrays(in, "MATLAB", matfile.Open)
	case in.startsWith(table.ParquetMagic) && foreign.IsBinary(in.start):
		return s.openParquet(in)
	case images.IsVideo(in.start, s.path):
		return s.openVideo(in)
	case idx.Recognise(in.start):
		return s.openArrays(in, "IDX", idx.Open)
	case images.Recognise(in.start) || images.IsImage(s.path):
		return s.openImage(in)
	default:
		return s.openText(in, options)
	}
}

// randomAccess returns the file itself where it can, and else all of the stream.
func (s *source) randomAccess(in *stream) (*io.SectionReader, error) {
	if info := s.regular(); info != nil && !in.isCompressed {
		return io.NewSectionReader(cancellable{ctx: s.ctx, file: s.file}, 0, info.Size()), nil
	}
	content, err := in.all()
	s.content = content
	return io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), err
}

func (s *source) openArrays(in *stream, format string, open func(*io.SectionReader) ([]array.Variable, error)) error {
	s.format = format
	file, err := s.randomAccess(in)
	if err == nil {
		s.variables, err = open(file)
	}
	return err
}

// holdOnly makes the source one array, which has been read.
func (s *source) holdOnly(a *array.Array, err error) error {
	if err == nil {
		s.variables = []array.Variable{array.Loaded("", a)}
	}
	return err
}

func (s *source) openParquet(in *stream) error {
	s.format = "Parquet"
	content, err := in.all()
	if err == nil {
		s.table, err = table.OpenParquet(content)
	}
	return err
}

func (s *source) openText(in *stream, options Options) error {
	layout, err := options.forTables()
	if err != nil {
		return err
	}
	encoding, err := table.EncodingOf(in.start, options.Encoding)
	if err != nil {
		return err
	}
	kept := s.newOriginal()
	text := bufio.NewReaderSize(encoding.Decoded(io.TeeReader(in, kept)), sniffed)
	switch start, _ := text.Peek(sniffed); { // a read error comes back with the rows
	case mtx.Recognise(start):
		s.format = "MatrixMarket"
		kept.forget()
		err = s.holdOnly(mtx.Read(text))
	case table.RecogniseARFF(start):
		s.format = "ARFF"
		s.table, err = table.OpenARFF(text, kept.open, encoding)
	case libsvm.Recognise(start):
		s.format = "LIBSVM"
		kept.forget()
		s.sparse = text
	default:
		s.format = "table"
		s.table, err = table.Open(text, kept.open, encoding, layout)
	}
	return err
}
