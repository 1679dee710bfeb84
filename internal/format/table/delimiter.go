package table

import (
	"bytes"
	"errors"
	"slices"
)

// findDelimiter takes the one that makes most of the text into numbers. A comma
// loses ties, since it may be decimal.
func findDelimiter(text []byte, decimal byte) (best byte, note []string, err error) {
	best = ','
	bestScore, wholeLinesFit, suspect := 0.0, false, false
	bestIsRegular := false
	for _, delimiter := range []byte("\t;|, ") {
		rows, _ := readSample(newSplitter(bytes.NewReader(text), delimiter), 60) // the text may end within a quote
		rows = slices.DeleteFunc(rows, func(row record) bool { return row.comment })
		width := usualWidth(rows)
		if width < 2 {
			continue
		}
		numeric, total := 0.0, 1.0
		for _, row := range rows {
			for _, cell := range row.cells[:min(len(row.cells), 40)] {
				if total++; len(row.cells) == width && !isWord(cell) {
					numeric++
				}
			}
		}
		score := (numeric + 0.01) / total
		if delimiter == '\t' || delimiter == ';' {
			score *= 4 // neither is ever part of a number, and both are rare in names
		}
		// Phrases have spaces and numbers too, but seldom as many in every line.
		isPhrases := delimiter == ' ' && (numeric == 0 || (bestIsRegular && !isRegular(rows, width)))
		if score > bestScore && !isPhrases {
			bestIsRegular = isRegular(rows, width)
			best, bestScore = delimiter, score
			if wholeLinesFit, suspect = false, false; delimiter == ',' && width == 2 {
				wholeLinesFit, suspect = mayBeDecimalCommas(rows)
			}
		}
	}
	switch {
	case wholeLinesFit && decimal == ',':
		return ';', nil, nil
	case suspect && decimal == 0:
		return 0, nil, errors.New("its lines may be two columns, or one with decimal commas; say which with ‹Delimiter: ,› or ‹Decimal: comma›")
	case wholeLinesFit && decimal == 0:
		note = []string{"took its lines as two columns; if the commas are decimal, use ‹Decimal: comma›"}
	}
	return best, note, nil
}

// isRegular reports whether all rows below the first few, which may be titles, have the width.
// The last may have been cut short.
func isRegular(rows []record, width int) bool {
	start := slices.IndexFunc(rows, func(row record) bool { return len(row.cells) == width })
	body := rows[start:max(len(rows)-1, start)]
	return 2*start < len(rows) && !slices.ContainsFunc(body, func(row record) bool { return len(row.cells) != width })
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
