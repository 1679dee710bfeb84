package dataset

import (
	"context"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/table"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// This file decides what each column of a table is for. The user's flags come first, then the
// model that the data are for, then what the format declares, and last what the cells hold.

// The roles, as [Set.Roles] spells them.
const (
	undecided    = ""
	numberRole   = "number"
	categoryRole = "category"
	keyRole      = "key"
	answerRole   = "answer"
	textRole     = "text"
	droppedRole  = "dropped"
)

// column is one of a table's, on the way to its role.
type column struct {
	role      string
	reading   table.Role
	isKept    bool   // the user wants it as a feature, of either kind
	isAside   bool   // the model does not use it
	isEmpty   bool   // it was dropped for having no values
	isStray   bool   // it has no name, and few values or none
	keyReason string // for a key that we found, and that the user must hear of
}

// columns is the plan for reading a table.
type columns struct {
	table *table.Table
	all   []column

	label         int // −1 for none
	isGuessed     bool
	targets       []int
	group, weight int // −1 for none

	dropsEmpty    bool
	seeksRemarks  bool
	mayHaveTotals bool
	totalsNote    string
	first         int // the first column that is no index or margin, where a key needs no name
}

func (c *columns) decide(at int, role string) {
	c.all[at].role = role
	c.all[at].reading = table.Text
	if role == numberRole {
		c.all[at].reading = table.Feature
	}
}

// where lists the columns that pass a test, or returns nil if none does.
func (c *columns) where(passes func(column) bool) (places []int) {
	for at, col := range c.all {
		if passes(col) {
			places = append(places, at)
		}
	}
	return places
}

func (c *columns) withRole(role string) []int {
	return c.where(func(col column) bool { return col.role == role })
}

func (c *columns) readings() []table.Role {
	readings := make([]table.Role, len(c.all))
	for at, col := range c.all {
		readings[at] = col.reading
	}
	return readings
}

// planColumns decides what it can before the rows are read. It clears the options that it has met.
func planColumns(t *table.Table, options *Options) (*columns, error) {
	c := &columns{table: t, all: make([]column, len(t.Names)), label: -1, seeksRemarks: options.Remarks, mayHaveTotals: !options.Transpose}
	c.dropsEmpty = options.DropEmpty && !options.Transpose
	if err := c.followFlags(options); err != nil {
		return nil, err
	}
	for _, at := range t.Index {
		if c.all[at].role == undecided && !c.all[at].isKept && !t.IsBlank(at) {
			c.decide(at, keyRole)
		}
	}
	for slices.Contains(t.Index, c.first) || (c.first < len(c.all) && t.IsBlank(c.first)) {
		c.first++
	}
	if !options.Transpose { // or the model's features are the rows
		if err := c.followModel(options.Expect); err != nil {
			return nil, err
		}
	}
	for _, at := range c.withRole(undecided) {
		c.presume(at)
	}
	if first := t.FirstCells(0); len(first) > 0 && c.all[0].role != answerRole && c.all[0].role != droppedRole {
		t.IsNumbered = !slices.Contains(t.Index, 0) && tallyOf(t, first).isNumbers()
	}
	return c, nil
}

// presume goes by a column's name and its first cells. Where those leave its role open, it chooses how to read it.
func (c *columns) presume(at int) {
	col, t := &c.all[at], c.table
	switch cells := t.FirstCells(at); {
	case t.IsStray(at) && !col.isKept:
		c.decide(at, droppedRole)
		col.isStray = true
	case !col.isKept && isNamedAsKey(t, at):
		c.decide(at, keyRole)
		col.keyReason = "of its name"
	case c.declared(at) == table.DeclaredCategory && !col.isAside:
		c.decide(at, categoryRole)
	case col.isAside, c.declared(at) != table.Undeclared, slices.ContainsFunc(cells, c.isText):
		col.reading = table.Text
	case c.mayBeKeyByValues(at) && c.keyReason(cells) != "":
		col.reading = table.Text
	default:
		col.reading = table.Feature
	}
}

func (c *columns) declared(at int) table.Declaration {
	if c.table.Declared == nil {
		return table.Undeclared
	}
	return c.table.Declared[at]
}

func (c *columns) isText(cell string) bool {
	kind := c.table.KindOf(cell)
	return kind == table.Word || kind == table.Date
}

// read reads the table, and gives every column its role. It goes back
// if the whole table proves the first rows wrong, which few tables do.
func (c *columns) read(ctx context.Context) (*table.Content, error) {
	for ctx.Err() == nil {
		readings := c.readings()
		content, err := c.table.Read(readings)
		if err != nil {
			return nil, err
		}
		if c.mayHaveTotals {
			c.mayHaveTotals = false
			c.table.LeftOut, c.totalsNote = c.findTotals(content)
			if c.table.LeftOut != nil {
				continue
			}
		}
		if err := c.revise(content); err != nil {
			return nil, err
		}
		if slices.Equal(readings, c.readings()) {
			return content, nil
		}
	}
	return nil, ctx.Err()
}

// revise decides the open roles from all the rows. A column whose text came late is only marked to be read as text.
func (c *columns) revise(content *table.Content) error {
	isLate := map[int]bool{}
	for _, misfit := range content.Misfits {
		at := misfit.Column
		isTypo := misfit.Cells == 1 && tallyOf(c.table, c.table.FirstCells(at)).present > 0
		if c.all[at].role != undecided || isTypo {
			return misfit.Err
		}
		isLate[at] = true
	}
	empty := c.emptyFeatures(content)
	open := c.withRole(undecided)
	for _, at := range slices.Backward(open) { // the first goes last, since it is no key if it is the only feature
		switch {
		case isLate[at]:
			c.all[at].reading = table.Text
		case slices.Contains(empty, at) && !c.all[at].isKept:
			c.decide(at, droppedRole)
			c.all[at].isEmpty = true
		case c.mayBeKeyByValues(at) && c.takeAsKey(at, content):
		case c.all[at].isAside:
			c.decide(at, textRole)
		case c.all[at].reading == table.Text:
			c.decide(at, c.roleOfText(at, content))
		default:
			c.decide(at, numberRole)
		}
	}
	return nil
}

// emptyFeatures returns the columns that are to be dropped for having no values.
func (c *columns) emptyFeatures(content *table.Content) []int {
	if !c.dropsEmpty || len(content.Lines) == 0 {
		return nil
	}
	features := c.where(func(col column) bool { return col.reading == table.Feature })
	return labels.Pick(features, host.EmptyColumns(content.Features, labels.All(len(features))))
}

func (c *columns) roleOfText(at int, content *table.Content) string {
	count := tallyOf(c.table, content.Text[at])
	isKept := c.all[at].isKept
	isDeclared := c.declared(at) == table.DeclaredText
	switch {
	case isKept && (count.isNumbers() || count.isDates()):
		return numberRole
	case isKept:
		return categoryRole
	case c.seeksRemarks && (count.isCodes() || count.isText()) && c.holdsRemarks(at, content):
		return textRole
	case count.isCodes():
		return categoryRole
	case !isDeclared && !count.isText(): // so that a typo among numbers is reported
		return numberRole
	case count.isFew() && !count.isDates():
		return categoryRole
	default:
		return textRole
	}
}

// holdsRemarks is true of text that most rows lack. There a blank says that there is nothing to add, and is no missing value.
func (c *columns) holdsRemarks(at int, content *table.Content) bool {
	values, _, _ := c.table.Values(content, at)
	return 2*len(labels.Where(len(values), func(row int) bool { return values[row] != "" })) < len(values)
}
