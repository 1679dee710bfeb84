package table

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// sheet yields the rows of a worksheet twice over: as stored, for the numbers,
// and as shown, since only its format tells a date from a number.
type sheet struct {
	*workbook
	stored, shown *excelize.Rows
	line          int

	ahead    []area    // the merged areas that start further down
	spanning []spanned // those that have started
}

// spanned is a merged area, with the value that its first cell holds for all its rows.
type spanned struct {
	area
	value []byte
}

func (w *workbook) reopen() (source, io.Closer, error) {
	stored, badStored := w.book.Rows(w.name)
	shown, badShown := w.book.Rows(w.name)
	return &sheet{workbook: w, stored: stored, shown: shown, ahead: w.merged}, inMemory, cmp.Or(badStored, badShown)
}

// showOnlyDates changes the formats of the copy that is read, so that a number is shown as
// a number, and a date or a time as one that cannot be taken for a number.
func showOnlyDates(book *excelize.File) error {
	const general, clock = 0, 21
	day, badDay := formatNumber(book, "yyyy-mm-dd")
	moment, badMoment := formatNumber(book, "yyyy-mm-dd hh:mm:ss")
	if err := cmp.Or(badDay, badMoment); err != nil {
		return fmt.Errorf("its styles are damaged; save it again as .xlsx or CSV: %w", err)
	}
	custom := map[int]string{}
	for _, f := range book.Styles.NumFmts.NumFmt {
		custom[f.NumFmtID] = f.FormatCode
	}
	for _, style := range book.Styles.CellXfs.Xf {
		if style.NumFmtID == nil {
			continue
		}
		number := *style.NumFmtID
		code, isCustom := custom[number]
		hasDay, hasTime := dateParts(code)
		switch {
		case !isCustom && isWithin(number, westernDates):
		case !isCustom && isWithin(number, asianDates), hasDay && hasTime:
			*style.NumFmtID = moment
		case hasDay:
			*style.NumFmtID = day
		case hasTime:
			*style.NumFmtID = clock
		default:
			*style.NumFmtID = general
		}
	}
	return nil
}

// serial returns the number behind a date that showOnlyDates has spelt: the days since the workbook's first.
func (w *workbook) serial(date string) (days float64, isDate bool) {
	const daySeconds = 24 * 60 * 60
	moment, err := time.Parse(time.DateTime[:min(len(date), len(time.DateTime))], date)
	if err != nil || len(date) < len(time.DateOnly) {
		return 0, false
	}
	properties, _ := w.book.GetWorkbookProps()                                        // without any, it counts from 1900
	first, _ := excelize.ExcelDateToTime(0, host.ValueOr(properties.Date1904, false)) // only a negative number fails
	return float64(moment.Unix()-first.Unix()) / daySeconds, true
}

// The ranges of built-in formats that show dates and times. Those of East Asia and Thailand depend on the locale.
var (
	westernDates = [][2]int{{14, 22}, {45, 47}}
	asianDates   = [][2]int{{27, 36}, {50, 58}, {71, 81}}
)

func isWithin(number int, ranges [][2]int) bool {
	return slices.ContainsFunc(ranges, func(r [2]int) bool { return number >= r[0] && number <= r[1] })
}

// formatNumber adds a format to a workbook, and returns its number.
func formatNumber(book *excelize.File, code string) (int, error) {
	style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &code})
	if err != nil {
		return 0, err
	}
	return *book.Styles.CellXfs.Xf[style].NumFmtID, nil
}

// dateParts reports what a format's code shows. Its m is months, unless it has hours or seconds.
func dateParts(code string) (hasDay, hasTime bool) {
	letters := ""
	parser := nfp.NumberFormatParser()
	for _, section := range parser.Parse(code) {
		for _, item := range section.Items {
			if item.TType == nfp.TokenTypeDateTimes || item.TType == nfp.TokenTypeElapsedDateTimes {
				letters += strings.ToLower(item.TValue)
			}
		}
	}
	hasTime = strings.ContainsAny(letters, "hs")
	return strings.ContainsAny(letters, "yd") || (letters != "" && !hasTime), hasTime
}

// kind and formula describe a cell of the present row. On any error it is just empty.
func (s *sheet) kind(column int) excelize.CellType {
	kind, _ := s.book.GetCellType(s.name, address(s.line, column))
	return kind
}

// formula leaves out one whose result is the empty text.
func (s *sheet) formula(column int) string {
	text, _ := s.book.GetCellFormula(s.name, address(s.line, column))
	if text == "" || s.kind(column) == excelize.CellTypeFormula {
		return ""
	}
	return "=" + text
}

func (s *sheet) next() (record, error) {
	for s.stored.Next() && s.shown.Next() {
		s.line++
		stored, badStored := s.stored.Columns(excelize.Options{RawCellValue: true})
		shown, badShown := s.shown.Columns()
		if err := cmp.Or(badStored, badShown); err != nil {
			return record{}, fmt.Errorf("row %d: %w", s.line, err)
		}
		row := record{line: s.line}
		for column := range stored {
			row.cells = append(row.cells, []byte(s.textOf(column, stored, shown)))
		}
		s.spreadMerged(&row)
		if len(row.cells) > 0 {
			row.comment = bytes.HasPrefix(row.cells[0], []byte("# "))
			return row, nil
		}
	}
	return record{}, cmp.Or(s.stored.Error(), io.EOF)
}

func (s *sheet) textOf(column int, stored, shown []string) string {
	cell := stored[column]
	isReshaped := column < len(shown) && shown[column] != cell
	switch {
	case isReshaped && (isWord([]byte(shown[column])) || truthOf(shown[column]) >= 0):
		return shown[column]
	case cell == "" && s.uncomputed:
		return s.formula(column)
	case s.commas && strings.Contains(cell, ".") && !s.isTypedAsText(column):
		return strings.Replace(cell, ".", ",", 1) // a stored number has a point in every locale
	default:
		return cell
	}
}

func (s *sheet) isTypedAsText(column int) bool {
	kind := s.kind(column)
	return kind == excelize.CellTypeSharedString || kind == excelize.CellTypeInlineString
}

// spreadMerged gives a merged value to each row that it spans. It does not spread
// sideways, or a title would fill its row. A row with nothing else stays empty.
func (s *sheet) spreadMerged(row *record) {
	s.spanning = slices.DeleteFunc(s.spanning, func(m spanned) bool { return m.bottom < s.line })
	if !row.isBlank() {
		for _, m := range s.spanning {
			row.cells = append(row.cells, make([][]byte, max(m.left+1-len(row.cells), 0))...)
			row.cells[m.left] = m.value
		}
	}
	for ; len(s.ahead) > 0 && s.ahead[0].top <= s.line; s.ahead = s.ahead[1:] {
		s.spanning = append(s.spanning, spanned{s.ahead[0], row.cell(s.ahead[0].left)})
	}
}
