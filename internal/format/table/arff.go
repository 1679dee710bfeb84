package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/limit"
)

var arffStart = regexp.MustCompile(`(?i)\A(\s*%[^\r\n]*)*\s*(@relation\s|\z)`)

// RecogniseARFF reports whether text starts as Weka's format does: with @relation, after any comments.
func RecogniseARFF(start []byte) bool {
	match := arffStart.FindSubmatch(start)
	return match != nil && (len(match[2]) > 0 || bytes.Count(start, []byte("\n%")) > 1) // comments may fill the start
}

// arff is the records of an ARFF file. It takes only its lines from the splitter.
type arff struct {
	*splitter
	names    []string
	declared []Declaration
	implied  [][]byte // the value of a cell that a sparse row leaves out

	tokens []token // of the last record
}

// token is a value or a word, without its quotes. A brace is a token too.
type token struct {
	span
	text []byte
}

func (t token) is(word string) bool { return !t.isQuoted && strings.EqualFold(string(t.text), word) }

// value is empty for a missing one.
func (t token) value() []byte {
	if t.is("?") {
		return nil
	}
	return t.text
}

// OpenARFF is Open for an ARFF file.
func OpenARFF(decoded io.Reader, file File, encoding *Encoding) (*Table, error) {
	rows, err := newARFF(decoded)
	if err != nil {
		return nil, err
	}
	f := &textFile{file, encoding, func(decoded io.Reader) (patcher, error) { return newARFF(decoded) }}
	return declaredTable(f, rows, rows.names, rows.declared)
}

// newARFF reads the declarations, up to @data.
func newARFF(decoded io.Reader) (*arff, error) {
	a := &arff{splitter: newSplitter(decoded, ',')}
	for {
		err := a.nextTokens()
		switch {
		case errors.Is(err, io.EOF):
			return nil, errors.New("it starts as an ARFF file, but has no line @data; add one, or copy the file again")
		case err != nil:
			return nil, err
		case a.tokens[0].is("@data") && len(a.names) > 0:
			return a, nil
		case a.tokens[0].is("@relation"):
		case !a.tokens[0].is("@attribute") || len(a.tokens) < 3:
			return nil, fmt.Errorf("line %d is not of the form @attribute NAME TYPE; mend it, or start it with %%", a.line)
		default:
			if err := a.declare(string(a.tokens[1].text), a.tokens[2:]); err != nil {
				return nil, err
			}
		}
	}
}

func (a *arff) declare(name string, kind []token) error {
	declaration, implied := Undeclared, []byte("0")
	switch {
	case kind[0].is("{") && len(kind) > 1:
		declaration = DeclaredCategory
		implied = bytes.Clone(kind[1].text)
	case kind[0].is("string"), kind[0].is("date"):
		declaration = DeclaredText
		implied = nil
	case !slices.ContainsFunc([]string{"numeric", "real", "integer"}, kind[0].is):
		return fmt.Errorf("line %d: the type %.30q is not read; make the attribute numeric, nominal, a string or a date",
			a.line, kind[0].text)
	}
	a.names = append(a.names, name)
	a.declared = append(a.declared, declaration)
	a.implied = append(a.implied, implied)
	return nil
}

// nextTokens moves to the next line that has any. Commas and spaces part them, and % starts a comment.
func (a *arff) nextTokens() error {
	for a.tokens = a.tokens[:0]; len(a.tokens) == 0; {
		if !a.scan() {
			return cmp.Or(a.failure(), io.EOF)
		}
		line := a.lines.Bytes()
		for at := 0; at < len(line) && line[at] != '%'; {
			if strings.IndexByte(", \t\x1a", line[at]) >= 0 {
				at++
				continue
			}
			t, length := leadingToken(line[at:])
			if length == 0 {
				return fmt.Errorf("line %d: a quote is never closed; close it, or put a backslash before it", a.line)
			}
			if len(a.tokens) > 2*limit.LineCells { // a sparse row has two for each
				return fmt.Errorf("line %d: %w", a.line, limit.ErrLineCells)
			} else if length > limit.CellBytes {
				return fmt.Errorf("line %d: %w", a.line, limit.ErrCellBytes)
			}
			t.from = a.offset + int64(at)
			t.to = t.from + int64(length)
			a.tokens = append(a.tokens, t)
			at += length
		}
	}
	return nil
}

// leadingToken returns a length of 0 for a quote that is not closed.
func leadingToken(text []byte) (t token, length int) {
	quote := text[0]
	if quote != '\'' && quote != '"' {
		if length = bytes.IndexAny(text, ", \t{}%"); length < 0 {
			length = len(text)
		}
		length = max(length, 1) // a brace
		return token{text: text[:length]}, length
	}
	t.isQuoted = true
	for at := 1; at < len(text); at++ {
		c := text[at]
		if c == quote {
			return t, at + 1
		}
		if c == '\\' && at+1 < len(text) {
			at++
			c = cmp.Or(escapes[text[at]], text[at])
		}
		t.text = append(t.text, c)
	}
	return t, 0
}

var escapes = map[byte]byte{'n': '\n', 'r': '\r', 't': '\t'}

func (a *arff) next() (record, error) {
	if err := a.nextTokens(); err != nil {
		return record{}, err
	}
	if a.isSparse() {
		return a.sparseRecord()
	}
	if len(a.tokens) != len(a.names) {
		return record{}, fmt.Errorf("line %d has %d values for %d attributes; mend it, with ? for a missing value, "+
			"and no weight", a.line, len(a.tokens), len(a.names))
	}
	a.cells = a.cells[:0]
	for _, t := range a.tokens {
		a.cells = append(a.cells, t.value())
	}
	return record{line: a.line, cells: a.cells}, nil
}

func (a *arff) isSparse() bool { return a.tokens[0].is("{") }

// sparseRecord reads {index value, index value}, whose indices count from 0.
func (a *arff) sparseRecord() (record, error) {
	last := len(a.tokens) - 1
	isSound := last%2 == 1 && a.tokens[last].is("}")
	a.cells = append(a.cells[:0], a.implied...)
	previous := -1
	for at := 1; at < last && isSound; at += 2 {
		column, err := strconv.Atoi(string(a.tokens[at].text))
		isSound = err == nil && column > previous && column < len(a.cells)
		if isSound {
			a.cells[column] = a.tokens[at+1].value()
		}
		previous = column
	}
	if !isSound {
		return record{}, fmt.Errorf("line %d is not {index value, …} with rising indices from 0 to %d; mend it",
			a.line, len(a.names)-1)
	}
	return record{line: a.line, cells: a.cells}, nil
}

func (a *arff) patches(_ *Table, _ record, changes []Change) (patches []patch) {
	if a.isSparse() {
		return a.sparsePatches(changes)
	}
	for _, change := range changes {
		t := a.tokens[change.Column]
		patches = append(patches, patch{t.from, t.to, arffValue(change)})
	}
	return patches
}

// sparsePatches inserts a pair for a cell that the row left out.
func (a *arff) sparsePatches(changes []Change) (patches []patch) {
	pairs := a.tokens[1:]
	isFirst := len(pairs) == 1 // in its row, so that no comma comes before it
	for _, change := range changes {
		listed := -1
		for ; len(pairs) > 1; pairs = pairs[2:] {
			if listed, _ = strconv.Atoi(string(pairs[0].text)); listed >= change.Column { // sparseRecord checked it
				break
			}
		}
		number := arffValue(change)
		inserted := patch{pairs[0].from, pairs[0].from, fmt.Sprint(change.Column, " ", number)}
		switch {
		case listed == change.Column:
			inserted = patch{pairs[1].from, pairs[1].to, number}
		case listed > change.Column:
			inserted.text += ","
		case !isFirst:
			inserted.text = "," + inserted.text
		}
		patches = append(patches, inserted)
		isFirst = false
	}
	return patches
}

var arffEscaper = strings.NewReplacer(`\`, `\\`, "'", `\'`, "\n", `\n`, "\r", `\r`, "\t", `\t`)

func arffValue(change Change) string {
	switch word := change.Word; {
	case word == "":
		return strings.Replace(string(AppendNumber(nil, change.Value, false)), "NaN", "?", 1)
	case word == "?" || strings.ContainsAny(word, ", \t\r\n{}%'\"\\"):
		return "'" + arffEscaper.Replace(word) + "'"
	default:
		return word
	}
}
