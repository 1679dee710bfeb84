package table

import (
	"cmp"
	"errors"
	"io"
	"strings"
)

// Change is a new value for one cell of a row.
type Change struct {
	Column int
	Value  float64
	Word   string // to write in its place, such as TRUE for 1; or empty
	IsText bool   // the Word is a category's value that is no number
}

// Changes lists what changes in a table, row by row.
type Changes struct {
	Lines []int32                // of the rows, as Read gave them
	In    func(row int) []Change // from left to right; it lasts until the next call

	passed int // rows
}

// at returns the changes on a line, and whether that is one of the rows. Lines must be asked for in order.
func (c *Changes) at(line int) (changes []Change, isRow bool) {
	if c.passed == len(c.Lines) || int(c.Lines[c.passed]) != line {
		return nil, false
	}
	c.passed++
	return c.In(c.passed - 1), true
}

func (c *Changes) isEmpty() bool {
	for row := range c.Lines {
		if len(c.In(row)) > 0 {
			return false
		}
	}
	return true
}

// Edit writes the table's own file with some values changed. All else keeps its bytes or, in a workbook or
// Parquet, its values and types. In delimited text, a cell by which a spreadsheet could call something gains an apostrophe.
func (t *Table) Edit(w io.Writer, changes *Changes) error { return t.format.edit(w, t, changes) }

// eachRecord visits records until they end.
func eachRecord(rows source, visit func(record) error) error {
	for {
		row, err := rows.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(row)
		}
		if err != nil {
			return err
		}
	}
}

// patch replaces the bytes [from, to) of the decoded text.
type patch struct {
	from, to int64
	text     string
}

// edit reads the file twice at once: as records, to find the places, and as bytes, to copy the rest.
func (f *textFile) edit(w io.Writer, t *Table, changes *Changes) error {
	rows, parsed, err := f.openPatcher()
	if err != nil {
		return err
	}
	defer closeRead(parsed)
	raw, err := f.file()
	if err != nil {
		return err
	}
	defer closeRead(raw)
	out := newSplicer(w, raw, f.encoding)
	err = eachRecord(rows, func(row record) error {
		inRow, _ := changes.at(row.line)
		return out.apply(rows.patches(t, row, inRow))
	})
	if err != nil {
		return err
	}
	return out.finish()
}

func (s *splitter) patches(t *Table, row record, changes []Change) (patches []patch) {
	for column, cell := range row.cells {
		span := row.spans[column]
		switch {
		case len(changes) > 0 && changes[0].Column == column:
			patches = append(patches, patch{span.from, span.to, t.Style.inCell(changes[0], span.isQuoted)})
			changes = changes[1:]
		case row.comment && s.delimiter == ' ': // a remark, whose words are no cells
		case couldCall(string(cell)):
			inside := span.from
			if span.isQuoted {
				inside++
			}
			patches = append(patches, patch{inside, inside, "'"})
		}
	}
	return patches
}

// inCell spells a change for a cell, which keeps its quotes, and gains some if it needs them, as the text NA does.
func (s Style) inCell(change Change, isQuoted bool) string {
	text := cmp.Or(guarded(change.Word), string(s.appendNumber(nil, change.Value, false)))
	if isQuoted || isMarker(change.Word) || strings.ContainsAny(text, "\"\r\n"+string(s.Delimiter)) {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
