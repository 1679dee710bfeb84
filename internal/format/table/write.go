package table

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"strconv"
)

// Cell is a number, or text if IsText.
type Cell struct {
	Number float64
	Single bool // the number has only float32's digits
	Text   string
	IsText bool
	// IsCopied marks text from the user's own table, which changes only if it must.
	IsCopied bool
}

// Rows calls emit on each row of a table, until it fails.
type Rows func(emit func([]Cell) error) error

// Write writes delimited text.
func Write(w io.Writer, style Style, rows Rows) error {
	start := style.HeaderMark
	if style.Marked {
		start = byteOrderMark + start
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
				fields = append(fields, cell.guarded())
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
