package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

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
	// Misfits are the features that hold something other than numbers, in the order in which that showed.
	// Such cells were read as missing, so the caller must read the column as text, or give up.
	Misfits []*Misfit
	Notes   diagnostic.List

	marks        []marks  // by column
	amongNumbers []marker // the markers in features and targets
	unchecked    int      // cells since memory was last checked
}

// Misfit is the cells of one feature that are not numbers.
type Misfit struct {
	Column, Cells int
	Err           error // about the first
}

// reader is one pass over a table's rows.
type reader struct {
	*Table
	content *Content
	roles   []Role

	batches   [2]batch
	words     []textColumn // by column
	misfits   map[int]*Misfit
	emptyRows int
	comments  []int // the lines of those among the rows

	isStray []bool   // by column
	strays  []string // the addresses of cells that are no part of the table
	held    []record // a sheet's rows that are such cells, unless the table goes on below them
}

// Read reads all rows.
func (t *Table) Read(roles []Role) (*Content, error) {
	r := t.newReader(roles)
	rows := t.source
	t.source = nil
	var err error
	if rows == nil {
		var file io.Closer
		if rows, file, err = t.afterSample(); err != nil {
			return nil, err
		}
		defer closeRead(file)
	}
	for i := 0; i < len(t.sample) && err == nil; i++ {
		err = r.take(t.sample[i])
	}
	if err == nil {
		err = r.takeAll(rows)
	}
	if err != nil {
		return nil, err
	}
	return r.content, r.finish()
}

func closeRead(file io.Closer) { _ = file.Close() } // nothing was written, so nothing can be lost

func (t *Table) newReader(roles []Role) *reader {
	c := &Content{Features: &host.Stack{}, Targets: &host.Stack{}, Text: make([][]string, len(roles)), marks: make([]marks, len(roles))}
	t.numbers = numberReader{decimal: t.decimal}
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
			if !row.comment {
				t.numbers.learn(row.cell(column))
			}
		}
	}
	r := &reader{Table: t, content: c, roles: roles, words: make([]textColumn, len(roles)), misfits: map[int]*Misfit{}}
	for column, role := range roles {
		r.isStray = append(r.isStray, role == Text && t.Declared == nil && t.IsStray(column))
	}
	return r
}

// afterSample opens the records again, and skips those up to the end of the sample.
func (t *Table) afterSample() (source, io.Closer, error) {
	rows, file, err := t.format.reopen()
	if err != nil {
		return nil, nil, err
	}
	for row, err := rows.next(); err == nil && row.line < t.lastSampled; { // the first pass has met any error
		row, err = rows.next()
	}
	return rows, file, nil
}

func (r *reader) takeAll(rows source) error {
	text, isText := rows.(*splitter)
	for {
		if isText {
			if err := r.readBulk(text); err != nil {
				return err
			}
		}
		row, err := rows.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = r.take(row)
		}
		if err != nil {
			return err
		}
	}
	if isText {
		r.content.LastLine = text.line
		r.content.Blanks = text.blanks + r.emptyRows
	}
	return nil
}

func (r *reader) finish() error {
	for column := range r.words {
		r.content.Text[column] = r.words[column].strings()
	}
	note := r.content.Notes.Add
	if r.emptyRows > 0 {
		note("skipped %d rows of empty cells", r.emptyRows)
	}
	if r.comments != nil {
		note("skipped %d lines that start with #, from line %d", len(r.comments), r.comments[0])
	}
	for _, row := range r.held {
		r.noteStrays(row, 0)
	}
	if r.strays != nil {
		note("left out %d stray cells beside or below the table, from %s; to use one, make it part of the table", len(r.strays), r.strays[0])
	}
	if f, isText := r.format.(*textFile); isText && f.encoding.note != "" {
		note("%s", f.encoding.note)
	}
	r.Style.DecimalComma = r.numbers.decimal == ','
	warning, err := r.numbers.finish(r.Style.Delimiter)
	if warning != "" {
		note("%s", warning)
	}
	return err
}

// take adds a row, unless it is blank, a comment or left out.
func (r *reader) take(row record) error {
	if r.IsWorkbook() {
		row = r.withinTable(row)
	}
	switch {
	case slices.Contains(r.LeftOut, row.line):
	case row.isBlank() && r.Declared == nil:
		r.emptyRows += min(len(row.cells), 1)
	case row.comment && !r.isData(row, r.roles[0] == Text && !r.IsNumbered):
		r.comments = append(r.comments, row.line)
	case r.isBesideTable(row):
		r.noteStrays(row, 0)
	case r.IsWorkbook():
		return r.addOrHold(row)
	default:
		return r.add(row)
	}
	return nil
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

// addLine counts a row, and now and then checks that memory has room for more.
func (c *Content) addLine(line int) error {
	const step = 1 << 22 // cells
	const cellBytes = 32 // a text's header and some letters; a number needs less
	if len(c.Lines) == cap(c.Lines) {
		c.Lines = slices.Grow(c.Lines, 2*len(c.Lines)) // append grows a long slice by only a quarter
	}
	c.Lines = append(c.Lines, int32(line))
	c.unchecked += len(c.Text)
	if c.unchecked < step {
		return nil
	}
	c.unchecked = 0
	if cells := len(c.Lines) * len(c.Text); host.Reserve(cellBytes*step) != nil {
		return fmt.Errorf("line %d: memory is full after %d rows of %d columns (%s); use part of the data, or a larger machine",
			line, len(c.Lines), len(c.Text), host.Bytes(8*int64(cells)))
	}
	return nil
}

func (r *reader) add(row record) error {
	if len(row.cells) < len(r.roles) || used(row) > len(r.roles) {
		return fmt.Errorf("line %d has %d cells, but the table has %d columns; mend or delete the line, or set ‹Delimiter›",
			row.line, len(row.cells), len(r.roles))
	}
	if err := r.content.addLine(row.line); err != nil {
		return err
	}
	features, targets := r.content.Features.Append(), r.content.Targets.Append()
	for column, role := range r.roles {
		var err error
		switch role {
		case Text:
			err = r.addText(column, row.cells[column], row.isQuoted(column), row.line)
		case Feature:
			features[0], err = r.number(row, column)
			features = features[1:]
		case Target:
			targets[0], err = r.number(row, column)
			targets = targets[1:]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) addText(column int, cell []byte, isQuoted bool, line int) error {
	if !isPlainText(cell) {
		text, err := textOf(cell, line)
		if err != nil {
			return err
		}
		cell = []byte(text)
	}
	r.content.marks[column].add(cell, isQuoted, r.words[column].cells, r.Style.Delimiter)
	r.words[column].add(cell)
	return nil
}

// number reads a cell of a feature or a target.
func (r *reader) number(row record, column int) (float64, error) {
	if value, isPlain := r.numbers.plain(row.cells[column]); isPlain {
		return value, nil
	}
	cell := clean(row.cells[column])
	if r.mayBeMissing(cell) {
		if m := (marker{cell, row.isQuoted(column)}); cell != "" && !slices.Contains(r.content.amongNumbers, m) {
			r.content.amongNumbers = append(r.content.amongNumbers, m)
		}
		return math.NaN(), nil
	}
	value, err := r.numbers.read(cell, row.line)
	if book, isWorkbook := r.format.(*workbook); isWorkbook && err != nil && r.texts[column] {
		if days, isDate := book.serial(cell); isDate { // a whole column of dates was asked for as numbers
			return days, nil
		}
	}
	switch {
	case err == nil && !math.IsInf(value, 0):
		return value, nil
	case !errors.Is(err, errNotNumber) || r.roles[column] == Target:
		return 0, r.explain(cell, row.line, column, err)
	case r.misfits[column] == nil:
		r.misfits[column] = &Misfit{Column: column, Err: r.explain(cell, row.line, column, err)}
		r.content.Misfits = append(r.content.Misfits, r.misfits[column])
	}
	r.misfits[column].Cells++
	return math.NaN(), nil
}

// explain says why a cell cannot be used. Without an error, its number is infinite.
func (r *reader) explain(cell string, line, column int, err error) error {
	place := r.Place(line, column)
	switch {
	case err == nil:
		return fmt.Errorf("%s: %q is not finite; replace it, or leave the cell empty to mark it as missing", place, cell)
	case r.isUncomputed(cell):
		return fmt.Errorf("%s: the formula %.40s has no saved value; open the workbook in a spreadsheet, and save it again",
			place, cell)
	case !errors.Is(err, errNotNumber):
		return fmt.Errorf("%s: %w", place, err)
	case r.roles[column] == Target:
		return fmt.Errorf("%s: %.40q is not a number; mend the cell, or use ‹Labels: %s› if the column holds classes",
			place, cell, r.Argument(column))
	}
	return fmt.Errorf("%s: %.40q is not a number; mend the cell, name it in ‹Missing› if it marks a missing value, "+
		"leave the column out with ‹Drop: %s›, or give ‹Categories: %[3]s›", place, cell, r.Argument(column))
}
