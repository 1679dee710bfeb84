// Package table reads and edits tables as people save them: delimited text, workbooks, ARFF and Parquet.
//
// It settles the encoding, the delimiter, the header and the decimal mark from
// the first rows, and then streams the rest. Whatever it cannot settle is an
// error that names the flag that does. What a column is for is the caller's to say.
package table

import (
	"fmt"
	"io"

	"github.com/clrr-go/lowrank/internal/diagnostic"
)

// Options override what would be detected.
type Options struct {
	Delimiter byte // ' ' for runs of spaces and tabs
	Decimal   byte // '.' or ','
	Header    *bool
	// Names are column names that the caller expects. A row that has one is a header.
	Names []string
	// LoneRowIsData says that no header is expected, so that a single row of words is not taken for one.
	LoneRowIsData bool
}

// Table is a table whose layout is known. Its rows may be read more than once.
type Table struct {
	Names     []string // of the columns; empty strings without a header
	TopNames  []string // the same, from the first row alone where the header has several
	HasHeader bool
	Index     []int         // the columns that pandas or R wrote to name the rows
	RowNames  int           // the one of them that does, or -1
	Declared  []Declaration // for each column; nil if the format has no types
	Notes     diagnostic.List
	Style     Style

	// The caller may set these before it reads.
	LeftOut    []int // the lines of rows that are not samples
	IsNumbered bool  // the first column holds numbers, even if it is read as text
	Markers    Markers

	format      format
	source      source   // the rows after the sample; nil once they have been read
	sample      []record // the first rows below the header, which were read to find the layout
	lastSampled int      // the line of the last row that was read for that
	texts       []bool   // the columns in which the sample has mostly text
	decimal     byte     // the mark that the user named, or 0
	numbers     numberReader
}

// Declaration is what a format with types says of a column.
type Declaration int

// The declarations.
const (
	Undeclared Declaration = iota
	DeclaredText
	DeclaredCategory
)

// Style is how a table was written.
type Style struct {
	Delimiter    byte
	DecimalComma bool
	Marked       bool   // with a byte-order mark, without which Excel garbles accents
	HeaderMark   string // the # before a header
}

// format is a table's file.
type format interface {
	// reopen returns all the records again. The caller closes them.
	reopen() (source, io.Closer, error)
	// edit writes the file with some numbers changed.
	edit(w io.Writer, t *Table, changes *Changes) error
}

// source is a format's records, titles and comments included.
type source interface {
	next() (record, error) // io.EOF at the end
}

// record is one row. Its cells last until the next is read.
type record struct {
	line    int
	cells   [][]byte
	spans   []span // of the cells in delimited text; nil in other formats
	comment bool   // it starts with #
}

func (r record) isQuoted(column int) bool { return column < len(r.spans) && r.spans[column].isQuoted }

// cell returns an empty cell beyond the end of the row.
func (r record) cell(column int) []byte {
	if column >= len(r.cells) {
		return nil
	}
	return r.cells[column]
}

func (r record) isBlank() bool { return used(r) == 0 }

// hasValues is false of a comment, and of a blank row.
func (r record) hasValues() bool { return !r.comment && !r.isBlank() }

// inMemory closes what holds no file open.
var inMemory = io.NopCloser(nil)

// declaredTable returns the table of a format that names its columns, and says their types.
func declaredTable(f format, rows source, names []string, declared []Declaration) (t *Table, err error) {
	t = &Table{Names: make([]string, len(names)), HasHeader: true, RowNames: -1, Declared: declared, format: f, source: rows, decimal: '.'}
	t.numbers.decimal = t.decimal
	t.texts = make([]bool, len(names))
	for column, name := range names {
		if t.Names[column], err = textOf([]byte(name), 1); err != nil {
			return nil, err
		}
	}
	t.sample, err = readSample(rows, sampleRows)
	if len(t.sample) > 0 {
		t.lastSampled = t.sample[len(t.sample)-1].line
	}
	return t, err
}

// Describe names a column for a message.
func (t *Table) Describe(column int) string {
	if t.Names[column] == "" {
		return fmt.Sprint("column ", column+1)
	}
	return fmt.Sprintf("column %d (%q)", column+1, t.Names[column])
}

// Line names a row for a message, as the programs that open the format count.
func (t *Table) Line(line int) string {
	if _, isParquet := t.format.(*parquetFile); isParquet {
		return fmt.Sprint("row ", line)
	}
	return fmt.Sprint("line ", line)
}

// Place names a cell for a message, by its line and its column.
func (t *Table) Place(line, column int) string { return t.Line(line) + ", " + t.Describe(column) }

// Number reads a cell of a text column as the table's numbers are written.
func (t *Table) Number(text string) (float64, bool) {
	numbers := t.numbers
	value, err := numbers.read(text, 0)
	return value, err == nil
}
