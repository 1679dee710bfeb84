package table

import (
	"math"
	"regexp"
	"strings"
)

// Kind is what a cell holds.
type Kind int

// The kinds.
const (
	Missing Kind = iota
	Whole
	Fraction // any other number
	// Spoilt is meant as a number, but cannot be read as one: an amount with its
	// currency, a percentage, a spreadsheet's error, or a formula with no value.
	Spoilt
	Date // or a time
	Word
)

const (
	month = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|` +
		`oct(ober)?|(nov|dec)(ember)?)\.?`
	units = "$€£¥₹%‰() " // accountants put a negative amount in brackets
)

var (
	dateOrTime = regexp.MustCompile(`(?i)^(` + strings.Join([]string{
		`\d{4}[-/](0[1-9]|1[0-2])$`,                                    // 2024-01
		`(\d{4}|\d\d?)[-/.]\d\d?[-/.]\d{2,4}(\D|$)`,                    // 2024-01-31, 31.1.2024, and any time after it
		`\d{4}[-/.]\d\d?[-/.]\d(\D|$)`,                                 // 2024/1/5
		`\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?$`,                        // 17:45
		`(\pL+,? )?(\d\d?\.?[- ]?)?` + month + `[- ]?\d\d?(\d\d|\D|$)`, // 31 Jan 2024, Wed Jan 31
		`\d{2,4} ?[年년] ?\d`,
	}, "|") + `)`)

	errorValue = regexp.MustCompile(`^#(NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!|SPILL!|CALC!|GETTING_DATA|#{2,})$`)
)

// IsError reports whether a cell holds what a spreadsheet shows for a formula that failed.
func IsError(cell string) bool { return strings.HasPrefix(cell, "#") && errorValue.MatchString(cell) }

// KindOf takes a cell without its padding. A number may have either decimal mark.
func (t *Table) KindOf(cell string) Kind {
	value, isNumber := eitherNumber([]byte(cell))
	switch {
	case t.mayBeMissing(cell):
		return Missing
	case isNumber && value == math.Trunc(value):
		return Whole
	case isNumber:
		return Fraction
	case IsError(cell) || t.isUncomputed(cell) || isAmount(cell):
		return Spoilt
	case dateOrTime.MatchString(cell):
		return Date
	default:
		return Word
	}
}

func isAmount(cell string) bool {
	bare := strings.Trim(strings.TrimLeft(cell, "-+"), units)
	return len(bare) < len(strings.TrimLeft(cell, "-+")) && isNumber([]byte(bare))
}
