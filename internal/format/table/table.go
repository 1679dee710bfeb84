// Package table reads and writes delimited text and workbooks, as people save them.
//
// It settles the encoding, the delimiter, the header and the decimal mark from
// the first rows, and then streams the rest. Whatever it cannot settle is an
// error that names the flag that does.
package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Options override what would be detected.
type Options struct {
	Delimiter byte // ' ' for runs of spaces and tabs
	Decimal   byte // '.' or ','
	Header    *bool
	Marked    bool // whether the text had a byte-order mark
	// Names are column names that the caller expects. A row that has one is a header.
	Names []string
}

// Table is a table whose layout is known, and whose rows are yet to be read.
type Table struct {
	Names     []string // of the columns; empty strings without a header
	HasHeader bool
	Index     int // how many unnamed columns, as pandas and R write, come first
	RowNames  int // the one of them that names the rows, or -1
	Notes     []string
	Style     Style

	source    source
	sample    []record // rows that were read to find the layout
	texts     []bool   // the columns in which the sample has mostly text
	numbers   numberReader
	batches   [2]batch
	emptyRows int
	comments  []int // the lines of those among the rows
	guessed   bool  // whether a code page has been assumed
}

// Style is how a table was written.
type Style struct {
	Delimiter    byte
	DecimalComma bool
	Marked       bool   // with a byte-order mark, without which Excel garbles accents
	HeaderMark   string // the # before a header
}

// record is one row. Its cells last until the next is read.
type record struct {
	line    int
	cells   [][]byte
	comment bool // it starts with #
}

type source interface {
	next() (record, error) // io.EOF at the end
}

// Role says how a column is read.
type Role int

// The roles.
const (
	Text Role = iota
	Feature
	Target
)

// Content is the rows of a table.
type Content struct {
	Features, Targets *host.Stack // NaN where a value is missing
	Text              [][]string  // by column; nil unless its role is Text
	Lines             []int32     // of each row
	LastLine, Blanks  int         // of a text file: all its lines, and those without a value
}

// addLine counts a row, and now and then checks that memory has room for more.
func (c *Content) addLine(line int) error {
	const step = 1 << 23 // cells
	c.Lines = append(c.Lines, int32(line))
	if cells := len(c.Lines) * len(c.Text); cells%step < len(c.Text) && host.Reserve(16*step) != nil {
		return fmt.Errorf("line %d: memory is full after %d rows of %d columns (%s); use part of the data, or a larger machine",
			line, len(c.Lines), len(c.Text), host.Bytes(8*int64(cells)))
	}
	return nil
}

// Describe names a column for a message.
func (t *Table) Describe(column int) string {
	if t.Names[column] == "" {
		return fmt.Sprint("column ", column+1)
	}
	return fmt.Sprintf("column %d (%q)", column+1, t.Names[column])
}

// Read reads all rows.
func (t *Table) Read(roles []Role) (*Content, error) {
	c := &Content{Features: &host.Stack{}, Targets: &host.Stack{}, Text: make([][]string, len(roles))}
	for column, role := range roles {
		switch role {
		case Feature:
			c.Features.Cols++
		case Target:
			c.Targets.Cols++
		case Text:
			continue
		}
		for _, row := range t.sample {
			if column < len(row.cells) && !row.comment {
				t.numbers.learn(row.cells[column])
			}
		}
	}
	for {
		row, err := t.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err == nil {
			err = t.take(c, row, roles)
		}
		if s, ok := t.source.(*splitter); ok && err == nil && len(t.sample) == 0 {
			err = t.readBulk(s, c, roles)
		}
		if err != nil {
			return nil, err
		}
	}
	if s, ok := t.source.(*splitter); ok {
		c.LastLine, c.Blanks = s.line, s.blanks+t.emptyRows
	}
	if t.emptyRows > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("skipped %d rows of empty cells", t.emptyRows))
	}
	if t.comments != nil {
		t.Notes = append(t.Notes, fmt.Sprintf("skipped %d lines that start with #, from line %d", len(t.comments), t.comments[0]))
	}
	t.Style.DecimalComma = t.numbers.decimal == ','
	return c, t.numbers.finish(t)
}

// take adds a row, unless it is blank or a comment.
func (t *Table) take(c *Content, row record, roles []Role) error {
	if filled(row) == 0 {
		t.emptyRows += min(len(row.cells), 1)
		return nil
	}
	if row.comment && !t.isData(row, roles[0] == Text) {
		t.comments = append(t.comments, row.line)
		return nil
	}
	return t.add(c, row, roles)
}

func (t *Table) next() (record, error) {
	if len(t.sample) == 0 {
		return t.source.next()
	}
	row := t.sample[0]
	t.sample = t.sample[1:]
	return row, nil
}

// isData tells a row whose label starts with # from a comment.
func (t *Table) isData(row record, startsWithText bool) bool {
	if !startsWithText || len(row.cells) != len(t.Names) {
		return false
	}
	for column, cell := range row.cells {
		if column > 0 && !t.texts[column] && isWord(cell) {
			return false
		}
	}
	return len(row.cells) > 1 || !strings.HasPrefix(string(row.cells[0]), "# ")
}

func (t *Table) add(c *Content, row record, roles []Role) error {
	if t.IsWorkbook() {
		if used(row) > len(roles) {
			return fmt.Errorf("row %d has a cell beyond the table's %d columns; move it to another sheet", row.line, len(roles))
		}
		row.cells = append(row.cells, make([][]byte, max(len(roles)-len(row.cells), 0))...)
	}
	if len(row.cells) < len(roles) || used(row) > len(roles) {
		return fmt.Errorf("line %d has %d cells, but the table has %d columns; mend or delete the line, or set --delimiter",
			row.line, len(row.cells), len(roles))
	}
	if err := c.addLine(row.line); err != nil {
		return err
	}
	features, targets := c.Features.Append(), c.Targets.Append()
	for column, role := range roles {
		if role == Text {
			text, err := t.decode(row.cells[column], row.line)
			if err != nil {
				return err
			}
			c.Text[column] = append(c.Text[column], text)
			continue
		}
		value, ok := t.numbers.plain(row.cells[column])
		if !ok {
			var err error
			if value, err = t.number(row, column); err != nil {
				return err
			}
		}
		if role == Feature {
			features[0], features = value, features[1:]
		} else {
			targets[0], targets = value, targets[1:]
		}
	}
	return nil
}

// number reads any cell that is not a plain decimal, or explains it.
func (t *Table) number(row record, column int) (float64, error) {
	cell := clean(row.cells[column])
	value, err := t.numbers.read(cell, row.line)
	if err == nil && !math.IsInf(value, 0) {
		return value, nil
	}
	place := fmt.Sprintf("line %d, %s", row.line, t.Describe(column))
	name := t.Names[column]
	if name == "" || strings.Contains(name, ",") {
		name = strconv.Itoa(column + 1)
	} else if strings.ContainsAny(name, " ()'$&;") {
		name = strconv.Quote(name)
	}
	switch {
	case err == nil:
		return 0, fmt.Errorf("%s: %q is not finite; replace it, or leave the cell empty to mark it as missing", place, cell)
	case t.IsWorkbook() && strings.HasPrefix(cell, "="):
		return 0, fmt.Errorf("%s: the formula %.40s has no saved value; open the workbook in a spreadsheet, and save it again", place, cell)
	case !errors.Is(err, errNotNumber):
		return 0, fmt.Errorf("%s: %w", place, err)
	case t.texts[column]:
		return 0, fmt.Errorf("%s: %.40q is not a number; leave the column out with --drop %s, or use --labels %[3]s if it holds the classes", place, cell, name)
	}
	return 0, fmt.Errorf("%s: %.40q is not a number; mend the cell, empty it to mark it as missing, or leave the column out with --drop %s", place, cell, name)
}

// Number reads a cell of a text column as the table's numbers are written.
func (t *Table) Number(text string) (float64, bool) {
	numbers := t.numbers
	value, err := numbers.read(text, 0)
	return value, err == nil
}
