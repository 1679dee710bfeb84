package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// sampleRows are read to find the layout.
const sampleRows = 200

// open reads the first rows, and finds the titles, the header and the width.
func open(f format, source source, options Options) (*Table, error) {
	rows, err := readSample(source, sampleRows)
	if err != nil {
		return nil, err
	}
	t := &Table{RowNames: -1, Style: Style{Delimiter: options.Delimiter}, format: f, source: source, decimal: options.Decimal}
	t.numbers.decimal = t.decimal
	body := slices.DeleteFunc(slices.Clone(rows), func(row record) bool { return !row.hasValues() })
	if len(body) == 0 {
		return nil, errors.New("it has no rows of data; lines that start with # count as comments")
	}
	const columnBytes = 1 << 10 // for its name, its role and its cells in the first rows
	if err := host.Reserve(columnBytes * int64(widest(body))); err != nil {
		return nil, fmt.Errorf("it has %d columns: %w", widest(body), err)
	}
	t.lastSampled = rows[len(rows)-1].line
	body = t.findWidth(body)
	first := slices.IndexFunc(rows, func(row record) bool { return row.line == body[0].line })
	return t, t.findHeader(rows[:first], body, rows[first:], options)
}

// findWidth takes the rows that are neither blank nor comments, and returns them without the titles.
func (t *Table) findWidth(body []record) []record {
	width := usualWidth(body)
	if t.IsWorkbook() || widest(body) == 1 {
		width = widest(body)
	}
	for i := 0; t.Style.Delimiter == ' ' && i < len(body) && len(body[i].cells) != width; i++ {
		splitAtAnySpace(&body[i], width)
		if len(body[i].cells) == width {
			break
		}
	}
	titles := t.countTitles(body, width)
	if titles > 0 {
		t.Notes.Add("skipped %d title rows, up to line %d", titles, body[titles-1].line)
	}
	body = body[titles:]
	width = min(width, widest(body)) // a delimiter at the end of each line makes no column
	t.Names = make([]string, width)
	t.texts = textColumns(body[min(1, len(body)-1):], width)
	return body
}

// findHeader sets the names and the sample. The rows from the body's first on come twice:
// as the body, and whole, with their comments. The rows above may end in a header that is a comment.
func (t *Table) findHeader(above, body, whole []record, options Options) (err error) {
	if options.Header == nil && options.LoneRowIsData && len(body) == 1 {
		options.Header = new(false)
	}
	isGiven := options.Header != nil
	if isGiven {
		t.HasHeader = *options.Header
	} else if t.HasHeader, err = t.isHeader(body, options.Names); err != nil {
		return err
	}
	// If the user says that there is a header, and the first row has only numbers, a comment may be meant.
	if t.HasHeader && (!isGiven || slices.ContainsFunc(body[0].cells, isWord)) {
		t.sample = whole[1:]
		return t.setNames(body[0], !isGiven)
	}
	last := len(above) - 1
	for !t.HasHeader && last >= 0 && above[last].comment && t.isData(above[last], t.texts[0]) && len(t.Names) > 1 {
		last--
	}
	t.sample = slices.Concat(above[last+1:], whole)
	if last >= 0 && above[last].comment && (!isGiven || t.HasHeader) {
		if header, ok := t.headerInComment(above[last], options); ok {
			t.HasHeader = true
			t.Style.HeaderMark = "# "
			return t.setNames(header, false)
		}
	}
	if t.HasHeader {
		t.sample = whole[1:]
		return t.setNames(body[0], false)
	}
	return nil
}

// readSample returns copies of the first rows.
func readSample(source source, limit int) (rows []record, err error) {
	for data, cells := 0, 0; data < limit && (data < 8 || cells < 1<<16); {
		row, err := source.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return rows, err
		}
		if !slices.ContainsFunc(row.spans, func(s span) bool { return s.isQuoted }) { // which is all that is asked of them
			row.spans = nil
		}
		row.cells, row.spans = slices.Clone(row.cells), slices.Clone(row.spans)
		for i, cell := range row.cells {
			row.cells[i] = bytes.Clone(cell)
		}
		if rows = append(rows, row); row.hasValues() {
			data, cells = data+1, cells+len(row.cells)
		}
	}
	return rows, nil
}

// usualWidth returns the commonest number of cells, and the later of equals.
func usualWidth(rows []record) (width int) {
	count := map[int]int{}
	for _, row := range rows {
		if count[len(row.cells)]++; count[len(row.cells)] >= count[width] {
			width = len(row.cells)
		}
	}
	return width
}

func isEmpty(cell []byte) bool { return len(bytes.TrimSpace(cell)) == 0 }

func isFilled(cell []byte) bool { return !isEmpty(cell) }

// filled counts the cells that are not empty.
func filled(row record) int { return countFunc(row.cells, isFilled) }

func countFunc[T any](values []T, holds func(T) bool) (count int) {
	for _, value := range values {
		if holds(value) {
			count++
		}
	}
	return count
}

// used returns the number of cells up to the last that is not empty.
func used(row record) int {
	count := len(row.cells)
	for count > 0 && isEmpty(row.cells[count-1]) {
		count--
	}
	return count
}

func widest(rows []record) int {
	return used(slices.MaxFunc(rows, func(a, b record) int { return used(a) - used(b) }))
}

// textColumns reports which columns have more words than numbers in the first rows.
func textColumns(rows []record, width int) []bool {
	texts := make([]bool, width)
	for column := range texts {
		cells := cellsIn(column, rows[:min(len(rows), 30)])
		texts[column] = countFunc(cells, isWord) > countFunc(cells, isNumber)
	}
	return texts
}
