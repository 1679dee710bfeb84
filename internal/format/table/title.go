package table

import "slices"

// countTitles returns how many rows stand above the table, and are neither its header nor its data.
func (t *Table) countTitles(rows []record, width int) (titles int) {
	isTitle := func(rows []record) bool { return isTextTitle(rows, width) }
	if t.IsWorkbook() {
		usual := usualFilling(rows)
		isTitle = func(rows []record) bool { return isSheetTitle(rows, usual) }
	}
	for titles < len(rows)-1 && width > 1 && startsWithWord(rows[titles]) && isTitle(rows[titles:]) {
		titles++
	}
	return titles
}

func startsWithWord(row record) bool {
	first := slices.IndexFunc(row.cells, isFilled)
	return isWord(row.cells[first])
}

// isTextTitle is true if the first of the rows is not as wide as the table.
func isTextTitle(rows []record, width int) bool {
	row, below := rows[0], rows[1]
	headerBelow := looksLikeNames(rows[1:]) && used(below) >= width-1
	lacksOne := len(row.cells) == width-1 && used(row) == width-1
	switch {
	case lacksOne && (width > 2 || len(below.cells) == width): // R leaves out the name of the row names
		return headerBelow || len(below.cells) < width
	case used(row) > width || len(row.cells) < width:
		return headerBelow || filled(row) < 3 || len(below.cells) != width
	case isEmpty(row.cells[0]):
		return false
	default: // padded with delimiters, as a spreadsheet saves it
		isPair := filled(row) == 2 && width > 3
		return filled(row) == 1 || (isPair && (headerBelow || filled(below) < 3))
	}
}

// isSheetTitle goes by the cells that a row fills, since in a sheet one stray cell changes its width.
func isSheetTitle(rows []record, usual int) bool {
	row, below := rows[0], rows[1]
	count := filled(row)
	isShorter := count < filled(below) && used(row) < used(below)
	endsEarly := used(row) < usual || used(row) < used(below)
	return (2*count <= usual && endsEarly) || (isShorter && looksLikeNames(rows[1:]))
}

// looksLikeNames tells a header from a row of data that is mostly text: its words are new, and stand over numbers
// if the next row has any.
func looksLikeNames(rows []record) bool {
	words := 0
	for column, cell := range rows[0].cells {
		if !isWord(cell) {
			continue
		}
		if recurs(cell, column, rows[1:]) {
			return false
		}
		words++
	}
	numbers := len(numbersAmong(rows[0].cells))
	hasFewerNumbers := numbers == 0 || len(rows) == 1 || numbers < len(numbersAmong(rows[1].cells))
	return 2*words > filled(rows[0]) && hasFewerNumbers
}

// usualFilling returns the median number of cells that a row fills.
func usualFilling(rows []record) int {
	counts := make([]int, len(rows))
	for i, row := range rows {
		counts[i] = filled(row)
	}
	slices.Sort(counts)
	return counts[len(counts)/2]
}
