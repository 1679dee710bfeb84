package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// list is a table of answers alone, by columns.
type list struct {
	*table.Table
	content *table.Content
	cells   [][]string
	names   []string // empty without a header
	link    *link    // or nil
}

// tableAnswers reads a file of answers: a column, a row, or columns of targets.
func (s *source) tableAnswers(set *Set, options Options) (answers, error) {
	l := &list{Table: s.table}
	var a answers
	err := l.read(s, set)
	if err == nil {
		a = l.answers(set)
	}
	hasFailed := a.text == nil && a.numbers == nil && l.link == nil
	if hasFailed && s.selector == "" && l.Style.Delimiter == ' ' && s.path != "-" { // the spaces may be within names
		options.Delimiter = "tab"
		if again, failed := open(s.ctx, s.path, options); failed == nil {
			defer again.close()
			if whole := (&list{Table: again.table}); whole.read(again, set) == nil && len(whole.cells) == 1 {
				return whole.answers(set), nil
			}
		}
	}
	return a, err
}

// read leaves the answers with a row for each sample, in the samples' order.
func (l *list) read(s *source, set *Set) (err error) {
	if l.content, err = l.Read(make([]table.Role, len(l.Names))); err != nil {
		return err
	}
	l.Notes = append(l.Notes, l.content.Notes...)
	chosen := -1
	if s.selector != "" && !l.IsWorkbook() {
		if chosen, err = l.Find(s.selector); chosen < 0 {
			return cmp.Or(err, fmt.Errorf("there is no such column; the columns are %s", abridged(l.Names)))
		}
	}
	l.link = l.findLink(set, chosen)
	wanted := []int{chosen}
	if chosen < 0 {
		wanted = l.answerColumns()
	}
	for _, at := range wanted {
		l.cells = append(l.cells, set.valuesIn(l.Table, l.content, at))
	}
	l.names = labels.Pick(l.Names, wanted)
	if len(wanted) == 0 {
		return errors.New("it has only keys; give a file that has the answers too")
	}
	if err := l.match(set, s.path); err != nil {
		return err
	}
	for _, note := range l.Notes {
		set.note("%s: %s", s.path, note)
	}
	return nil
}

// match goes by keys where both sides have some that say more than their order.
func (l *list) match(set *Set, path string) error {
	if l.link == nil {
		if len(l.Names) > len(l.cells) {
			l.Notes.Add("took its rows in order, since it shares no key with the samples")
		}
		return l.matchByOrder(set, path)
	}
	rows, err := l.link.rows()
	if err != nil {
		return err
	}
	key := l.Describe(l.link.column)
	if rows == nil {
		if l.isKey(l.link.column) && !slices.Equal(l.link.keys, l.link.names) {
			l.Notes.Add("took its rows in order, since the samples have no key that matches %s", key)
		}
		return l.matchByOrder(set, path)
	}
	for j, column := range l.cells {
		l.cells[j] = labels.Pick(column, rows)
	}
	l.Notes.Add("matched its rows to the samples by name, in %s", key)
	return nil
}

func (l *list) matchByOrder(set *Set, path string) error {
	content := l.content
	n, _ := set.X.Dims()
	d := set.otherCount()
	total, rows := cmp.Or(set.origin.total, n), len(content.Lines)
	headerLines := 0
	if l.HasHeader {
		headerLines = 1
	}
	switch lone := len(l.cells) == 1; {
	case rows == total:
	case rows == 1 && len(l.cells) == total:
		l.cells, l.names = [][]string{slices.Concat(l.cells...)}, []string{""}
	case rows == total+1 && lone && !l.HasHeader && l.startsWithItsName():
		set.note("took %q, the first line of %s, as its header", l.cells[0][0], path)
		l.cells, l.names = [][]string{l.cells[0][1:]}, l.cells[0][:1]
	case rows == total+1 && lone && !l.HasHeader && rows != d:
		return fmt.Errorf("it has one line more than the %d samples; if the first is a header, remove it, or name it as in %s:0", total, path)
	case rows < total && lone && rows+content.Blanks == total && content.LastLine == total+headerLines: // a blank line is a blank answer
		column := make([]string, total)
		for i, line := range content.Lines {
			column[int(line)-1-headerLines] = l.cells[0][i]
		}
		l.cells, l.Notes = [][]string{column}, []string{fmt.Sprintf("took %d lines without a value as blank answers", total-rows)}
	default:
		return set.mismatch(fmt.Sprintf("its list of %d", rows), rows == d)
	}
	return nil
}

// startsWithItsName reports whether a column's first cell never comes again, and is a word or stands over words.
func (l *list) startsWithItsName() bool {
	column := l.cells[0]
	_, firstIsNumber := l.Number(column[0])
	_, secondIsNumber := l.Number(column[1])
	return (!firstIsNumber || !secondIsNumber) && !slices.Contains(column[1:], column[0])
}

func (l *list) answers(set *Set) answers {
	n, _ := set.X.Dims()
	all := answers{name: l.names[0], numbers: host.Dense(n, len(l.cells), nil)}
	if l.HasHeader {
		all.columns = l.names
	}
	for j, column := range l.cells {
		one := textAnswers(l.names[j], column[set.origin.first:][:n], l.Number)
		if len(l.cells) == 1 {
			all.text = one.text
		}
		if one.numbers == nil {
			all.numbers = nil
		} else if all.numbers != nil {
			all.numbers.SetCol(j, one.numbers.RawMatrix().Data)
		}
	}
	if len(l.cells) > 1 && all.numbers != nil {
		all.text = classesOf(all.numbers, false)
	}
	return all
}
