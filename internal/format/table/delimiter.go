package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// splitting is what one delimiter makes of the first lines.
type splitting struct {
	delimiter byte
	rows      []record
	width     int // of most rows
	numbers   int
	score     float64 // the share of cells that are numbers in rows of that width, or 0 if most lines have no delimiter
}

func splitBy(text []byte, delimiter byte) splitting {
	const lines, examined = 60, 40
	rows, _ := readSample(newSplitter(bytes.NewReader(text), delimiter), lines) // the text may end within a quote
	rows = slices.DeleteFunc(rows, func(row record) bool { return row.comment })
	s := splitting{delimiter: delimiter, rows: rows, width: usualWidth(rows)}
	if s.width < 2 {
		return s
	}
	total := 1
	for _, row := range rows {
		cells := row.cells[:min(len(row.cells), examined)]
		total += len(cells)
		if len(row.cells) == s.width {
			s.numbers += len(cells) - countFunc(cells, isWord)
		}
	}
	s.score = (float64(s.numbers) + 0.01) / float64(total)
	if delimiter == '\t' || delimiter == ';' {
		s.score *= 4 // neither is ever part of a number, and both are rare in names
	}
	return s
}

// findDelimiter takes the one that makes most of the text into numbers. A comma loses ties, since it may be decimal.
// Dates, addresses and telephone numbers have spaces and numbers too, so spaces win only if they explain the other away.
func findDelimiter(text []byte, decimal byte) (delimiter byte, note []string, err error) {
	best := splitting{delimiter: ','}
	for _, delimiter := range []byte("\t;|,") {
		if s := splitBy(text, delimiter); s.score > best.score {
			best = s
		}
	}
	if spaces := splitBy(text, ' '); spaces.numbers > 0 && spaces.score > best.score {
		if best.score == 0 || spaces.explains(best, decimal) {
			return ' ', nil, nil
		}
		note = []string{fmt.Sprintf("split its lines at %q; if spaces part its columns, use ‹Delimiter: space›", best.delimiter)}
	}
	if best.delimiter != ',' || best.width != 2 {
		return best.delimiter, note, nil
	}
	switch isPossible, isLikely := mayBeDecimalCommas(best.rows); {
	case isPossible && decimal == ',':
		return ';', nil, nil
	case isLikely && decimal == 0:
		return 0, nil, errors.New("its lines may be two columns, or one with decimal commas; say which with ‹Delimiter: ,› or ‹Decimal: comma›")
	case isPossible && decimal == 0:
		note = []string{"took its lines as two columns; if the commas are decimal, use ‹Decimal: comma›"}
	}
	return ',', note, nil
}

// body returns the rows from the first of the usual width on. Those above it may be titles.
func (s splitting) body() []record {
	return s.rows[slices.IndexFunc(s.rows, func(row record) bool { return len(row.cells) == s.width }):]
}

// explains reports whether another delimiter, which most lines have, is only part of a table of spaces.
func (s splitting) explains(other splitting, decimal byte) bool {
	body := s.body()
	whole := body[:max(len(body)-1, 1)] // the last may have been cut short
	switch first, otherFirst := body[0].line, other.body()[0].line; {
	case slices.ContainsFunc(whole, func(row record) bool { return len(row.cells) != s.width }):
		return false
	case first != otherFirst: // only one of them fits the header
		return first < otherFirst
	case other.delimiter == '\t': // which counts as a space
		return other.numbers == 0
	case slices.ContainsFunc(whole, hasMeasurements):
		return true
	}
	inNumbers, adjoin := false, false
	for _, row := range whole {
		for column, cell := range row.cells {
			if bytes.IndexByte(cell, other.delimiter) < 0 || row.isQuoted(column) {
				continue
			}
			if !isNumber(cell) {
				return false
			}
			inNumbers = true
			pair := bytes.Join([][]byte{cell, row.cell(column + 1)}, []byte(" "))
			adjoin = adjoin || (bytes.Count(pair, []byte(",")) > 1 && !aroundTelephone.Match(pair))
		}
	}
	return !inNumbers || adjoin || decimal == ',' // "1,5 2,5" is two numbers, but "Jan 2024,5" is a date and one
}

var aroundTelephone = regexp.MustCompile(`,\d{3,5} \d{4,7},`)

// hasMeasurements is true of two numbers side by side, one of them with a point or a minus. No date or address has those.
func hasMeasurements(row record) bool {
	for column, cell := range row.cells[1:] {
		left := row.cells[column]
		isMeasured := bytes.ContainsAny(left, ".-") || bytes.ContainsAny(cell, ".-")
		if isMeasured && isNumber(left) && isNumber(cell) {
			return true
		}
	}
	return false
}

// mayBeDecimalCommas reports whether each line could be one number, and whether that
// is likely: under a single name, or with a leading zero after the comma.
func mayBeDecimalCommas(rows []record) (possible, likely bool) {
	likely = len(rows[0].cells) == 1
	for i, row := range rows {
		if (i > 0 || !likely) && !isNumber(bytes.Join(row.cells, []byte(","))) {
			return false, false
		}
		last := row.cells[len(row.cells)-1]
		likely = likely || (len(row.cells) == 2 && len(last) > 1 && last[0] == '0')
	}
	return true, likely
}
