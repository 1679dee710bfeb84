package dataset

import (
	"math"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// findTotals returns the line of a last or first row that is the sum of the others, or 0.
// It goes by the numbers, so the word beside them may be in any language, or missing.
func findTotals(content *table.Content) int {
	const fewestRows = 4 // of three, one is often the sum of two
	n := len(content.Lines)
	if n < fewestRows {
		return 0
	}
	columns := append(someColumns(content.Features), someColumns(content.Targets)...)
	for _, row := range []int{n - 1, 0} {
		if mayBeTotal(columns, row, n) && isTotal(columns, row, n) {
			return int(content.Lines[row])
		}
	}
	return 0
}

// numberColumn returns a column's value in a row.
type numberColumn func(row int) float64

// someColumns takes a few, spread evenly, since that is evidence enough.
func someColumns(m *host.Stack) (columns []numberColumn) {
	const examined = 16
	step := (m.Cols + examined - 1) / examined
	for j := 0; j < m.Cols; j += step {
		columns = append(columns, func(row int) float64 { return m.At(row, j) })
	}
	return columns
}

// isTerm is false of 0, and of a missing value.
func isTerm(value float64) bool { return math.Abs(value) > 0 }

// mayBeTotal spares a long table the sums. A total of so many rows is larger than any of the first few, even if signs differ.
func mayBeTotal(columns []numberColumn, row, n int) bool {
	const long, compared = 10_000, 200
	if n < long {
		return true
	}
	present, largest := 0, 0
	for _, at := range columns {
		size := math.Abs(at(row))
		if !isTerm(size) {
			continue
		}
		present++
		other := 1
		for other <= compared && !(math.Abs(at(other)) >= size) {
			other++
		}
		if other > compared {
			largest++
		}
	}
	return 2*largest >= present
}

// sumWithout returns a column's sum without one row, and how many terms it has.
func sumWithout(at numberColumn, row, n int) (sum float64, terms int) {
	for other := range n {
		if value := at(other); other != row && isTerm(value) {
			sum += value
			terms++
		}
	}
	return sum, terms
}

// isTotal wants half of the row's values to be sums. The others may be means, or rates.
func isTotal(columns []numberColumn, row, n int) bool {
	const (
		rounding = 2e-3 // of a sum whose terms were rounded after it was taken
		exact    = 1e-9
		// A sum of fewer terms could be chance. One column alone needs many, and must be exact.
		fewestTerms, manyTerms = 3, 10
	)
	present, sums := 0, 0
	isCertain := false
	for _, at := range columns {
		value := at(row)
		if !isTerm(value) {
			continue
		}
		present++
		sum, terms := sumWithout(at, row, n)
		miss := math.Abs(sum/value - 1)
		if miss <= rounding && terms >= fewestTerms {
			sums++
			isCertain = isCertain || (miss <= exact && terms >= manyTerms && len(columns) <= 2)
		}
	}
	return 2*sums >= present && (sums >= 2 || isCertain)
}
