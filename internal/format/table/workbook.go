package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// workbook is the format of one sheet in an .xlsx file.
type workbook struct {
	file       []byte // packed, as it came
	book       *excelize.File
	name       string
	merged     []area
	uncomputed bool // a formula may lack its value
	commas     bool // numbers that are typed as text have decimal commas
}

// area is cells that are merged. Its lines count from 1, and its columns from 0.
type area struct{ top, bottom, left, right int }

func unpackWorkbook(file []byte) (*excelize.File, error) {
	const size = math.MaxInt64 // CheckWorkbook has the real limit; equal ones keep excelize from leaving temporary files
	book, err := excelize.OpenReader(bytes.NewReader(file), excelize.Options{UnzipSizeLimit: size, UnzipXMLSizeLimit: size})
	if err != nil {
		return nil, fmt.Errorf("it is not a readable workbook; save it again as .xlsx or CSV: %w", err)
	}
	return book, nil
}

var (
	bareFormula = regexp.MustCompile(`</f>(<v ?/>|<v></v>)?</c>`) // from a library, such as openpyxl, that computes nothing
	mergedCell  = regexp.MustCompile(`mergeCell `)
)

// OpenWorkbook finds the layout of the named sheet, or of the only one with data.
func OpenWorkbook(file []byte, name string, options Options) (*Table, error) {
	book, err := unpackWorkbook(file)
	if err != nil {
		return nil, err
	}
	if err := showOnlyDates(book); err != nil {
		return nil, err
	}
	w := &workbook{file: file, book: book, uncomputed: mentions(book, bareFormula), commas: options.Decimal == ','}
	if w.name, err = chooseSheet(book, name); err != nil {
		return nil, err
	}
	if mentions(book, mergedCell) { // asking for them loads the whole sheet
		if w.merged, err = mergedAreas(book, w.name); err != nil {
			return nil, err
		}
	}
	rows, _, err := w.reopen()
	if err != nil {
		return nil, err
	}
	options.Delimiter = ','
	options.Decimal = cmp.Or(options.Decimal, '.')
	return open(w, rows, options)
}

func chooseSheet(book *excelize.File, wanted string) (string, error) {
	names := slices.DeleteFunc(book.GetSheetList(), func(name string) bool {
		if wanted != "" {
			return !strings.EqualFold(wanted, name)
		}
		rows, _, err := (&workbook{book: book, name: name}).reopen()
		if err == nil {
			_, err = rows.next()
		}
		return err == io.EOF //nolint:errorlint // next returns it bare
	})
	if len(names) != 1 {
		return "", fmt.Errorf("it has the sheets %q; name one that holds data, as in FILE.xlsx:SHEET", book.GetSheetList())
	}
	return names[0], nil
}

// mentions reports whether any of a workbook's XML matches.
func mentions(book *excelize.File, pattern *regexp.Regexp) bool {
	for _, part := range book.Pkg.Range {
		if text, ok := part.([]byte); ok && pattern.Match(text) {
			return true
		}
	}
	return false
}

// mergedAreas returns them from the top down.
func mergedAreas(book *excelize.File, sheet string) (areas []area, err error) {
	merged, err := book.GetMergeCells(sheet, true)
	if err != nil {
		return nil, err
	}
	for _, m := range merged {
		left, top, badStart := excelize.CellNameToCoordinates(m.GetStartAxis())
		right, bottom, badEnd := excelize.CellNameToCoordinates(m.GetEndAxis())
		if badStart == nil && badEnd == nil {
			areas = append(areas, area{top, bottom, left - 1, right - 1})
		}
	}
	slices.SortFunc(areas, func(a, b area) int { return a.top - b.top })
	return areas, nil
}

// IsWorkbook reports whether the table is a sheet.
func (t *Table) IsWorkbook() bool {
	_, is := t.format.(*workbook)
	return is
}

// Address names a cell for a message: in a sheet as E4, and otherwise by its line and column.
func (t *Table) Address(line, column int) string {
	if t.IsWorkbook() {
		return address(line, column)
	}
	return t.Place(line, column)
}

func address(line, column int) string {
	name, _ := excelize.CoordinatesToCellName(column+1, line) // beyond a sheet it is empty, which excelize refuses
	return name
}

// isUncomputed reports whether a cell shows a formula, because it has no value.
func (t *Table) isUncomputed(cell string) bool {
	w, isWorkbook := t.format.(*workbook)
	return isWorkbook && w.uncomputed && strings.HasPrefix(cell, "=")
}
