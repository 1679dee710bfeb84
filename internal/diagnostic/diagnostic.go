// Package diagnostic is what the library tells people: its errors, warnings and notes.
//
// A diagnostic is one sentence, with the cause and then the remedy. It names a setting by its field in Go, as in
// ‹Labels› or ‹ClassWeight: balanced›. That survives being wrapped in another error, or saved in a model.
// The command and the Python package each turn it into their own spelling, by [Spell].
package diagnostic

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// List collects the warnings or the notes of one job. A nil *List discards them.
type List []string

// Add appends a diagnostic, unless the list has it already.
func (l *List) Add(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); l != nil && !slices.Contains(*l, text) {
		*l = append(*l, text)
	}
}

// Setting is one that a diagnostic names.
type Setting struct {
	Field string // such as ClassWeight
	Value string // empty if the diagnostic suggests none
}

var wordStart = regexp.MustCompile(`\B[A-Z]`)

// Words returns the field's words in lower case, with the separator between them.
func (s Setting) Words(separator string) string {
	return strings.ToLower(wordStart.ReplaceAllString(s.Field, separator+"$0"))
}

var mention = regexp.MustCompile(`‹([A-Z][A-Za-z]*)(?:: ([^›]*))?›`)

// Spell rewrites the settings that a text names. What spell does not know may be the user's own text, and stays.
func Spell(text string, spell func(Setting) (spelt string, isKnown bool)) string {
	return mention.ReplaceAllStringFunc(text, func(found string) string {
		parts := mention.FindStringSubmatch(found)
		if spelt, isKnown := spell(Setting{Field: parts[1], Value: parts[2]}); isKnown {
			return spelt
		}
		return found
	})
}

// SettingsError is a fault in what was asked, and not in the data.
type SettingsError struct{ Err error }

func (e SettingsError) Error() string { return e.Err.Error() }

// Settingsf returns a SettingsError.
func Settingsf(format string, args ...any) error { return SettingsError{fmt.Errorf(format, args...)} }
