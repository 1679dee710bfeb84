package table

import (
	"bytes"
	"slices"
	"strings"
)

// An empty cell is always missing. A marker, such as NA, is missing among numbers, since it can be nothing else there.
// Among words it may be North America or a woman named Nan, so it takes evidence.

// Markers says what else is known of the cells that stand for missing values.
type Markers struct {
	// Given is the user's list, or nil. It adds to the usual markers among numbers, and replaces them among words.
	Given []string
	// Learnt were missing in a model's training data, and Values were classes or categories there.
	Learnt, Values []string
}

// Listed returns those that are missing without any evidence from the file.
func (m Markers) Listed() []string {
	if m.Given != nil {
		return m.Given
	}
	return m.Learnt
}

// IsMissing reports whether a cell among numbers marks a missing value.
func IsMissing(cell string) bool { return cell == "" || cell == "#N/A" || isMarker(cell) }

func isMarker(cell string) bool {
	switch cell {
	case "?", "NA", "N/A", "n/a", "<NA>", "NULL", "null":
		return true
	}
	bare := strings.TrimPrefix(cell, "-")
	return len(bare) == 3 && bare[0]|0x20 == 'n' && strings.EqualFold(bare, "nan") // the first tests spare most words the last
}

func (t *Table) mayBeMissing(cell string) bool {
	return IsMissing(cell) || slices.Contains(t.Markers.Listed(), cell)
}

// marker is one as the file spells it. R writes a missing value as NA, and the text as "NA".
type marker struct {
	text     string
	isQuoted bool
}

// marks is what a column of text shows of its markers.
type marks struct {
	rows               map[marker][]int32
	hasQuoted, hasBare bool // among its other cells; quotes that a cell needs do not count
}

func (m *marks) add(cell []byte, isQuoted bool, row int, delimiter byte) {
	const longestMarker = 4
	switch {
	case len(cell) == 0:
	case len(cell) <= longestMarker && isMarker(string(cell)):
		if m.rows == nil {
			m.rows = map[marker][]int32{}
		}
		found := marker{string(cell), isQuoted}
		m.rows[found] = append(m.rows[found], int32(row))
	case isQuoted:
		m.hasQuoted = m.hasQuoted || !bytes.ContainsAny(cell, "\"\r\n"+string(delimiter))
	default:
		m.hasBare = true
	}
}

// Values returns a column of text with "" for each missing value, the markers that were taken as missing, and those that stay as values.
func (t *Table) Values(c *Content, column int) (values, missing, kept []string) {
	values = c.Text[column]
	if c.marks[column].rows == nil && t.Markers.Listed() == nil {
		return values, nil, nil
	}
	values = slices.Clone(values)
	for m, rows := range c.marks[column].rows {
		if !t.isMissingIn(c, column, m) {
			kept = append(kept, m.text)
			continue
		}
		missing = append(missing, m.text)
		for _, row := range rows {
			values[row] = ""
		}
	}
	listed := t.Markers.Listed()
	for row, cell := range values {
		if !isMarker(cell) && slices.Contains(listed, cell) {
			values[row] = ""
		}
	}
	return values, missing, slices.Compact(slices.Sorted(slices.Values(kept)))
}

// isMissingIn weighs the evidence, from the strongest to the weakest.
func (t *Table) isMissingIn(c *Content, column int, m marker) bool {
	own := c.marks[column]
	hasNumbers, hasWords := t.holds(c.Text[column])
	switch {
	case hasNumbers && !hasWords:
		return true
	case t.Markers.Given != nil:
		return slices.Contains(t.Markers.Given, m.text)
	case own.hasQuoted && !own.hasBare && !m.isQuoted:
		return true
	case slices.Contains(t.Markers.Values, m.text):
		return false
	case slices.Contains(t.Markers.Learnt, m.text):
		return true
	case t.Declared != nil: // the format's text has a missing value of its own
		return t.Declared[column] == Undeclared
	}
	for other, marks := range c.marks { // such as targets that are read as text, or this column if it has nothing else
		if marks.rows[m] == nil {
			continue
		}
		if _, hasWords := t.holds(c.Text[other]); !hasWords {
			return true
		}
	}
	return slices.Contains(c.amongNumbers, m)
}

// holds looks through a column up to its first word.
func (t *Table) holds(cells []string) (numbers, words bool) {
	for _, cell := range cells {
		if t.mayBeMissing(cell) {
			continue
		}
		if !isNumber([]byte(cell)) {
			return numbers, true
		}
		numbers = true
	}
	return numbers, false
}

// AmongNumbers lists the markers that the features and targets had.
func (c *Content) AmongNumbers() (markers []string) {
	for _, m := range c.amongNumbers {
		markers = append(markers, m.text)
	}
	return markers
}
