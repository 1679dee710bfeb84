package table

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// setNames names the columns after a header, which may go on in the first rows of the sample.
func (t *Table) setNames(header record, mayGoOn bool) (err error) {
	if t.Names, err = t.namesIn(header); err != nil {
		return err
	}
	t.TopNames = t.Names
	for mayGoOn && t.continuesHeader() {
		row := t.sample[0]
		lower, err := t.namesIn(row)
		if err != nil {
			return err
		}
		t.Notes.Add("took line %d as more of the header; if it is data, use ‹Header: yes›", row.line)
		t.Names = joinNames(t.Names, lower)
		t.sample = t.sample[1:]
		t.skipIndexName()
	}
	t.findIndex()
	return nil
}

func (t *Table) namesIn(header record) (names []string, err error) {
	width := len(t.Names)
	switch {
	case t.IsWorkbook(): // where a name stands over its cells, whatever is missing
	case len(header.cells) == width-1: // R leaves out the name of the row names
		header.cells = append([][]byte{nil}, header.cells...)
	case len(header.cells) < width || used(header) > width:
		return nil, fmt.Errorf("line %d names %d columns, but the rows below have %d; name each column, or set ‹Delimiter›",
			header.line, used(header), width)
	}
	names = make([]string, width)
	for column := range names {
		if names[column], err = textOf(header.cell(column), header.line); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// continuesHeader reports whether the sample's first row holds units, or a lower level of names.
func (t *Table) continuesHeader() bool {
	if len(t.sample) < 2 || !t.sample[0].hasValues() {
		return false
	}
	if !t.IsWorkbook() && len(t.sample[0].cells) < len(t.Names) {
		return false
	}
	f := newFirstRow(t.sample, textColumns(t.sample[1:], len(t.Names)), nil)
	onlyWords := f.words > 0 && len(f.numbers) == 0 && f.recurring == 0 && !slices.ContainsFunc(f.cells, isPlaceholder)
	// Names that repeat, or span columns, need a lower level to tell the columns apart.
	cornerGoesOn := t.Names[0] == "" && f.hasBlankCorner() && !areDistinct(t.Names[1:])
	return (onlyWords && len(t.Names) > 1) || cornerGoesOn
}

var placeholder = regexp.MustCompile(`(?i)^(n\.?[ad]\.?|none|missing|absent|unknown|<.*|[-–—.*]+)$`)

// isPlaceholder is true of what stands in a row of data where a number is lacking.
func isPlaceholder(cell []byte) bool {
	text := clean(cell)
	return text != "" && (IsMissing(text) || IsError(text) || placeholder.MatchString(text))
}

// skipIndexName drops the row in which pandas names the index, below a header of several levels.
func (t *Table) skipIndexName() {
	if len(t.sample) > 1 && t.Names[0] == "" && used(t.sample[0]) == 1 {
		t.sample = t.sample[1:]
	}
}

// areDistinct is false if a name is missing too.
func areDistinct(names []string) bool {
	sorted := slices.Compact(slices.Sorted(slices.Values(names)))
	return len(sorted) == len(names) && !slices.Contains(sorted, "")
}

// joinNames keeps an upper name that tells its column from the others, as over a row of units.
// Any other goes before the lower name. An upper name also stands for the blanks to its right.
func joinNames(upper, lower []string) []string {
	groups := slices.Clone(upper)
	columns := map[string]int{"": len(upper)} // in each group; one without a name is never alone
	for column := range groups {
		if column > 0 && lower[column] != "" {
			groups[column] = cmp.Or(upper[column], groups[column-1])
		}
		columns[groups[column]]++
	}
	for column, group := range groups {
		if columns[group] > 1 && lower[column] != group { // a merged cell repeats the one above
			groups[column] = strings.TrimSpace(group + " " + lower[column])
		}
	}
	return groups
}

// headerInComment returns the names in a comment, as numpy.savetxt writes them.
// Between spaces any remark might pass for names, so there it wants some evidence.
func (t *Table) headerInComment(comment record, options Options) (record, bool) {
	comment.cells[0] = bytes.TrimLeft(comment.cells[0], "# ")
	if len(comment.cells[0]) == 0 && options.Delimiter == ' ' {
		comment.cells = comment.cells[1:]
	}
	if len(comment.cells) != len(t.Names) || len(t.Names) < 2 || !isWord(comment.cells[1]) {
		return comment, false
	}
	hasExpected := slices.ContainsFunc(comment.cells, func(cell []byte) bool { return isExpected(cell, options.Names) })
	if options.Delimiter == ' ' && !t.HasHeader && !hasExpected {
		t.Notes.Add("took line %d as a comment; if it names the columns, use ‹Header: yes›", comment.line)
		return comment, false
	}
	return comment, true
}

// splitAtAnySpace mends a row of names that no-break spaces part, as in text copied from a page.
// Elsewhere those are part of a cell, since they also group thousands.
func splitAtAnySpace(row *record, width int) {
	words := bytes.FieldsFunc(bytes.Join(row.cells, []byte(" ")), unicode.IsSpace)
	if len(row.cells) < width && len(words) == width && isWord(words[0]) {
		row.cells = words
	}
}
