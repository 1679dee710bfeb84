package dataset

import (
	"cmp"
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
		return o.table.Edit(w, o.changes(x))
	}
	style := styleFor(extension, o.table.Style)
	return writeTable(w, extension, style, o.table.Converted(o.readings(), o.changes(x), style, extension == ".xlsx"))
}

// changes lists the cells in which x differs from the table. A column of truth values takes the nearer one.
func (o *tableOrigin) changes(x mat.Matrix) *table.Changes {
	after := make([]float64, len(o.features))
	truthWords := make([][]string, len(o.features))
	for j, at := range o.features {
		truthWords[j] = o.table.TruthWords(at)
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
			}
			if cmp.Compare(change.Value, before) != 0 {
				inRow = append(inRow, change)
			}
		}
		return inRow
	}}
}
