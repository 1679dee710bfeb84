package table

import "strings"

// A spreadsheet computes a cell of CSV that starts like a formula, unless an apostrophe guards it.
// Our own text always gets that guard, and the user's only where more than arithmetic could come of it.

// guarded puts an apostrophe before text that a spreadsheet would take for a formula.
func guarded(text string) string {
	if isFormula(text) {
		return "'" + text
	}
	return text
}

// isFormula also holds behind apostrophes, so that Unguarded can tell ours from those that were there.
func isFormula(text string) bool {
	const starts = "=+-@\t\r"
	bare := strings.TrimLeft(text, "' ")
	return len(bare) > 1 && strings.ContainsAny(bare[:1], starts) && !isQuoted(text) && isWord([]byte(text))
}

// isQuoted is true of text between a pair of apostrophes, such as '-1'.
func isQuoted(text string) bool {
	return strings.HasPrefix(text, "'") && strings.HasSuffix(text, "'") && strings.Count(text, "'") == 2
}

// couldCall is true of a formula that could name a function, a program or another file. "+44 20" and "-ve" cannot.
func couldCall(text string) bool {
	bare := strings.TrimSpace(text)
	if len(bare) < 2 {
		return false
	}
	isSigned := bare[0] == '+' || bare[0] == '-'
	return bare[0] == '=' || bare[0] == '@' || (isSigned && strings.ContainsAny(bare, "()[]|!"))
}

// guarded returns a cell's text for CSV.
func (c Cell) guarded() string {
	if c.IsCopied && !couldCall(c.Text) && Unguarded(c.Text) == c.Text {
		return c.Text
	}
	return guarded(c.Text)
}

// Unguarded removes the apostrophe that Write adds.
func Unguarded(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && !isQuoted(text) && isFormula(rest) {
		return trim(rest)
	}
	return text
}
