package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// File opens the bytes of a text from their start, as often as it is asked.
type File func() (io.ReadCloser, error)

// textFile is the format of delimited text, and of ARFF.
type textFile struct {
	file     File
	encoding *Encoding
	split    func(decoded io.Reader) (patcher, error)
}

// patcher is a source that knows where in the decoded text its last record lies.
type patcher interface {
	source
	// patches returns what editing changes in that record, from left to right.
	patches(t *Table, row record, changes []Change) []patch
}

func (f *textFile) reopen() (source, io.Closer, error) { return f.openPatcher() }

func (f *textFile) openPatcher() (patcher, io.Closer, error) {
	raw, err := f.file()
	if err != nil {
		return nil, nil, err
	}
	rows, err := f.split(f.encoding.Decoded(raw))
	if err != nil {
		closeRead(raw)
		return nil, nil, err
	}
	return rows, raw, nil
}

// IsARFF reports whether the table is in Weka's format.
func (t *Table) IsARFF() bool {
	_, isText := t.format.(*textFile)
	return isText && t.Declared != nil
}

// IsText reports whether the table is delimited text.
func (t *Table) IsText() bool {
	_, isText := t.format.(*textFile)
	return isText && t.Declared == nil
}

const sampleBytes = 1 << 20

var excelDelimiter = regexp.MustCompile(`^"?sep=(.)`)

// Open finds the layout of delimited text. It reads the decoded stream, and needs the file only to go back.
func Open(decoded io.Reader, file File, encoding *Encoding, options Options) (t *Table, err error) {
	start, err := io.ReadAll(io.LimitReader(decoded, sampleBytes))
	if errors.As(err, new(encodingError)) {
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(start, []byte("\n")), err)
	} else if err != nil {
		return nil, fmt.Errorf("it is cut short or damaged; copy it again: %w", err)
	}
	if bytes.IndexByte(start, 0) >= 0 {
		return nil, errors.New("it is neither text nor a known binary format; save it as CSV, .xlsx, .npy, .npz or .mat, " +
			"or if it is text in UTF-16 or UTF-32, say so, as in ‹Encoding: utf-16›")
	}
	declared := excelDelimiter.FindSubmatch(start)
	isDeclared := declared != nil && options.Delimiter == 0
	var warnings []string
	if isDeclared {
		options.Delimiter = declared[1][0]
	} else if options.Delimiter == 0 {
		if options.Delimiter, warnings, err = findDelimiter(start, options.Decimal); err != nil {
			return nil, err
		}
	}
	split := func(decoded io.Reader) *splitter {
		s := newSplitter(decoded, options.Delimiter)
		if isDeclared {
			s.scan()
		}
		return s
	}
	f := &textFile{file, encoding, func(decoded io.Reader) (patcher, error) { return split(decoded), nil }}
	if t, err = open(f, split(io.MultiReader(bytes.NewReader(start), decoded)), options); err != nil {
		return nil, err
	}
	t.Style.Marked = encoding.isMarked
	if !t.HasHeader {
		t.Notes = append(t.Notes, warnings...)
	}
	return t, nil
}
