package dataset

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// link is how the rows of a file of answers find their samples.
type link struct {
	column  int      // of the answers' file
	keys    []string // in it
	names   []string // of the samples; nil if they have none
	isSure  bool     // both files call the column the same, so the order must not stand in for it
	isLoose bool     // the keys may well have nothing to do with the names
}

// findLink returns nil if the answers have no keys. The answers' own column, if the user named one, is never the key.
func (l *list) findLink(set *Set, answer int) *link {
	cells := l.content.Text
	open := labels.Where(len(l.Names), func(at int) bool { return at != answer && len(l.Names) > 1 })
	origin := set.origin.table
	if origin != nil && !set.origin.transposed {
		if found := l.linkToTable(origin, open); found != nil {
			return found
		}
	}
	hasKeys := origin != nil && origin.hasKeys
	indexMatches := l.RowNames >= 0 && !hasKeys && matchesAll(cells[l.RowNames], set.RowNames)
	at := slices.IndexFunc(open, func(at int) bool { return l.namesSamples(at, set.RowNames, hasKeys) })
	if at < 0 {
		at = slices.IndexFunc(open, l.isKey)
	}
	if at >= 0 && !indexMatches {
		return &link{column: open[at], keys: cells[open[at]], names: set.RowNames}
	}
	if l.RowNames >= 0 {
		return &link{column: l.RowNames, keys: cells[l.RowNames], names: set.RowNames, isLoose: hasKeys}
	}
	return nil
}

// isKey is true of a column that is named as a key, unless it is the only one that could hold the answers.
func (l *list) isKey(at int) bool {
	return len(l.Names)-len(l.Index) > 1 && isNamedAsKey(l.Table, at)
}

// answerColumns returns all but the keys. If only keys are left beside the link, such as class_id, those are the answers.
func (l *list) answerColumns() []int {
	others := labels.Where(len(l.Names), func(at int) bool {
		return !slices.Contains(l.Index, at) && (l.link == nil || at != l.link.column)
	})
	if plain := slices.DeleteFunc(slices.Clone(others), l.isKey); len(plain) > 0 {
		return plain
	}
	return others
}

// linkToTable looks among the data's own columns. A key of the same name is the link, even if it does not match.
// Failing that, so is a column that matches, if it has the same name, or if both are keys or both are text.
func (l *list) linkToTable(data *tableOrigin, open []int) (matched *link) {
	const examined = 8 // columns of each file, for a match without a common name
	for _, at := range open {
		keys := l.content.Text[at]
		for own, name := range data.table.Names {
			isNamedAlike := name != "" && strings.EqualFold(name, l.Names[at])
			mayMatch := matched == nil && max(at, own) < examined && data.all[own].reading == table.Text
			if !isNamedAlike && !mayMatch {
				continue
			}
			names, isKey := data.namesIn(own)
			found := &link{column: at, keys: keys, names: names, isSure: true}
			if isNamedAlike && isKey {
				return found
			}
			areKeys := isKey && l.isKey(at) && !slices.Contains(data.table.Index, own)
			isText := len(keys) > 0 && data.isText(keys[0])
			if matched == nil && (isNamedAlike || areKeys || isText) && matchesAll(keys, names) {
				matched = found
			}
		}
	}
	return matched
}

// namesIn returns a column's cells, if they could name the samples, and whether it is a key.
// A key counts even if the user has dropped it, or made it a feature.
func (o *tableOrigin) namesIn(at int) (names []string, isKey bool) {
	col := o.all[at]
	isKey = col.role == keyRole || isNamedAsKey(o.table, at)
	switch {
	case col.role == answerRole:
		return nil, false
	case col.reading == table.Text:
		return o.content.Text[at], isKey
	case !hasFractions(o.table, at):
		feature := slices.Index(o.features, at)
		for row := range o.content.Lines {
			names = append(names, className(o.content.Features.At(row, feature), false))
		}
	}
	return names, isKey
}

// namesSamples tells a column of the samples' names from one of answers that happen to be the same numbers.
func (l *list) namesSamples(at int, names []string, namesAreKeys bool) bool {
	cells := l.content.Text[at]
	if len(cells) == 0 || names == nil || len(l.Names)-len(l.Index) < 2 || slices.Contains(l.Index, at) {
		return false
	}
	_, isNumber := l.Number(cells[0])
	isNamedSo := isKeyName(l.Names[at]) || containsFold([]string{"name", "index", "image"}, l.Names[at])
	isLikely := !isNumber || isNamedSo || (namesAreKeys && at == 0)
	return images.IsImage(cells[0]) || (isLikely && matchesAll(cells, names))
}

func matchesAll(keys, names []string) bool {
	rows := findKeys(keys, names)
	return len(names) > 0 && len(rows) == len(names)
}

// rows returns each sample's row among the answers, or nil if they go by order.
func (k *link) rows() ([]int, error) {
	if len(k.keys) == 0 || k.names == nil || slices.Equal(k.keys, k.names) {
		return nil, nil
	}
	rows := findKeys(k.keys, k.names)
	_, notNumber := strconv.ParseFloat(k.keys[0], 64)
	switch {
	case k.isLoose && onlyCounts(k.keys):
		return nil, nil
	case len(rows) == len(k.names):
		return rows, nil
	case !k.isSure && (k.isLoose || onlyCounts(k.keys) || (onlyCounts(k.names) && notNumber != nil)):
		return nil, nil
	}
	return nil, fmt.Errorf("it has no single row named %q, as a sample is; "+
		"give each sample one, with a blank answer if need be, or remove its keys to go by order", k.names[len(rows)])
}

// findKeys returns the row of each name, up to the first that has none. Samples of one name share a row.
func findKeys(keys, names []string) (rows []int) {
	const repeated = -1
	place := map[string]int{}
	for row, key := range keys {
		for _, spelling := range spellings(key) {
			if earlier, seen := place[spelling]; seen && earlier != row {
				place[spelling] = repeated
			} else {
				place[spelling] = row
			}
		}
	}
	takenBy := map[int]string{}
	for _, name := range names {
		forms := spellings(norm.NFC.String(name))
		at := slices.IndexFunc(forms, func(form string) bool { _, ok := place[form]; return ok })
		if at < 0 || name == "" {
			return rows
		}
		row := place[forms[at]]
		if other, isTaken := takenBy[row]; row == repeated || (isTaken && other != name) {
			return rows
		}
		takenBy[row] = name
		rows = append(rows, row)
	}
	return rows
}

// spellings returns a name, and for an image that with ever fewer folders, and last without its extension.
// A whole number loses the ".0" that pandas gives it in a column with missing values.
func spellings(name string) []string {
	name = strings.ReplaceAll(name, `\`, "/")
	if whole, isFloat := strings.CutSuffix(name, ".0"); isFloat && strings.Trim(whole, "0123456789") == "" {
		return []string{whole}
	}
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
