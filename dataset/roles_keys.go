package dataset

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/profile"
)

// keyName wants "id" as a word of its own, so that acid, LIPID and humid stay features.
var keyName = regexp.MustCompile(strings.Join([]string{
	`(?i:(^|[^\pL])(id|uid|uuid|guid|identifier)$)`, // id, Sample_ID
	`\p{Ll}I[Dd]$`, // PassengerId
	`(?i:^id[ _.-]?(no|nr|num|number|code)\.?$)`,                          // ID number
	`(?i:^(sample|subject|patient|user|customer|record|row|case|obj)id$)`, // userid
	`(?i:^row[ _.]?names?$)`,
}, "|"))

// counterName is made of words that say nothing of what is measured: "S.No" and "Sample code number", but not "atomic number".
var counterName = regexp.MustCompile(`(?i)^(s[lr]?[ _.]*)?((#|no|nr|num|number|index|idx|key|code|serial|` +
	`row|line|obs|observation|case|record|instance|sample|subject|patient|participant)[ _.-]*)+$`)

// mayBeKeyByValues is true of a first column that has no name of its own, or that a model does not use.
func (c *columns) mayBeKeyByValues(at int) bool {
	name := c.table.Names[at]
	isNameless := name == "" || counterName.MatchString(name)
	return at == c.first && !c.all[at].isKept && (isNameless || c.all[at].isAside)
}

func isKeyName(name string) bool { return keyName.MatchString(name) }

// isNamedAsKey is true of a column with a key's name, unless it holds measurements.
func isNamedAsKey(t *table.Table, at int) bool { return isKeyName(t.Names[at]) && !hasFractions(t, at) }

// hasFractions goes by a column's first cells. Measurements have fractions, and keys have none.
func hasFractions(t *table.Table, at int) bool { return tallyOf(t, t.FirstCells(at)).fractions > 0 }

// takeAsKey makes the first column a key if all its values say so.
func (c *columns) takeAsKey(at int, content *table.Content) bool {
	col := &c.all[at]
	isFeature := func(other column) bool { return other.role == numberRole || other.role == categoryRole }
	if !slices.ContainsFunc(c.all, isFeature) {
		return false
	}
	if col.reading == table.Text {
		col.keyReason = c.keyReason(content.Text[at])
	} else if numbersRows(len(content.Lines), func(row int) float64 { return content.Features.At(row, 0) }) {
		col.keyReason = numbersTheRows // in an order that the first rows did not show
	}
	if col.keyReason != "" {
		c.decide(at, keyRole)
	}
	return col.keyReason != ""
}

const numbersTheRows = "it numbers the rows"

// keyReason says why the first column's cells are keys, or is empty.
func (c *columns) keyReason(cells []string) string {
	value := func(row int) float64 {
		whole, err := strconv.Atoi(strings.TrimSuffix(cells[row], ".0"))
		if err != nil {
			return math.NaN()
		}
		return float64(whole)
	}
	switch {
	case numbersRows(len(cells), value):
		return numbersTheRows
	case areLongCodes(cells) && !c.othersAreLongToo():
		return "its whole numbers are long and nearly all distinct"
	default:
		return ""
	}
}

// numbersRows is true of a count by ones, in any order. Even steps of 2 are an axis.
func numbersRows(n int, value func(row int) float64) bool {
	values := make([]float64, 0, n)
	for row := 0; row < n && value(row) == math.Trunc(value(row)); row++ {
		values = append(values, value(row))
	}
	return len(values) == n && profile.Sort(values).SerialStep() == 1
}

// areLongCodes is true of numbers such as a hospital gives its patients, some of whom come twice.
func areLongCodes(cells []string) bool {
	const (
		longDigits = 6 // salaries, postcodes and 16-bit readings have up to 5
		nearlyAll  = 0.85
		examined   = 10_000
	)
	cells = cells[:min(len(cells), examined)]
	distinct := map[string]bool{}
	long, round := 0, 0
	for _, cell := range cells {
		if cell == "" || strings.Trim(cell, "0123456789") != "" {
			return false
		}
		distinct[cell] = true
		if len(cell) >= longDigits {
			long++
		}
		if strings.HasSuffix(cell, "0") { // as prices do
			round++
		}
	}
	n := len(cells)
	return n >= profile.FewestKeys && 2*long > n && 2*round < n && float64(len(distinct)) >= nearlyAll*float64(n)
}

// othersAreLongToo is true of a table of large counts, in which the first column is nothing special.
func (c *columns) othersAreLongToo() bool {
	const examined = 8
	others, long := 0, 0
	for at := c.first + 1; at < len(c.all) && others < examined; at++ {
		if c.all[at].role == answerRole {
			continue
		}
		others++
		if areLongCodes(c.table.FirstCells(at)) {
			long++
		}
	}
	return 2*long > others
}
