package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/xuri/excelize/v2"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// WriteWorkbook writes an .xlsx file with one sheet, in which text is typed as text.
func WriteWorkbook(w io.Writer, rows Rows) (err error) {
	book := excelize.NewFile()
	defer func() { err = errors.Join(err, book.Close()) }()
	stream, err := book.NewStreamWriter("Sheet1")
	if err != nil {
		return err
	}
	line := 0
	err = rows(func(cells []Cell) error {
		values := make([]any, len(cells))
		for i, cell := range cells {
			if cell.IsText {
				values[i] = cell.Text
			} else if !math.IsNaN(cell.Number) {
				values[i] = cell.Number
			}
		}
		line++
		return stream.SetRow("A"+strconv.Itoa(line), values)
	})
	if err = cmp.Or(err, stream.Flush()); err != nil {
		return err
	}
	return book.Write(w)
}

// edit keeps the dates, formats, formulas and other sheets.
func (b *workbook) edit(w io.Writer, t *Table, changes *Changes) (err error) {
	if changes.isEmpty() {
		_, err := w.Write(b.file)
		return err
	}
	const cellBytes = 2 << 10 // a workbook is edited in memory
	if err := host.Reserve(cellBytes * int64(len(changes.Lines)) * int64(len(t.Names))); err != nil {
		return fmt.Errorf("%w; or write .csv", err)
	}
	book, err := unpackWorkbook(b.file)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	merged := slices.Clone(b.merged)
	for row, line := range changes.Lines {
		for _, change := range changes.In(row) {
			if at := slices.IndexFunc(merged, func(a area) bool { return a.holds(int(line), change.Column) }); at >= 0 {
				err = b.unmerge(book, merged[at])
				merged = slices.Delete(merged, at, at+1)
			}
			if err = cmp.Or(err, b.set(book, address(int(line), change.Column), change)); err != nil {
				return err
			}
		}
	}
	return cmp.Or(book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: new(true)}), book.Write(w))
}

func (a area) holds(line, column int) bool {
	return line >= a.top && line <= a.bottom && column >= a.left && column <= a.right
}

// unmerge lets one cell of an area change alone. Each row keeps the number that the area gave it.
func (b *workbook) unmerge(book *excelize.File, a area) error {
	first := address(a.top, a.left)
	text, err := book.GetCellValue(b.name, first, excelize.Options{RawCellValue: true})
	err = cmp.Or(err, book.UnmergeCell(b.name, first, first))
	for line := a.top + 1; line <= a.bottom && text != "" && err == nil; line++ {
		err = book.SetCellDefault(b.name, address(line, a.left), text)
	}
	return err
}

func (b *workbook) set(book *excelize.File, cell string, change Change) error {
	switch {
	case change.IsText, isCode(change.Word):
		return book.SetCellStr(b.name, cell, change.Word)
	case math.IsNaN(change.Value):
		return book.SetCellValue(b.name, cell, nil)
	case truthOf(change.Word) >= 0:
		return book.SetCellBool(b.name, cell, change.Value == 1)
	default:
		return book.SetCellFloat(b.name, cell, change.Value, -1, 64)
	}
}
