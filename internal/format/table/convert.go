package table

import (
	"math"
	"slices"
	"strings"
)

// Converted returns the header and the rows with some numbers changed, for writing in another format.
// A cell that did not change keeps its text, unless it is a number that the other format spells otherwise.
// A typed format has a number only where the text is the usual spelling of one, so 007 stays text.
func (t *Table) Converted(roles []Role, changes *Changes, to Style, isTyped bool) Rows {
	return func(emit func([]Cell) error) error {
		rows, file, err := t.format.reopen()
		if err != nil {
			return err
		}
		defer closeRead(file)
		cells := make([]Cell, len(roles))
		for column, name := range t.Names {
			cells[column] = Cell{Text: name, IsText: true, IsCopied: true}
		}
		if t.HasHeader {
			if err := emit(cells); err != nil {
				return err
			}
		}
		return eachRecord(rows, func(row record) error {
			inRow, isRow := changes.at(row.line)
			if !isRow && !slices.Contains(t.LeftOut, row.line) {
				return nil
			}
			for column, role := range roles {
				text, err := textOf(row.cell(column), row.line)
				if err != nil {
					return err
				}
				cells[column] = t.converted(text, role != Text, to, isTyped)
			}
			for _, change := range inRow {
				cells[change.Column] = Cell{Number: change.Value, Text: change.Word, IsText: change.Word != ""}
			}
			return emit(cells)
		})
	}
}

func (t *Table) converted(text string, isNumeric bool, to Style, isTyped bool) Cell {
	asText := Cell{Text: text, IsText: true, IsCopied: true}
	if !isTyped && text == "" && to.Delimiter == ' ' { // where an empty cell would vanish
		asText.Text = "#N/A"
	}
	if !isTyped && (!isNumeric || (text == "" && to.Delimiter != ' ')) {
		return asText
	}
	value, isNumber := t.numbers.plain([]byte(text))
	isPlain := isNumber
	if !isPlain {
		value, isNumber = t.Number(text)
	}
	asNumber := Cell{Number: value}
	switch {
	case !isNumber || truthOf(text) >= 0:
		return asText
	case !isNumeric && (math.IsNaN(value) || string(AppendNumber(nil, value, false)) != text):
		return asText
	case !isNumeric || !isPlain:
		return asNumber
	case isTyped && !isCode(text), to.DecimalComma != t.Style.DecimalComma && strings.ContainsAny(text, ".,"):
		return asNumber
	default:
		return asText
	}
}

// isCode is true of digits that a spreadsheet's number would lose: zeros in front, or more than it keeps.
func isCode(text string) bool {
	const keptDigits = 15
	isDigits := strings.Trim(text, "0123456789") == ""
	return isDigits && len(text) > 1 && (text[0] == '0' || len(text) > keptDigits)
}
