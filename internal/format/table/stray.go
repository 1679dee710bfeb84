package table

import "slices"

// People leave remarks and sums around a table, above all in a sheet.

// IsStray reports whether a column has no name, and in the first rows only the odd remark or sum beside the table.
func (t *Table) IsStray(column int) bool {
	// Without a header every column lacks a name, so one with many missing values must not pass for strays.
	const rowsToAStray, rowsWithoutHeader = 2, 20
	if t.Names[column] != "" {
		return false
	}
	count := t.countFilled(column)
	if t.HasHeader {
		return rowsToAStray*count < len(t.sample)
	}
	isAlone := count == 1 && len(t.sample) > rowsToAStray
	return t.IsWorkbook() && (isAlone || rowsWithoutHeader*count <= len(t.sample))
}

func (r *reader) noteStrays(row record, from int) {
	for column := from; column < len(row.cells); column++ {
		if isFilled(row.cells[column]) {
			r.strays = append(r.strays, r.Address(row.line, column))
		}
	}
}

// withinTable gives a sheet's row the table's width. A sheet leaves out empty cells at the end.
func (r *reader) withinTable(row record) record {
	width := len(r.roles)
	r.noteStrays(row, width)
	if len(row.cells) < width {
		row.cells = slices.Concat(row.cells, make([][]byte, width-len(row.cells)))
	}
	row.cells = row.cells[:width]
	return row
}

// isBesideTable is true of a row that has values only in stray columns.
func (r *reader) isBesideTable(row record) bool {
	if len(row.cells) != len(r.isStray) || row.isBlank() {
		return false
	}
	for column, cell := range row.cells {
		if !r.isStray[column] && isFilled(cell) {
			return false
		}
	}
	return true
}

// addOrHold holds back a sheet's lone cell below an empty row, such as a footnote, until a whole row follows.
func (r *reader) addOrHold(row record) error {
	lines := r.content.Lines
	isApart := len(lines) > 0 && row.line > int(lines[len(lines)-1])+1
	if isApart && filled(row) == 1 && usualFilling(r.sample) > 1 {
		r.held = append(r.held, row)
		return nil
	}
	for _, row := range append(r.held, row) {
		if err := r.add(row); err != nil {
			return err
		}
	}
	r.held = nil
	return nil
}
