package table

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/limit"
)

// splitter cuts text into records. encoding/csv is several times slower, and
// knows neither bare carriage returns nor runs of spaces.
type splitter struct {
	lines        *bufio.Scanner
	delimiter    byte
	line, blanks int
	held, ended  bool // the scanner's line is yet to be used; there are no more
	cells        [][]byte
	spans        []span // of those
	joined       []byte // the text of quoted cells
	offset       int64  // of the scanner's line in the text
}

// span is where a cell lies in the text, with its quotes but without its padding.
type span struct {
	from, to int64
	isQuoted bool
}

// A read of readBytes is larger than the buffers below it, and so passes through them without a copy.
const readBytes = 1 << 18

func newSplitter(r io.Reader, delimiter byte) *splitter {
	s := &splitter{lines: bufio.NewScanner(r), delimiter: delimiter}
	s.lines.Buffer(make([]byte, readBytes), limit.LineBytes)
	var passed int64
	s.lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		advance, line := splitLines(data, atEOF && s.lines.Err() == nil) // what a failure cut short is no line
		s.offset = passed
		passed += int64(advance)
		return advance, line, nil
	})
	return s
}

// Lines returns a scanner for long lines with any line end.
func Lines(r io.Reader) *bufio.Scanner { return newSplitter(r, 0).lines }

func splitLines(data []byte, atEOF bool) (advance int, line []byte) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	text := bytes.TrimRight(data[:end], "\r")
	if bare := bytes.IndexByte(text, '\r'); bare >= 0 {
		return bare + 1, data[:bare]
	}
	if end == len(data) && (!atEOF || end == 0) {
		return 0, nil
	}
	return min(end+1, len(data)), data[:len(text)]
}

// scan moves to the next line, unless one is held back.
func (s *splitter) scan() bool {
	if s.held {
		s.held = false
		return true
	}
	if s.ended = s.ended || !s.lines.Scan(); !s.ended {
		s.line++
	}
	return !s.ended
}

func (s *splitter) next() (record, error) {
	for s.scan() {
		if row, err := s.split(s.lines.Bytes(), s.line); err != nil || len(row.cells) > 0 {
			return row, err
		}
	}
	return record{}, cmp.Or(s.failure(), io.EOF)
}

// failure returns why the lines ended early, if they did.
func (s *splitter) failure() error { return LinesError(s.lines, s.line) }

// LinesError returns why a scanner from [Lines] ended early after so many, if it did.
func LinesError(lines *bufio.Scanner, count int) error {
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d: %w", count+1, limit.ErrLineBytes)
	case errors.As(err, new(encodingError)):
		return fmt.Errorf("line %d: %w", count+1, err)
	case err != nil:
		return fmt.Errorf("after line %d: %w; the file is cut short or damaged", count, err)
	}
	return nil
}

var spreadsheetError = regexp.MustCompile(`^(#N/A|#[A-Z/0]+[!?]|#{3,}[,;\t]-?\d)`)

// split returns a line's record, which has no cells if the line is blank.
func (s *splitter) split(line []byte, number int) (row record, err error) {
	line = bytes.TrimSuffix(line, []byte("\x1a")) // DOS's end of file
	content := bytes.TrimLeft(line, " ")
	if len(content) == 0 {
		s.blanks++
		return row, nil
	}
	row = record{line: number, comment: content[0] == '#' && !spreadsheetError.Match(content)}
	s.cells = s.cells[:0]
	s.spans = s.spans[:0]
	isRemark := row.comment && !quotesAreSimple(line, s.delimiter) // whose quotes need not close
	if isRemark || bytes.IndexByte(line, '"') < 0 {
		s.splitPlain(line)
	} else {
		err = s.splitQuoted(line)
	}
	row.cells, row.spans = s.cells, s.spans
	return row, cmp.Or(err, s.checkLimits(number))
}

func (s *splitter) checkLimits(line int) error {
	switch {
	case len(s.cells) > limit.LineCells:
		return fmt.Errorf("line %d: %w", line, limit.ErrLineCells)
	case slices.ContainsFunc(s.cells, func(cell []byte) bool { return len(cell) > limit.CellBytes }):
		return fmt.Errorf("line %d: %w", line, limit.ErrCellBytes)
	}
	return nil
}

func (s *splitter) separates(c byte) bool {
	return c == s.delimiter || (s.delimiter == ' ' && c == '\t')
}

func (s *splitter) splitPlain(line []byte) {
	start := 0
	for i, c := range line {
		if s.separates(c) {
			s.keep(line, start, i)
			start = i + 1
		}
	}
	s.keep(line, start, len(line))
}

func isPadding(c byte) bool { return c == ' ' || c == '\t' }

// keep adds the cell line[start:end], unless it only lies between two spaces.
func (s *splitter) keep(line []byte, start, end int) {
	for start < end && line[start] == ' ' {
		start++
	}
	if (start == end && s.delimiter == ' ') || len(s.cells) > limit.LineCells {
		return
	}
	s.cells = append(s.cells, line[start:end])
	for start < end && isPadding(line[start]) {
		start++
	}
	for start < end && isPadding(line[end-1]) {
		end--
	}
	s.spans = append(s.spans, span{from: s.offset + int64(start), to: s.offset + int64(end)})
}

var errOpenQuote = errors.New("a quote is never closed; close it, or double it to make it part of the text")

// splitQuoted handles quotes, which count only at the start of a cell and may span lines.
func (s *splitter) splitQuoted(line []byte) error {
	s.joined = s.joined[:0]
	first := s.line
	inside := false
	var cell openCell
	for {
		for i := 0; i < len(line); i++ {
			c, at := line[i], s.offset+int64(i)
			switch {
			case inside && c == '"' && i+1 < len(line) && line[i+1] == '"':
				s.joined = append(s.joined, c)
				i++
			case c == '"' && inside:
				inside = false
			case c == '"' && !cell.isQuoted && isEmpty(s.joined[cell.start:]):
				inside = true
				cell.span = span{from: at, isQuoted: true}
				cell.hasBegun = true
			case !inside && s.separates(c):
				cell = s.endCell(cell, at)
				continue
			default:
				s.joined = append(s.joined, c)
			}
			if !isPadding(c) {
				cell.extendTo(at)
			}
		}
		if !inside {
			s.endCell(cell, s.offset+int64(len(line)))
			return nil
		}
		if s.line-first > mostLinesInCell || len(s.joined)-cell.start > limit.CellBytes || !s.scan() {
			return cmp.Or(s.failure(), fmt.Errorf("line %d: %w", first, errOpenQuote))
		}
		s.joined = append(s.joined, '\n')
		line = s.lines.Bytes()
	}
}

// mostLinesInCell keeps one stray quote from swallowing a whole file before it is reported.
const mostLinesInCell = 200

// openCell is the cell that splitQuoted is reading.
type openCell struct {
	span
	hasBegun bool // it has more than padding
	start    int  // of its text, in joined
}

func (c *openCell) extendTo(at int64) {
	if !c.hasBegun {
		c.from = at
	}
	c.hasBegun = true
	c.to = at + 1
}

// endCell adds a cell that ends at a place in the text, and returns the next one.
func (s *splitter) endCell(cell openCell, at int64) openCell {
	if !cell.hasBegun {
		cell.span = span{from: at, to: at}
	}
	end := len(s.joined)
	isCell := cell.start < end || cell.isQuoted || s.delimiter != ' '
	if isCell && len(s.cells) <= limit.LineCells {
		s.cells = append(s.cells, s.joined[cell.start:end:end])
		s.spans = append(s.spans, cell.span)
	}
	return openCell{start: end}
}
