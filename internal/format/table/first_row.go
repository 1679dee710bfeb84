package table

import (
	"bytes"
	"math"
	"slices"
	"strings"
)

// firstRow is what can be measured of a row that may be a header. header.go says what it means.
type firstRow struct {
	cells   [][]byte
	below   []record
	numbers []float64 // among its cells, in order

	// These count its words.
	expected       int // that the caller looks for, and that do not come again
	words          int // that stand over numbers
	recurring      int // that come again in their column
	overCategories int // that do not, though other words there do
}

// newFirstRow takes the first rows, and which columns have mostly text below the first.
func newFirstRow(rows []record, texts []bool, expected []string) *firstRow {
	cells := rows[0].cells[:min(len(rows[0].cells), len(texts))]
	f := &firstRow{cells: cells, below: rows[1:], numbers: numbersAmong(cells)}
	for column, cell := range cells {
		if !isWord(cell) {
			continue
		}
		comesAgain := recurs(cell, column, f.below)
		if comesAgain {
			f.recurring++
		} else if isExpected(cell, expected) {
			f.expected++
		}
		// Beside numbers, a word that comes again is a value such as "5more". Without any, the header was repeated.
		isValue := comesAgain && len(f.numbers) > 0
		if (!texts[column] || len(f.below) == 0) && !isValue {
			f.words++
		} else if !comesAgain && hasRepeats(column, f.below) {
			f.overCategories++
		}
	}
	return f
}

func isExpected(cell []byte, names []string) bool {
	text := clean(cell)
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, text) }) && isWord(cell)
}

func recurs(cell []byte, column int, below []record) bool {
	return slices.ContainsFunc(below, func(row record) bool { return bytes.Equal(row.cell(column), cell) })
}

func hasRepeats(column int, rows []record) bool {
	seen := map[string]bool{}
	for _, row := range rows {
		cell := string(row.cell(column))
		if seen[cell] && cell != "" {
			return true
		}
		seen[cell] = true
	}
	return false
}

func numbersAmong(cells [][]byte) (numbers []float64) {
	for _, cell := range cells {
		if value, isNumber := eitherNumber(cell); isNumber {
			numbers = append(numbers, value)
		}
	}
	return numbers
}

// hasBlankCorner is true if the first cell is empty, and none below it is.
func (f *firstRow) hasBlankCorner() bool {
	startsBlank := func(row record) bool { return len(row.cell(0)) == 0 }
	return len(f.cells) > 1 && len(f.cells[0]) == 0 && !slices.ContainsFunc(f.below, startsBlank)
}

// namesRows is true if the first column holds words that all differ, or counts three rows or more from 0.
func namesRows(rows []record) bool {
	numbers := numbersAmong(cellsIn(0, rows))
	if len(numbers) == 0 {
		return !hasRepeats(0, rows)
	}
	return len(numbers) == len(rows) && len(rows) > 2 && numbers[0] == 0 && stepsByOne(numbers)
}

// counts is true of 0, 1, 2… and 1, 2, 3…, written without a decimal mark.
func (f *firstRow) counts() bool {
	startsLow := len(f.numbers) > 0 && (f.numbers[0] == 0 || f.numbers[0] == 1)
	return startsLow && stepsByOne(f.numbers) && !slices.ContainsFunc(f.cells, hasFraction)
}

func (f *firstRow) countsFromZero() bool {
	return f.counts() && len(f.numbers) > 1 && f.numbers[0] == 0
}

func stepsByOne(numbers []float64) bool {
	for i, value := range numbers {
		if value != numbers[0]+float64(i) {
			return false
		}
	}
	return true
}

func hasFraction(cell []byte) bool { return bytes.ContainsAny(cell, ".,") && isNumber(cell) }

func (f *firstRow) fractionalRows() int {
	return countFunc(f.below, func(row record) bool { return slices.ContainsFunc(row.cells, hasFraction) })
}

// isMonotone is true of three numbers or more that strictly rise, or strictly fall.
func isMonotone(numbers []float64) bool {
	if len(numbers) < 3 {
		return false
	}
	direction := numbers[1] - numbers[0]
	for i := 1; i < len(numbers); i++ {
		if !((numbers[i]-numbers[i-1])*direction > 0) {
			return false
		}
	}
	return true
}

// isEvenlySpaced is true of even steps that chance would hardly give: many, or small beside the numbers themselves.
func isEvenlySpaced(numbers []float64) bool {
	const (
		many      = 5
		smallStep = 0.05 // of the first number, as from 400 to 410 or from 2001 to 2002
		rounding  = 0.02 // of a step
	)
	if !isMonotone(numbers) {
		return false
	}
	step := numbers[1] - numbers[0]
	for i := 2; i < len(numbers); i++ {
		if math.Abs(numbers[i]-numbers[i-1]-step) > rounding*math.Abs(step) {
			return false
		}
	}
	return len(numbers) >= many || math.Abs(step) <= smallStep*math.Abs(numbers[0])
}

// isUsual reports whether a fair fraction of the rows below show a pattern too, so that it says nothing of the first.
func (f *firstRow) isUsual(pattern func([]float64) bool) bool {
	const oneIn = 20
	count := countFunc(f.below, func(row record) bool { return pattern(numbersAmong(row.cells)) })
	return count > 0 && oneIn*count >= len(f.below)
}

// standsApart is true if the range of the row's numbers holds none of the values below it.
func (f *firstRow) standsApart() bool {
	const fewest = 4 // numbers, and rows
	if len(f.numbers) < fewest || len(f.below) < fewest {
		return false
	}
	low, high := slices.Min(f.numbers), slices.Max(f.numbers)
	isWithin := func(value float64) bool { return value >= low && value <= high }
	return !slices.ContainsFunc(f.below, func(row record) bool {
		return slices.ContainsFunc(numbersAmong(row.cells), isWithin)
	})
}

// liesOutside is true if half of the row's numbers are further from their column's range than that is wide.
func (f *firstRow) liesOutside() bool {
	outside := 0
	for column, cell := range f.cells {
		value, isNumber := eitherNumber(cell)
		others := numbersAmong(cellsIn(column, f.below))
		if !isNumber || len(others) == 0 {
			continue
		}
		low, high := slices.Min(others), slices.Max(others)
		if value < low-(high-low) || value > high+(high-low) {
			outside++
		}
	}
	return 2*outside >= len(f.numbers)
}

func cellsIn(column int, rows []record) [][]byte {
	cells := make([][]byte, len(rows))
	for i, row := range rows {
		cells[i] = row.cell(column)
	}
	return cells
}
