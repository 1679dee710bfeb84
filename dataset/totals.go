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
	sums := append(sumColumns(content.Features), sumColumns(content.Targets)...)
	for _, row := range []int{n - 1, 0} {
		if isTotal(sums, row) {
			return int(content.Lines[row])
		}
	}
	return 0
}

// columnSum describes one column of all the rows.
type columnSum struct {
	at    func(row int) float64
	sum   float64
	terms int // that are neither 0 nor missing
}

// sumColumns takes a few columns, spread evenly, since that is evidence enough.
func sumColumns(m *host.Stack) []columnSum {
	const examined = 16
	d := m.Cols
	step := max((d+examined-1)/examined, 1)
	sums := make([]columnSum, (d+step-1)/step)
	for j := range sums {
		sums[j].at = func(row int) float64 { return m.At(row, j*step) }
	}
	for block := range m.Blocks {
		for j := range sums {
			sum, terms := 0.0, 0
			for at := j * step; at < len(block); at += d {
				if value := block[at]; math.Abs(value) > 0 {
					sum += value
					terms++
				}
			}
			sums[j].sum += sum
			sums[j].terms += terms
		}
	}
	return sums
}

// isTotal wants half of the row's values to be sums. The others may be means, or rates.
func isTotal(columns []columnSum, row int) bool {
	const (
		rounding = 2e-3 // of a sum whose terms were rounded after it was taken
		exact    = 1e-9
		// A sum of fewer terms could be chance. One column alone needs many, and must be exact.
		fewestTerms, manyTerms = 3, 10
	)
	present, sums := 0, 0
	isCertain := false
	for _, column := range columns {
		value := column.at(row)
		if !(math.Abs(value) > 0) {
			continue
		}
		present++
		miss := math.Abs(column.sum-2*value) / math.Abs(value)
		terms := column.terms - 1
		if miss <= rounding && terms >= fewestTerms {
			sums++
			isCertain = isCertain || (miss <= exact && terms >= manyTerms && len(columns) <= 2)
		}
	}
	return 2*sums >= present && (sums >= 2 || isCertain)
}
