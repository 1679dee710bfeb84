package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

var errNotNumber = errors.New("not a number")

// numberReader holds a table's decimal mark. Until a value settles it, one such
// as 1.234 is read on an assumption, which is checked at the end.
type numberReader struct {
	decimal    byte // 0 while unknown
	assumed    string
	assumeLine int
}

// plain is the fast path.
func (n *numberReader) plain(cell []byte) (float64, bool) {
	value, length := leadingDecimal(cell, n.decimal)
	if length == len(cell) || n.decimal != '.' || cell[len(cell)-1]-'0' > 9 || bytes.ContainsAny(cell, "xX_") {
		return value, length == len(cell) && length > 0
	}
	value, err := strconv.ParseFloat(string(cell), 64)
	return value, err == nil
}

// read returns the value of a cleaned cell, or NaN if it is missing.
func (n *numberReader) read(cell string, line int) (float64, error) {
	if IsMissing(cell) {
		return math.NaN(), nil
	}
	withPoint, pointFits := parse(cell, '.')
	withComma, commaFits := parse(cell, ',')
	if n.decimal == 0 && pointFits != commaFits {
		n.decimal = map[bool]byte{true: '.', false: ','}[pointFits]
	}
	switch {
	case !pointFits && !commaFits:
		return 0, errNotNumber
	case n.decimal == 0:
		if withPoint != withComma && (n.assumed == "" || strings.Contains(cell, ",")) {
			n.assumed, n.assumeLine = cell, line
		}
		return withPoint, nil
	case n.decimal == '.' && pointFits:
		return withPoint, nil
	case n.decimal == ',' && commaFits:
		return withComma, nil
	}
	return 0, fmt.Errorf("%q does not fit the decimal mark %q of the other numbers; mend the cell, or set ‹Decimal›", cell, n.decimal)
}

// learn lets a cell settle the decimal mark.
func (n *numberReader) learn(cell []byte) {
	if _, isWhole := n.plain(cell); n.decimal == 0 && !isWhole {
		trial := *n
		_, _ = trial.read(clean(cell), 0) // a bad cell is reported when its row is read
		n.decimal = trial.decimal
	}
}

// finish checks the assumption that the mark is a point, and may return a warning for the user.
func (n *numberReader) finish(delimiter byte) (warning string, err error) {
	switch {
	case n.assumed == "" || n.decimal == '.':
		return "", nil
	case n.decimal == ',' || delimiter == ';' || strings.Contains(n.assumed, ","):
		return "", fmt.Errorf("line %d: %q may have a decimal mark or a thousands separator; "+
			"say which mark is decimal with ‹Decimal: point› or ‹Decimal: comma›", n.assumeLine, n.assumed)
	case delimiter == ',':
		return "", nil
	}
	return fmt.Sprintf("took the point in %s as decimal; if it separates thousands, use ‹Decimal: comma›", n.assumed), nil
}

var (
	ungrouped = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	// Thousands, or the lakhs and crores of India.
	grouped  = regexp.MustCompile(`^[-+]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?$`)
	spaced   = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}( \d{3})+(\.\d*)?$`)
	infinity = regexp.MustCompile(`^(?i)[-+]?inf(inity)?$`)

	spellings = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ", "D", "e", "d", "e")
	swapMarks = strings.NewReplacer(",", ".", ".", ",")
)

// parse reads a number that is written with the given decimal mark.
func parse(cell string, decimal byte) (float64, bool) {
	if truth := truthOf(cell); truth >= 0 {
		return float64(truth), true
	}
	if cell = spellings.Replace(cell); decimal == ',' {
		cell = swapMarks.Replace(cell)
	}
	switch {
	case ungrouped.MatchString(cell), infinity.MatchString(cell):
	case grouped.MatchString(cell):
		cell = strings.ReplaceAll(cell, ",", "")
	case spaced.MatchString(cell):
		cell = strings.ReplaceAll(cell, " ", "")
	default:
		return 0, false
	}
	value, _ := strconv.ParseFloat(cell, 64) // out of range gives an infinity, which callers refuse
	return value, true
}

// truthOf returns 1 for true and 0 for false, in any letter case, and otherwise −1.
func truthOf(cell string) int {
	return slices.IndexFunc([]string{"false", "true"}, func(word string) bool { return strings.EqualFold(cell, word) })
}

func clean(cell []byte) string { return trim(string(cell)) }

func trim(text string) string {
	return strings.TrimFunc(text, func(c rune) bool { return unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff' })
}

// eitherNumber reads a number with a decimal point or, failing that, a decimal comma.
func eitherNumber(cell []byte) (float64, bool) {
	if value, ok := (&numberReader{decimal: '.'}).plain(cell); ok {
		return value, true
	}
	text := clean(cell)
	if value, ok := parse(text, '.'); ok {
		return value, true
	}
	return parse(text, ',')
}

func isNumber(cell []byte) bool {
	_, ok := eitherNumber(cell)
	return ok
}

// isWord reports whether a cell is neither a number nor missing.
func isWord(cell []byte) bool { return !isNumber(cell) && !IsMissing(clean(cell)) }
