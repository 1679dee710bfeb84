package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

type tableOrigin struct {
	*columns
	content   *table.Content
	features  []int  // the table's column for each of X's
	extension string // of the file's name
	hasKeys   bool   // the row names come from a key, and not from an unnamed index
}

func (o Options) forTables() (table.Options, error) {
	const telling = 2 // of a model's names are enough to know a header by
	expect := o.Expect
	t := table.Options{Names: slices.Concat(
		usualLabels, []string{"id", expect.Labels}, expect.Targets,
		strings.Split(o.Labels+","+o.Targets+","+o.Groups+","+o.Weights, ","), o.Drop, o.Keep, o.Categories,
		expect.Features[:min(len(expect.Features), telling)], expect.Categories[:min(len(expect.Categories), telling)],
	)}
	t.LoneRowIsData = expect.Roles != nil && expect.Features == nil && expect.Categories == nil
	var known bool
	if t.Decimal, known = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[o.Decimal]; !known {
		return t, fmt.Errorf("‹Decimal› is %q; it must be point or comma", o.Decimal)
	}
	if t.Header, known = map[string]*bool{"": nil, "yes": new(true), "no": new(false)}[o.Header]; !known {
		return t, fmt.Errorf("‹Header› is %q; it must be yes or no", o.Header)
	}
	if t.Delimiter, known = map[string]byte{"": 0, "tab": '\t', `\t`: '\t', "space": ' '}[o.Delimiter]; !known {
		if len(o.Delimiter) != 1 || strings.ContainsAny(o.Delimiter, "\"\r\n") {
			return t, fmt.Errorf("‹Delimiter› is %q; it must be one character, tab or space", o.Delimiter)
		}
		t.Delimiter = o.Delimiter[0]
	}
	return t, nil
}

func (s *source) readTable(options Options) (*Set, error) {
	c, err := planColumns(s.table, &options)
	if err != nil {
		return nil, err
	}
	content, err := c.read(s.ctx)
	if err != nil {
		return nil, err
	}
	if options.Transpose { // a category is one of a sample's features, and here those are rows
		for _, at := range c.withRole(categoryRole) {
			c.decide(at, textRole)
		}
	}
	o := &tableOrigin{columns: c, content: content, features: c.withRole(numberRole)}
	if s.path != "-" {
		o.extension, _ = kindOf(s.path)
	}
	if err := o.check(); err != nil {
		return nil, err
	}
	set := &Set{X: content.Features, Notes: slices.Concat(s.table.Notes, content.Notes), origin: origin{table: o}}
	set.Missing = content.AmongNumbers()
	o.takeFeatures(set)
	o.takeRowNames(set, options)
	o.explainRoles(set, options.Expect)
	o.takeSupervision(set, options.Expect)
	if err := o.takeGroupsAndWeights(set, options); err != nil {
		return nil, err
	}
	if options.Transpose {
		if set.Labels != nil || set.Targets != nil || set.Groups != nil || set.Weights != nil {
			return nil, errors.New("with ‹Transpose›, labels, targets, groups and weights cannot be columns; put them in a file of their own")
		}
		set.X = host.Clone(set.X.T())
		set.Features, set.RowNames = set.RowNames, set.Features
		set.origin.transposed = true
	}
	return set, s.attach(set, options)
}

// firstFilled returns the first row in which a column of text has any, or −1.
func (o *tableOrigin) firstFilled(at int) int {
	return slices.IndexFunc(o.content.Text[at], func(cell string) bool { return cell != "" })
}

func (o *tableOrigin) check() error {
	t := o.table
	for _, at := range o.where(func(col column) bool { return col.isStray }) {
		if row := o.firstFilled(at); row >= 0 && t.IsBlank(at) && !t.IsWorkbook() { // a line with a delimiter too many?
			return fmt.Errorf("line %d has a value in %s, which has no name and is empty above; "+
				"name the column, or leave it out with ‹Drop: %d›", o.content.Lines[row], t.Describe(at), at+1)
		}
	}
	texts := o.withRole(textRole)
	if len(o.features)+len(o.withRole(categoryRole)) == 0 && texts != nil && len(o.content.Lines) > 0 {
		return fmt.Errorf("it has no numbers or categories to learn from: %s is %.40q; "+
			"check ‹Delimiter›, or give ‹Categories: %s›", t.Address(int(o.content.Lines[0]), texts[0]),
			o.content.Text[texts[0]][0], t.Argument(texts[0]))
	}
	return nil
}

func (o *tableOrigin) takeFeatures(set *Set) {
	t := o.table
	categories := o.withRole(categoryRole)
	for _, at := range categories {
		values := textAnswers("", set.valuesIn(t, o.content, at), t.Number).text
		set.Categories = append(set.Categories, values)
		set.noteNearDuplicates(t.Describe(at), values)
	}
	o.noteCodes(set)
	for _, col := range o.all {
		set.Roles = append(set.Roles, col.role)
	}
	if !t.HasHeader {
		return
	}
	set.Columns = t.Names
	set.Features = labels.Pick(t.Names, o.features)
	if categories != nil {
		set.CategoryNames = labels.Pick(t.Names, categories)
	}
}

// takeRowNames takes the index, or else the first key. In a table that will be turned, any first column of text will do.
func (o *tableOrigin) takeRowNames(set *Set, options Options) {
	keys := o.withRole(keyRole)
	// A model's answers keep their columns, so they have names only if its training data had a key.
	if expect := options.Expect; expect.Width > 0 && !slices.Contains(expect.Roles, keyRole) {
		keys = nil
	}
	switch index := o.table.RowNames; {
	case index >= 0 && o.all[index].reading == table.Text:
		set.RowNames = o.content.Text[index]
	case keys != nil:
		set.RowNames = o.content.Text[keys[0]]
		o.hasKeys = true
	case options.Transpose && o.all[0].role == textRole:
		set.RowNames = o.content.Text[0]
	}
}

// explainRoles tells the user of each role that we chose, and of how to choose otherwise.
func (o *tableOrigin) explainRoles(set *Set, expect Expect) {
	t := o.table
	if o.totalsNote != "" {
		set.note("%s", o.totalsNote)
	}
	var categories, texts, aside, empty []string
	for at, col := range o.all {
		name := t.Argument(at)
		switch {
		case col.keyReason != "":
			set.note("took %s as a key, because %s; it is no feature unless you give ‹Keep: %s›", t.Describe(at), col.keyReason, name)
		case col.role == keyRole && hasFractions(t, at):
			set.note("took the unnamed column %d for row names, though it has fractions; ‹Keep: %[1]d› makes it a feature", at+1)
		case col.isStray:
			if row := o.firstFilled(at); row >= 0 {
				set.note("left out the stray cells in column %d, which has no name, from %s; ‹Keep: %[1]d› makes it a feature",
					at+1, t.Address(int(o.content.Lines[row]), at))
			}
		case col.isEmpty:
			empty = append(empty, name)
		case col.isAside:
			aside = append(aside, name)
		case col.role == categoryRole:
			categories = append(categories, name)
		case col.role == textRole:
			texts = append(texts, name)
		}
	}
	if categories != nil && expect.Roles == nil {
		set.note("took these columns as categories: %s; if one holds the classes, name it with ‹Labels›", abridged(categories))
	}
	if texts != nil {
		set.note("only carried along these columns of dates, remarks or free text: %s; ‹Categories› makes one a feature",
			strings.Join(texts, ", "))
	}
	if empty != nil {
		set.note("left out these columns, which have no values: %s", abridged(empty))
	}
	if aside != nil {
		set.note("set aside the columns that the model does not use: %s", abridged(aside))
	}
}

func (o *tableOrigin) takeSupervision(set *Set, expect Expect) {
	t, content := o.table, o.content
	if o.targets != nil {
		inFile := slices.Compact(slices.Sorted(slices.Values(o.targets)))
		targets := host.Dense(len(content.Lines), len(o.targets), nil)
		for j, at := range o.targets {
			from := slices.Index(inFile, at)
			for i := range content.Lines {
				targets.Set(i, j, content.Targets.At(i, from))
			}
		}
		set.Targets = targets
		if t.HasHeader {
			set.TargetNames = labels.Pick(t.Names, o.targets)
		}
	}
	if o.label < 0 {
		return
	}
	found := textAnswers(t.Names[o.label], set.valuesIn(t, content, o.label), t.Number)
	if row := slices.IndexFunc(content.Text[o.label], table.IsError); row >= 0 {
		set.note("took errors of a spreadsheet as blank answers, from %s in %s",
			content.Text[o.label][row], t.Address(int(content.Lines[row]), o.label))
	}
	if o.isGuessed {
		set.takeFound(found, expect)
	} else {
		set.takeLabels(found, expect)
	}
}
