package dataset

import (
	"fmt"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// A row of totals is known by its numbers, so the word beside them may be in any language, or missing.

// findTotals returns the lines to leave out: a first row that is the sum of the others, or one near
// the end that is the sum of those above, with any means or remarks below it. It may have a note even if it has no lines.
func (c *columns) findTotals(content *table.Content) (lines []int, note string) {
	const (
		fewestRows = 3 // to add up; of two, one is often the sum by chance
		footerRows = 4 // the totals, and what may follow them
	)
	n := len(content.Lines)
	numbers := append(someColumns(content.Features), someColumns(content.Targets)...)
	candidates := []candidate{{numbers, 0, 1, n}}
	for row := n - 1; row >= max(n-footerRows, 0); row-- {
		candidates = append(candidates, candidate{numbers, row, 0, row})
	}
	for _, total := range candidates {
		if total.end-total.start < fewestRows || !total.isLarge() {
			continue
		}
		place := c.table.Line(int(content.Lines[total.row]))
		isSum, isSure := total.matches(1)
		if isSum && total.endsDoubling() {
			return nil, ""
		}
		if isSum && isSure && !c.hasUsualLabel(content, total.row) {
			return total.leaveOut(content, place)
		}
		if isSum {
			return nil, fmt.Sprintf("took %s as a sample, though it is the sum of the other rows; "+
				"if it is their total, delete it", place)
		}
		if isHalf, isSure := total.matches(2); isHalf && isSure {
			return nil, fmt.Sprintf("%s seems to be a grand total, with subtotals above it; "+
				"delete them all, since they count as samples", place)
		}
	}
	return nil, ""
}

// hasUsualLabel is true if another row has the same class.
func (c *columns) hasUsualLabel(content *table.Content, row int) bool {
	if c.label < 0 {
		return false
	}
	classes := content.Text[c.label]
	own := classes[row]
	return own != "" && (slices.Contains(classes[:row], own) || slices.Contains(classes[row+1:], own))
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

// candidate is a row that may be the sum of the rows [start, end).
type candidate struct {
	columns         []numberColumn
	row, start, end int
}

func (c candidate) leaveOut(content *table.Content, place string) (lines []int, note string) {
	for _, line := range slices.Concat(content.Lines[:c.start], content.Lines[c.end:]) {
		lines = append(lines, int(line))
	}
	note = fmt.Sprintf("left out %s, since it is the sum of the other rows", place)
	if len(lines) > 1 {
		note += fmt.Sprintf(", and the %d below it", len(lines)-1)
	}
	return lines, note + "; if it is a sample, move it in among them"
}

// endsDoubling is true of the end of a series such as 256, 512, 1024, in which every row is about the sum of those above.
func (c candidate) endsDoubling() bool {
	const nearly = 0.05
	if c.row != c.end {
		return false
	}
	return slices.ContainsFunc(c.columns, func(at numberColumn) bool {
		return math.Abs(at(c.row)/at(c.row-1)-2) < nearly && math.Abs(at(c.row-1)/at(c.row-2)-2) < nearly
	})
}

// isTerm is false of 0, and of a missing value.
func isTerm(value float64) bool { return math.Abs(value) > 0 }

// isLarge is a cheap test before a long table is summed.
// A total of so many rows is larger in magnitude than any of the first few, even if signs differ.
func (c candidate) isLarge() bool {
	const long, compared = 10_000, 200
	if c.end < long {
		return true
	}
	present, largest := 0, 0
	for _, at := range c.columns {
		size := math.Abs(at(c.row))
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
	return largest > 0 && 2*largest >= present
}

func (c candidate) sum(at numberColumn) (sum float64, terms int) {
	for row := c.start; row < c.end; row++ {
		if value := at(row); isTerm(value) {
			sum += value
			terms++
		}
	}
	return sum, terms
}

// matches reports whether the rows add up to a multiple of the candidate in half of its columns.
// The others may hold means, or rates. It is sure if chance is no explanation.
func (c candidate) matches(multiple float64) (isSum, isSure bool) {
	const (
		rounding    = 2e-3 // of a sum whose terms were rounded after it was taken
		exact       = 1e-9
		fewestTerms = 3
		// A few small whole numbers often add up to another. These seldom do.
		severalTerms, large = 6, 100
		manyTerms           = 10 // which make one exact sum enough, if there is hardly another column
	)
	present, sums, unlikely := 0, 0, 0
	isEnoughAlone := false
	for _, at := range c.columns {
		value := at(c.row)
		if !isTerm(value) {
			continue
		}
		present++
		sum, terms := c.sum(at)
		residual := math.Abs(sum/value/multiple - 1)
		if residual > rounding || terms < fewestTerms {
			continue
		}
		sums++
		if terms >= severalTerms || math.Abs(value) >= large || value != math.Trunc(value) {
			unlikely++
		}
		isEnoughAlone = isEnoughAlone || (residual <= exact && terms >= manyTerms && len(c.columns) <= 2)
	}
	return 2*sums >= present && (sums >= 2 || isEnoughAlone), unlikely > 0
}
