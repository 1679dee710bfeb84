package dataset

import (
	"cmp"
	"fmt"
	"io"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// rewriteTable writes the table that the set came from, with x for its features.
func (s *Set) rewriteTable(w io.Writer, extension string, x mat.Matrix) error {
	const editedCellBytes = 2 << 10 // a workbook is edited in memory
	o := s.origin.table
	if s.origin.transposed {
		x = x.T()
	}
	if extension == ".xlsx" && o.table.IsWorkbook() {
		if err := host.Reserve(editedCellBytes * int64(len(o.roles)) * int64(len(o.content.Lines))); err != nil {
			return fmt.Errorf("%w; or write .csv", err)
		}
		return o.table.EditWorkbook(w, o.edits(x))
	}
	return writeTable(w, extension, o.table.Style, o.rows(x, extension == ".xlsx"))
}

// edits lists the cells in which x differs from the table.
func (o *tableOrigin) edits(x mat.Matrix) iter.Seq[table.Edit] {
	return func(yield func(table.Edit) bool) {
		before, after := make([]float64, len(o.features)), make([]float64, len(o.features))
		for i, line := range o.content.Lines {
			host.ReadRow(before, o.content.Features, i)
			host.ReadRow(after, x, i)
			for j, value := range after {
				if cmp.Compare(value, before[j]) != 0 && !yield(table.Edit{Line: int(line), Column: o.features[j], Value: value}) {
					return
				}
			}
		}
	}
}

// rows returns the table with x for its features. A workbook's other numbers stay numbers.
func (o *tableOrigin) rows(x mat.Matrix, typed bool) table.Rows {
	return func(emit func([]table.Cell) error) error {
		cells := make([]table.Cell, len(o.roles))
		for column, name := range o.table.Names {
			cells[column] = table.Cell{Text: table.Undefused(name), IsText: true}
		}
		if o.table.HasHeader {
			if err := emit(cells); err != nil {
				return err
			}
		}
		return host.Batches(x, func(features []float64, start, end int) error {
			for i := start; i < end; i++ {
				targets := o.content.Targets.RawRowView(i)
				for column, role := range o.roles {
					switch role {
					case table.Feature:
						cells[column], features = table.Cell{Number: features[0]}, features[1:]
					case table.Target:
						cells[column], targets = table.Cell{Number: targets[0]}, targets[1:]
					case table.Text:
						text := o.content.Text[column][i]
						value, ok := o.table.Number(text)
						cells[column] = table.Cell{Number: value, Text: table.Undefused(text), IsText: !typed || !ok || className(value, false) != text}
					}
				}
				if err := emit(cells); err != nil {
					return err
				}
			}
			return nil
		})
	}
}
