package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

type tableOrigin struct {
	table    *table.Table
	content  *table.Content
	roles    []table.Role
	features []int // the table's column for each of X's
}

func (o Options) forTables() (table.Options, error) {
	t := table.Options{Names: slices.Concat(usualLabels, o.Drop, strings.Split(o.Labels+","+o.Targets, ","), o.Expect.Targets, []string{o.Expect.Labels}, o.Expect.Features[:min(len(o.Expect.Features), 2)])}
	var known bool
	if t.Decimal, known = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[o.Decimal]; !known {
		return t, fmt.Errorf("--decimal is %q; it must be point or comma", o.Decimal)
	}
	if t.Header, known = map[string]*bool{"": nil, "yes": new(true), "no": new(false)}[o.Header]; !known {
		return t, fmt.Errorf("--header is %q; it must be yes or no", o.Header)
	}
	if t.Delimiter, known = map[string]byte{"": 0, "tab": '\t', `\t`: '\t', "space": ' '}[o.Delimiter]; !known {
		if len(o.Delimiter) != 1 || strings.ContainsAny(o.Delimiter, "\"\r\n") {
			return t, fmt.Errorf("--delimiter is %q; it must be one character, tab or space", o.Delimiter)
		}
		t.Delimiter = o.Delimiter[0]
	}
	return t, nil
}

// columns says what each column of a table is for.
type columns struct {
	table   *table.Table
	roles   []table.Role
	label   int // -1 for none
	guessed bool
	targets []int
}

// find returns the columns in a list, or nil unless it has them all.
func (c *columns) find(list string) ([]int, error) {
	if column, err := c.table.Find(list); err != nil || column >= 0 {
		return []int{column}, err
	}
	return c.findAll(strings.Split(list, ","))
}

func (c *columns) findAll(names []string) (found []int, err error) {
	for _, name := range names {
		column, err := c.table.Find(name)
		if err != nil || column < 0 {
			return nil, err
		}
		found = append(found, column)
	}
	return found, nil
}

func (c *columns) unknown(flag, name string) error {
	if !c.table.HasHeader {
		return fmt.Errorf("%s %s: there is no such file, and the table has no header; give a column's number, from 1 to %d", flag, name, len(c.roles))
	}
	return fmt.Errorf("%s %s: there is no such column or file; the columns are %s", flag, name, abridged(c.table.Names))
}

func abridged(names []string) string {
	if len(names) > 14 {
		names = slices.Concat(names[:8], []string{"…"}, names[len(names)-5:])
	}
	return strings.Join(names, ", ")
}

// assign gives the columns their roles, and clears the options that it has met.
func (c *columns) assign(options *Options) error {
	for _, list := range options.Drop {
		dropped, err := c.find(list)
		if dropped == nil || err != nil {
			return errors.Join(err, c.unknown("--drop", list))
		}
		for _, column := range dropped {
			c.roles[column] = table.Text
		}
	}
	unaided := options.Labels == "" && options.Targets == ""
	var label []int
	for _, wish := range []struct {
		flag  string
		list  *string
		found *[]int
	}{{"--labels", &options.Labels, &label}, {"--targets", &options.Targets, &c.targets}} {
		if *wish.list == "" || *wish.list == "none" {
			continue
		}
		var err error
		if *wish.found, err = c.find(*wish.list); err != nil {
			return err
		}
		if file, _ := splitSelector(*wish.list); *wish.found != nil {
			*wish.list = ""
		} else if !exists(file) {
			return c.unknown(wish.flag, *wish.list)
		}
	}
	if len(label) > 1 {
		return errors.New("--labels names several columns; give one, or use --targets for real values")
	}
	if unaided {
		var err error
		if label, err = c.guess(options.Expect); err != nil {
			return err
		}
	}
	for _, column := range c.targets {
		c.roles[column] = table.Target
	}
	if label != nil {
		c.label, c.roles[label[0]] = label[0], table.Text
	}
	return nil
}

// guess finds the columns that a model was taught by, or the one with a usual name.
func (c *columns) guess(expect Expect) (label []int, err error) {
	if c.targets, err = c.findAll(expect.Targets); c.targets != nil || err != nil {
		return nil, err
	}
	if label, err = c.find(expect.Labels); label != nil || err != nil {
		return label, err
	}
	has := func(names []string, name string) bool {
		return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) })
	}
	for column, name := range c.table.Names {
		coordinate := strings.EqualFold(name, "y") && has(c.table.Names, "x") && len(c.roles) > 2
		if has(usualLabels, name) && c.roles[column] == table.Feature && !coordinate && !has(expect.Features, name) && len(c.roles) > 1 {
			label = append(label, column)
		}
	}
	if len(label) > 1 {
		return nil, fmt.Errorf("both %s and %s may hold the labels; choose with --labels, and leave the other out with --drop",
			c.table.Describe(label[0]), c.table.Describe(label[1]))
	}
	c.guessed = true
	return label, nil
}

func (s *source) readTable(options Options) (*Set, error) {
	t, set := s.table, &Set{}
	c := &columns{table: t, roles: slices.Repeat([]table.Role{table.Feature}, len(t.Names)), label: -1}
	if err := c.assign(&options); err != nil {
		return nil, err
	}
	wanted, _ := c.findAll(options.Expect.Features) // without them all, the model reports the mismatch
	isWanted := map[int]bool{}
	for _, column := range wanted {
		isWanted[column] = true
	}
	var features, blank []int
	var aside []string
	for column, role := range c.roles {
		switch {
		case role != table.Feature:
		case t.IsBlank(column):
			c.roles[column], blank = table.Text, append(blank, column)
		case column < t.Index:
			c.roles[column] = table.Text
		case wanted != nil && t.HasHeader && !isWanted[column]:
			c.roles[column], aside = table.Text, append(aside, t.Names[column])
		default:
			features = append(features, column)
		}
	}
	content, err := t.Read(c.roles)
	if err != nil {
		return nil, err
	}
	for _, column := range blank {
		if row := slices.IndexFunc(content.Text[column], func(cell string) bool { return cell != "" }); row >= 0 {
			return nil, fmt.Errorf("line %d has a value in %s, which has no name and is empty above; name the column, or leave it out with --drop %d", content.Lines[row], t.Describe(column), column+1)
		}
	}
	set.X, set.Notes, set.origin.table = content.Features, t.Notes, &tableOrigin{t, content, c.roles, features}
	if aside != nil {
		set.note("set aside the columns that the model does not use: %s", abridged(aside))
	}
	if t.HasHeader {
		set.Features = labels.Pick(t.Names, features)
	}
	if t.RowNames >= 0 {
		set.RowNames = content.Text[t.RowNames]
	}
	c.takeSupervision(set, content, options.Expect)
	if options.Transpose {
		if set.Labels != nil || set.Targets != nil {
			return nil, errors.New("with --transpose, labels and targets cannot be columns; put them in a file of their own")
		}
		set.X, set.Features, set.RowNames, set.origin.transposed = host.Clone(set.X.T()), set.RowNames, set.Features, true
	}
	return set, s.attach(set, options)
}

func (c *columns) takeSupervision(set *Set, content *table.Content, expect Expect) {
	if c.targets != nil {
		inFile := slices.Compact(slices.Sorted(slices.Values(c.targets)))
		targets := host.Dense(len(content.Lines), len(c.targets), nil)
		for j, column := range c.targets {
			for i := range content.Lines {
				targets.Set(i, j, content.Targets.At(i, slices.Index(inFile, column)))
			}
		}
		if set.Targets = mat.Matrix(targets); c.table.HasHeader {
			set.TargetNames = labels.Pick(c.table.Names, c.targets)
		}
	}
	if c.label >= 0 {
		answers := textAnswers(c.table.Names[c.label], content.Text[c.label], c.table.Number)
		if c.guessed {
			set.takeFound(answers, expect)
		} else {
			set.Labels, set.LabelName = answers.text, answers.name
		}
	}
}
