package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Find returns the column with a name, in any letter case, or with a number from 1, or "last".
// It returns -1 if there is none.
func (t *Table) Find(name string) (int, error) {
	name = trim(name)
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		matches := func(other string) bool { return name != "" && (same(name, other) || same(Unguarded(name), other)) }
		if column := slices.IndexFunc(t.Names, matches); column >= 0 {
			if again := slices.IndexFunc(t.Names[column+1:], matches); again >= 0 {
				return -1, fmt.Errorf("columns %d and %d are both named %q; rename one, or give its number", column+1, column+again+2, name)
			}
			return column, nil
		}
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= len(t.Names) {
		return number - 1, nil
	}
	if name == "last" {
		return len(t.Names) - 1, nil
	}
	return -1, nil
}

// Argument returns what a user would type after a flag to name a column.
func (t *Table) Argument(column int) string {
	name := t.Names[column]
	switch {
	case name == "" || strings.Contains(name, ","):
		return strconv.Itoa(column + 1)
	case strings.ContainsAny(name, " ()'$&;"):
		return strconv.Quote(name)
	default:
		return name
	}
}

// FirstCells returns a column's cells in the first rows, without their padding.
func (t *Table) FirstCells(column int) []string {
	cells := make([]string, 0, len(t.sample))
	for _, row := range t.sample {
		isData := !row.comment || t.isData(row, t.texts[0])
		if isData && !row.isBlank() {
			cells = append(cells, clean(row.cell(column)))
		}
	}
	return cells
}

// TruthWords returns a column's words for false and true, if its first rows hold nothing else. Otherwise it returns nil.
func (t *Table) TruthWords(column int) []string {
	cases := [][]string{{"FALSE", "TRUE"}, {"False", "True"}, {"false", "true"}}
	cells := slices.DeleteFunc(t.FirstCells(column), t.mayBeMissing)
	if len(cells) == 0 || slices.ContainsFunc(cells, func(cell string) bool { return truthOf(cell) < 0 }) {
		return nil
	}
	own := slices.IndexFunc(cases, func(words []string) bool { return slices.Contains(words, cells[0]) })
	return cases[max(own, 0)]
}

// PaddedWidth returns the digits of a column's codes, if its first rows have so many each, and some start with 0. Otherwise it returns 0.
func (t *Table) PaddedWidth(column int) int {
	cells := slices.DeleteFunc(t.FirstCells(column), t.mayBeMissing)
	isOther := func(cell string) bool { return len(cell) != len(cells[0]) || strings.Trim(cell, "0123456789") != "" }
	if slices.ContainsFunc(cells, isOther) || !slices.ContainsFunc(cells, func(cell string) bool { return len(cell) > 1 && cell[0] == '0' }) {
		return 0
	}
	return len(cells[0])
}

// IsBlank reports whether a column has no name and, in the first rows, no values.
func (t *Table) IsBlank(column int) bool {
	return (t.HasHeader || t.IsWorkbook()) && t.Names[column] == "" && t.countFilled(column) == 0
}

func (t *Table) countFilled(column int) int { return countFunc(cellsIn(column, t.sample), isFilled) }

var unnamed = regexp.MustCompile(`^(Unnamed: [\d.]+)?$`)

// findIndex takes the first unnamed columns for an index. It has several levels, or was
// saved twice, or stands after a margin, only if most columns do have names.
func (t *Table) findIndex() {
	levels := slices.IndexFunc(t.Names, func(name string) bool { return !unnamed.MatchString(name) })
	if levels < 0 || 2*levels > len(t.Names) {
		levels = min(1, len(t.Names)-1)
	}
	for column := range levels {
		t.Index = append(t.Index, column)
		if t.IsBlank(column) {
			continue
		}
		if t.RowNames >= 0 {
			t.Notes.Add("took the unnamed column %d for row names too; name it if it is a feature", column+1)
		}
		t.RowNames = column
	}
}
