package table

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"
)

// Cell is a number, or text if IsText.
type Cell struct {
	Number float64
	Single bool // the number has only float32's digits
	Text   string
	IsText bool
}

// Rows calls emit on each row of a table, until it fails.
type Rows func(emit func([]Cell) error) error

// Write writes delimited text.
func Write(w io.Writer, style Style, rows Rows) error {
	start := style.HeaderMark
	if style.Marked {
		start = "\ufeff" + start
	}
	if _, err := io.WriteString(w, start); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.Comma = rune(cmp.Or(style.Delimiter, ','))
	var fields []string
	var digits []byte
	err := rows(func(cells []Cell) error {
		fields = fields[:0]
		for _, cell := range cells {
			if cell.IsText {
				fields = append(fields, defused(cell.Text))
				continue
			}
			digits = style.appendNumber(digits[:0], cell.Number, cell.Single)
			fields = append(fields, string(digits))
		}
		return out.Write(fields)
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

// appendNumber is AppendNumber with the style's decimal mark, onto an empty dst.
func (s Style) appendNumber(dst []byte, value float64, single bool) []byte {
	digits := AppendNumber(dst, value, single)
	if point := bytes.IndexByte(digits, '.'); point >= 0 && s.DecimalComma {
		digits[point] = ','
	}
	return digits
}

// AppendNumber appends the fewest digits that give the value back.
func AppendNumber(dst []byte, value float64, single bool) []byte {
	format, bits := byte('g'), 64
	if size := math.Abs(value); size >= 1 && size < 1e16 {
		format = 'f'
	}
	if single {
		bits = 32
	}
	return strconv.AppendFloat(dst, value, format, -1, bits)
}

// defused puts an apostrophe before text that a spreadsheet would run as a formula.
func defused(text string) string {
	if isFormula(text) {
		return "'" + text
	}
	return text
}

// formulaStarts are the characters from which a spreadsheet computes a cell.
const formulaStarts = "=+-@\t\r"

// isFormula also holds behind apostrophes, so that Undefused can tell ours from those that were there.
// Text between a pair of them, such as '-1', is only quoted.
func isFormula(text string) bool {
	bare := strings.TrimLeft(text, "' ")
	if len(bare) < 2 || !strings.ContainsAny(bare[:1], formulaStarts) {
		return false
	}
	return !isQuoted(text) && isWord([]byte(text))
}

func isQuoted(text string) bool { return strings.HasPrefix(text, "'") && strings.HasSuffix(text, "'") }

// wouldRun is true of a cell that is a formula, and has no apostrophe yet.
func wouldRun(cell []byte) bool {
	bare := bytes.TrimSpace(cell)
	return len(bare) > 1 && strings.IndexByte(formulaStarts, bare[0]) >= 0 && isWord(bare)
}

// Undefused removes the apostrophe that Write adds.
func Undefused(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && !isQuoted(text) && isFormula(rest) {
		return trim(rest)
	}
	return text
}
