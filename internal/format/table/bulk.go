package table

import (
	"bytes"
	"math"
	"runtime"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/limit"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// batch is a run of lines whose numbers are parsed on all processors.
// A line with anything unusual is left for the general path, in its turn.
type batch struct {
	text    []byte
	lines   []batchLine
	numbers []float64 // for each line, its features and then its targets
	words   [][]byte  // and its text cells
}

type batchLine struct {
	number, start, end int
	parsed             bool
}

const batchBytes, taskBytes = 1 << 20, 1 << 15

// readBulk adds lines until one needs the splitter. While one batch is parsed,
// the other is stored and then filled again.
func (r *reader) readBulk(s *splitter) (err error) {
	roles := r.roles
	parsing, other := &r.batches[0], &r.batches[1]
	for parsing.fill(s, len(roles)); err == nil && len(parsing.lines)+len(other.lines) > 0; parsing, other = other, parsing {
		p := &lineParser{r.Style.Delimiter, r.numbers, r.content.amongNumbers, roles, r.content.Features.Cols, r.content.Targets.Cols}
		tasks, lines := 1+len(parsing.text)/taskBytes, len(parsing.lines)
		parsing.numbers = slices.Grow(parsing.numbers[:0], lines*(p.features+p.targets))
		parsing.words = slices.Grow(parsing.words[:0], lines*p.texts())
		parallel.For(min(runtime.GOMAXPROCS(0), tasks), 1+tasks, func(_, task int) {
			if task == 0 {
				err = r.store(other, p, s)
				other.fill(s, len(roles))
				return
			}
			for i := lines * (task - 1) / tasks; i < lines*task/tasks; i++ {
				features, targets, words := parsing.row(i, p)
				line := &parsing.lines[i]
				line.parsed = p.parse(parsing.text[line.start:line.end], features, targets, words)
			}
		})
	}
	return err
}

func (b *batch) fill(s *splitter, columns int) {
	for b.text, b.lines = b.text[:0], b.lines[:0]; len(b.text) < batchBytes && len(b.lines)*columns < batchBytes && s.scan(); {
		line := s.lines.Bytes()
		if s.held = len(line) > limit.CellBytes || !quotesAreSimple(line, s.delimiter); s.held {
			return
		}
		b.lines = append(b.lines, batchLine{number: s.line, start: len(b.text), end: len(b.text) + len(line)})
		b.text = append(b.text, line...)
	}
}

// quotesAreSimple reports whether quotes only enclose whole cells, so that the record ends with the line.
func quotesAreSimple(line []byte, delimiter byte) bool {
	for {
		at := bytes.IndexByte(line, '"')
		if at < 0 {
			return true
		}
		before, rest := line[:at], line[at+1:]
		_, after, closed := bytes.Cut(rest, []byte{'"'})
		if !closed || (len(before) > 0 && before[len(before)-1] != delimiter) || (len(after) > 0 && after[0] != delimiter) {
			return false
		}
		line = after
	}
}

func (b *batch) row(i int, p *lineParser) (features, targets []float64, words [][]byte) {
	width := p.features + p.targets
	numbers := b.numbers[i*width : (i+1)*width]
	return numbers[:p.features], numbers[p.features:], b.words[i*p.texts() : (i+1)*p.texts()]
}

func (r *reader) store(b *batch, p *lineParser, s *splitter) error {
	for i, line := range b.lines {
		if !line.parsed || slices.Contains(r.LeftOut, line.number) {
			row, err := s.split(b.text[line.start:line.end], line.number)
			if err == nil {
				err = r.take(row)
			}
			if err != nil {
				return err
			}
			continue
		}
		if err := r.content.addLine(line.number); err != nil {
			return err
		}
		features, targets, words := b.row(i, p)
		copy(r.content.Features.Append(), features)
		copy(r.content.Targets.Append(), targets)
		for column := 0; len(words) > 0; column++ {
			if p.roles[column] != Text {
				continue
			}
			word := words[0]
			isQuoted := word[0] == '"'
			if isQuoted {
				word = word[1 : len(word)-1]
			}
			if err := r.addText(column, word, isQuoted, line.number); err != nil {
				return err
			}
			words = words[1:]
		}
	}
	return nil
}

// lineParser has its own copies of the decimal mark and the markers, which storing a batch may change.
type lineParser struct {
	delimiter         byte
	numbers           numberReader
	markers           []marker // that have been met; a new one takes the general path, which records it
	roles             []Role
	features, targets int
}

func (p *lineParser) texts() int { return len(p.roles) - p.features - p.targets }

// parse reads a line of plain numbers, missing values and words between single delimiters, or returns false.
func (p *lineParser) parse(line []byte, features, targets []float64, words [][]byte) bool {
	if len(features) == 0 || p.numbers.decimal == p.delimiter {
		return false
	}
	missing := 0
	for column, role := range p.roles {
		var length int
		if role == Text {
			if words[0], length = p.word(line); length == 0 {
				return false
			}
			words = words[1:]
		} else {
			var value float64
			if value, length = leadingDecimal(line, p.numbers.decimal); length == 0 || (length < len(line) && line[length] != p.delimiter) {
				if value, length = p.otherNumber(line); length < 0 {
					return false
				}
				if math.IsNaN(value) {
					missing++
				}
			}
			if role == Feature {
				features[0], features = value, features[1:]
			} else {
				targets[0], targets = value, targets[1:]
			}
		}
		if length == len(line) {
			return column == len(p.roles)-1 && missing < p.features+p.targets
		}
		line = line[length+1:]
	}
	return false
}

// otherNumber reads the cell at the start of line as missing, or by strconv. Its length is −1 if it is neither.
func (p *lineParser) otherNumber(line []byte) (value float64, length int) {
	cell, _, _ := bytes.Cut(line, []byte{p.delimiter})
	isKnown := func(m marker) bool { return m.text == string(cell) && !m.isQuoted }
	if (len(cell) == 0 && p.delimiter != ' ') || slices.ContainsFunc(p.markers, isKnown) {
		return math.NaN(), len(cell)
	}
	if value, ok := p.numbers.plain(cell); ok {
		return value, len(cell)
	}
	return 0, -1
}

// word returns the text cell at the start of line, with any quotes, and its length, which is 0 if it is unusual.
func (p *lineParser) word(line []byte) (word []byte, length int) {
	if len(line) > 0 && line[0] == '"' {
		length = bytes.IndexByte(line[1:], '"') + 2
		return line[:length], length
	}
	for at, c := range line {
		if c == p.delimiter {
			return line[:at], at
		}
		if c <= '#' && (c == '#' || c == '"' || c == '\t' || c == '\x1a') { // the first test spares most bytes the others
			return nil, 0
		}
	}
	return line, len(line)
}
