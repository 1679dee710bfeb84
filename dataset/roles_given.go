package dataset

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/table"
)

// This file gives the roles that the user's flags, or a model, have decided.

// find returns the columns in a list, or nil unless it has them all.
func (c *columns) find(list string) ([]int, error) {
	if at, err := c.table.Find(list); err != nil || at >= 0 {
		return []int{at}, err
	}
	return c.findAll(strings.Split(list, ","))
}

func (c *columns) findAll(names []string) (found []int, err error) {
	for _, name := range names {
		at, err := c.table.Find(name)
		if err != nil || at < 0 {
			return nil, err
		}
		found = append(found, at)
	}
	return found, nil
}

func (c *columns) unknown(flag, name string) error {
	if !c.table.HasHeader {
		return fmt.Errorf("%s %s: there is no such file, and the table has no header; give a column's number, from 1 to %d",
			flag, name, len(c.all))
	}
	return fmt.Errorf("%s %s: there is no such column or file; the columns are %s", flag, name, abridged(c.table.Names))
}

func (c *columns) followFlags(options *Options) error {
	for _, request := range []struct {
		flag  string
		lists []string
		grant func(at int)
	}{
		{"‹Keep›", options.Keep, func(at int) { c.all[at].isKept = true }},
		{"‹Categories›", options.Categories, func(at int) { c.decide(at, categoryRole) }},
		{"‹Drop›", options.Drop, func(at int) { c.decide(at, droppedRole) }},
	} {
		for _, list := range request.lists {
			found, err := c.find(list)
			if found == nil || err != nil {
				return errors.Join(err, c.unknown(request.flag, list))
			}
			for _, at := range found {
				request.grant(at)
			}
		}
	}
	var err error
	if c.group, err = c.setAside("‹Groups›", &options.Groups, keyRole); err != nil {
		return err
	}
	if c.weight, err = c.setAside("‹Weights›", &options.Weights, droppedRole); err != nil {
		return err
	}
	return c.findAnswers(options)
}

// setAside gives a role to the one column that a flag names, unless the user also made it a feature. It returns the column, or −1.
func (c *columns) setAside(flag string, name *string, role string) (int, error) {
	found, err := c.named(flag, name)
	switch {
	case found == nil || err != nil:
		return -1, err
	case len(found) > 1:
		return -1, fmt.Errorf("%s names several columns; give one", flag)
	case c.all[found[0]].role == undecided && !c.all[found[0]].isKept:
		c.decide(found[0], role)
	}
	return found[0], nil
}

func (c *columns) findAnswers(options *Options) (err error) {
	var label []int
	if options.Labels == "" && options.Targets == "" {
		label, err = c.guess(options.Expect)
	} else if label, err = c.named("‹Labels›", &options.Labels); err == nil {
		c.targets, err = c.named("‹Targets›", &options.Targets)
	}
	if err != nil {
		return err
	}
	if len(label) > 1 {
		return errors.New("‹Labels› names several columns; give one, or use ‹Targets› for real values")
	}
	for _, at := range c.targets {
		c.all[at] = column{role: answerRole, reading: table.Target}
	}
	if label != nil {
		c.label = label[0]
		c.decide(c.label, answerRole)
	}
	return nil
}

// named returns the columns that a flag names, and clears it. It leaves a flag that names a file.
func (c *columns) named(flag string, list *string) ([]int, error) {
	if *list == "" || *list == "none" {
		return nil, nil
	}
	found, err := c.find(*list)
	if found != nil || err != nil {
		*list = ""
		return found, err
	}
	if file, _ := splitSelector(*list); !exists(file) {
		return nil, c.unknown(flag, *list)
	}
	return nil, nil
}

func containsFold(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) })
}

// guess finds the columns that gave a model its labels or targets, or the one with a usual name.
func (c *columns) guess(expect Expect) (label []int, err error) {
	if c.targets, err = c.findAll(expect.Targets); c.targets != nil || err != nil {
		return nil, err
	}
	if label, err = c.find(expect.Labels); label != nil || err != nil {
		return label, err
	}
	c.isGuessed = true
	names := c.table.Names
	mayBeLabels := func(at int) bool {
		isFeature := containsFold(expect.Features, names[at]) || containsFold(expect.Categories, names[at])
		return c.all[at].role == undecided && !c.all[at].isKept && !isFeature && len(names) > 1
	}
	for at, name := range names {
		isCoordinate := strings.EqualFold(name, "y") && containsFold(names, "x") && len(names) > 2
		if containsFold(usualLabels, name) && !isCoordinate && mayBeLabels(at) {
			label = append(label, at)
		}
	}
	if len(label) > 1 {
		return nil, fmt.Errorf("both %s and %s may hold the labels; choose with ‹Labels›, and leave the other out with ‹Drop›",
			c.table.Describe(label[0]), c.table.Describe(label[1]))
	}
	last := len(names) - 1
	if label == nil && c.table.IsARFF() && c.declared(last) == table.DeclaredCategory && mayBeLabels(last) {
		return []int{last}, nil // as Weka takes it
	}
	return label, nil
}

// followModel gives a model the columns that it was trained on, whatever they look like in these rows.
func (c *columns) followModel(expect Expect) error {
	if c.table.HasHeader && len(expect.Features)+len(expect.Categories) > 0 {
		c.followNames(expect)
		return nil
	}
	open := slices.DeleteFunc(c.withRole(undecided), c.table.IsBlank)
	if len(open) != expect.Width { // or the model may have been trained on a column of strays
		open = slices.DeleteFunc(open, c.table.IsStray)
	}
	trained := slices.DeleteFunc(slices.Clone(expect.Roles), func(role string) bool {
		return role == answerRole || role == droppedRole
	})
	switch {
	case len(trained) == len(open) && c.couldHave(open, trained):
		for i, at := range open {
			c.decide(at, trained[i])
			c.all[at].isAside = trained[i] == textRole
			if trained[i] == keyRole {
				c.all[at].keyReason = "the training data had one there"
			}
		}
	case len(open) == expect.Width && !slices.Contains(trained, categoryRole):
		for _, at := range open {
			c.decide(at, numberRole)
		}
	case len(open) != len(trained) && slices.Contains(trained, categoryRole) && expect.Categories == nil:
		return fmt.Errorf("it has %d columns for the model's %d, and no names to match them by; "+
			"give the same ‹Labels›, ‹Targets› and ‹Drop› as in training", len(open), len(trained))
	}
	return nil
}

// couldHave is false if a key would fall on measurements, as when the file has its labels in place of the key.
func (c *columns) couldHave(places []int, roles []string) bool {
	for i, role := range roles {
		isKnown := slices.Contains([]string{numberRole, categoryRole, keyRole, textRole}, role)
		if !isKnown || (role == keyRole && hasFractions(c.table, places[i])) {
			return false
		}
	}
	return true
}

// followNames sets the other columns aside, if the table has all the model's. If not, the model names what it lacks.
func (c *columns) followNames(expect Expect) {
	wanted := map[string]string{}
	for _, name := range expect.Features {
		wanted[strings.ToLower(name)] = numberRole
	}
	for _, name := range expect.Categories {
		wanted[strings.ToLower(name)] = categoryRole
	}
	hasAll := func(names []string) bool {
		absent := maps.Clone(wanted)
		for _, name := range names {
			delete(absent, strings.ToLower(name))
		}
		return len(absent) == 0
	}
	t := c.table
	for _, name := range slices.Concat(expect.Features, expect.Categories) { // which may have come with an apostrophe
		bare := table.Unguarded(name)
		if bare == name || slices.Contains(t.Names, name) {
			continue
		}
		if at := slices.Index(t.Names, bare); at >= 0 {
			t.Names[at] = name
		}
	}
	if !hasAll(t.Names) && hasAll(t.TopNames) {
		t.Names = t.TopNames
	}
	isWhole := hasAll(t.Names)
	for _, at := range c.withRole(undecided) {
		if role := wanted[strings.ToLower(t.Names[at])]; role != undecided && !t.IsBlank(at) {
			c.decide(at, role)
		} else {
			c.all[at].isAside = isWhole
		}
	}
}
