package dataset

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// list is a table of answers alone, by columns.
type list struct {
	*table.Table
	cells [][]string
	names []string // empty without a header
	keys  []string // that may name the samples, or nil
}

// tableAnswers reads a file of answers: a column, a row, or columns of targets.
func (s *source) tableAnswers(set *Set, options Options) (answers, error) {
	l := &list{Table: s.table}
	var a answers
	err := l.read(s, set)
	if err == nil {
		a = l.answers(set)
	}
	if a.text == nil && a.numbers == nil && l.keys == nil && s.selector == "" && l.Style.Delimiter == ' ' && s.path != "-" { // the spaces may be within names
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
func (l *list) read(s *source, set *Set) error {
	content, err := l.Read(make([]table.Role, len(l.Names)))
	if err != nil {
		return err
	}
	if l.RowNames >= 0 {
		l.keys = content.Text[l.RowNames]
	}
	for column := l.Index; column < len(l.Names); column++ {
		if cells := content.Text[column]; l.keys == nil && len(l.Names)-l.Index > 1 && l.namesSamples(l.Names[column], cells, set) {
			l.keys = cells
		} else {
			l.cells, l.names = append(l.cells, cells), append(l.names, l.Names[column])
		}
	}
	if s.selector != "" && !l.IsWorkbook() {
		column, err := l.Find(s.selector)
		if column < 0 {
			return cmp.Or(err, fmt.Errorf("there is no such column; the columns are %s", abridged(l.Names)))
		}
		l.cells, l.names = [][]string{content.Text[column]}, []string{l.Names[column]}
	}
	if matched, err := l.matchByName(set); err != nil {
		return err
	} else if !matched {
		if err := l.matchByOrder(set, content, s.path); err != nil {
			return err
		}
	}
	for _, note := range l.Notes {
		set.note("%s: %s", s.path, note)
	}
	return nil
}

// namesSamples tells a column of the samples' names from one of answers that happen to be the same numbers.
func (l *list) namesSamples(header string, cells []string, set *Set) bool {
	if len(cells) == 0 || set.RowNames == nil {
		return false
	}
	_, isNumber := l.Number(cells[0])
	_, all := findKeys(cells, set.RowNames)
	return images.IsImage(cells[0]) || (all && (!isNumber || slices.Contains([]string{"id", "name", "index", "image"}, strings.ToLower(header))))
}

// matchByName does nothing unless both sides have names that say more than their order.
func (l *list) matchByName(set *Set) (matched bool, err error) {
	if len(l.keys) == 0 || set.RowNames == nil || slices.Equal(l.keys, set.RowNames) {
		return false, nil
	}
	found, all := findKeys(l.keys, set.RowNames)
	_, numbered := l.Number(l.keys[0])
	switch {
	case all:
		for j, column := range l.cells {
			l.cells[j] = labels.Pick(column, found)
		}
		l.Notes = append(l.Notes, "matched its rows to the samples by name")
		return true, nil
	case onlyCounts(l.keys), onlyCounts(set.RowNames) && !numbered:
		return false, nil
	}
	return false, fmt.Errorf("it has no single row named %q, as a sample is; give each sample one, or remove its row names to go by order", set.RowNames[len(found)])
}

func (l *list) matchByOrder(set *Set, content *table.Content, path string) error {
	n, d := set.X.Dims()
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

// findKeys returns the row of each name, up to the first that has none.
func findKeys(keys, names []string) (rows []int, all bool) {
	const repeated = -1
	place := map[string]int{}
	for row, key := range keys {
		for _, spelling := range spellings(strings.ReplaceAll(key, `\`, "/")) {
			if earlier, seen := place[spelling]; seen && earlier != row {
				place[spelling] = repeated
			} else {
				place[spelling] = row
			}
		}
	}
	taken := map[int]bool{repeated: true}
	for _, name := range names {
		forms := spellings(norm.NFC.String(name))
		at := slices.IndexFunc(forms, func(form string) bool { _, ok := place[form]; return ok })
		if at < 0 || taken[place[forms[at]]] {
			return rows, false
		}
		rows, taken[place[forms[at]]] = append(rows, place[forms[at]]), true
	}
	return rows, true
}

// spellings returns a name, and for an image that with ever fewer folders, and last without its extension.
func spellings(name string) []string {
	forms := []string{name}
	if !images.IsImage(name) {
		return forms
	}
	for _, rest, more := strings.Cut(name, "/"); more; _, rest, more = strings.Cut(rest, "/") {
		forms = append(forms, rest)
	}
	return append(forms, strings.TrimSuffix(path.Base(name), path.Ext(name)))
}

// onlyCounts is true of row names that say no more than the order, as pandas and R make by default.
func onlyCounts(names []string) bool {
	first, err := strconv.Atoi(names[0])
	for i, name := range names {
		if name != strconv.Itoa(first+i) {
			return false
		}
	}
	return err == nil && first <= 1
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
