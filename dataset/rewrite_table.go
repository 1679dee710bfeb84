package dataset

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// staysAsItIs reports whether an extension asks for the table's own format, so that its file can be edited.
func (o *tableOrigin) staysAsItIs(extension string) bool {
	t := o.table
	isOwn := extension == o.extension && extension != ""
	if isOwn && !slices.Contains(writable, extension) { // such as .data or .xlsm
		return true
	}
	switch {
	case t.IsWorkbook():
		return extension == ".xlsx"
	case t.IsARFF():
		return extension == ".arff"
	case !t.IsText():
		return extension == ".parquet"
	}
	isPiped := o.extension == ""
	return delimiters[extension] != 0 &&
		(isOwn || (isPiped && extension == ".csv") || styleFor(extension, t.Style).Delimiter == t.Style.Delimiter)
}

// rewriteTable writes the table that the set came from, with x for its numbers.
func (s *Set) rewriteTable(w io.Writer, extension string, x mat.Matrix) error {
	o := s.origin.table
	if s.origin.transposed {
		x = x.T()
	}
	if o.staysAsItIs(extension) {
		return o.table.Edit(w, s.changes(x))
	}
	style := styleFor(extension, o.table.Style)
	return writeTable(w, extension, style, o.table.Converted(o.readings(), s.changes(x), style, extension == ".xlsx"))
}

// changes lists the cells in which x differs from the table. A column of truth values takes the nearer one, and a code keeps its leading zeros.
func (s *Set) changes(x mat.Matrix) *table.Changes {
	o := s.origin.table
	categoryChanges := s.categoryChanges()
	after := make([]float64, len(o.features))
	truthWords, widths := make([][]string, len(o.features)), make([]int, len(o.features))
	for j, at := range o.features {
		truthWords[j], widths[j] = o.table.TruthWords(at), o.table.PaddedWidth(at)
	}
	var inRow []table.Change
	return &table.Changes{Lines: o.content.Lines, In: func(row int) []table.Change {
		host.ReadRow(after, x, row)
		inRow = inRow[:0]
		for j, before := range o.content.Features.RawRowView(row) {
			change := table.Change{Column: o.features[j], Value: after[j]}
			if words := truthWords[j]; words != nil && change.Value != before && !math.IsNaN(change.Value) {
				change.Value = min(max(math.Round(change.Value), 0), 1)
				change.Word = words[int(change.Value)]
			} else if widths[j] > 0 && change.Value != before && change.Value >= 0 && change.Value == math.Round(change.Value) {
				change.Word = fmt.Sprintf("%0*.0f", widths[j], change.Value)
			}
			if cmp.Compare(change.Value, before) != 0 {
				inRow = append(inRow, change)
			}
		}
		inRow = categoryChanges(inRow, row)
		slices.SortFunc(inRow, func(a, b table.Change) int { return a.Column - b.Column })
		return inRow
	}}
}

// WithCategories returns the set with other values in its categories, which [Set.Rewrite] then writes to a table.
// They have the shape of its own. A blank one changes nothing.
func (s *Set) WithCategories(categories [][]string) *Set {
	changed := *s
	changed.Categories = categories
	if s.origin.categories == nil {
		changed.origin.categories = s.Categories
	}
	return &changed
}

// categoryChanges returns a function that appends those of a row. A value is spelt as the table spells it elsewhere.
func (s *Set) categoryChanges() func(changes []table.Change, row int) []table.Change {
	o, original := s.origin.table, s.origin.categories
	columns := o.withRole(categoryRole)
	spellings := make([]map[string]string, len(original))
	for j, values := range original {
		spellings[j] = map[string]string{}
		for row, value := range values {
			spellings[j][value] = o.content.Text[columns[j]][row]
		}
	}
	return func(changes []table.Change, row int) []table.Change {
		for j, values := range original {
			if value := s.Categories[j][row]; value != values[row] && value != "" {
				word := cmp.Or(spellings[j][value], value)
				number, isNumber := o.table.Number(word)
				changes = append(changes, table.Change{Column: columns[j], Value: number, Word: word, IsText: !isNumber || math.IsNaN(number)})
			}
		}
		return changes
	}
}
