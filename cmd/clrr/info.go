package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func (a *app) info() *cobra.Command {
	options := dataset.Options{SingleImage: true}
	c := a.command("info DATA", "Show how a file is understood, or describe a model",
		"clrr info table.xlsx\nclrr info faces.mat:obj.X --transpose\nclrr info model.clrr",
		func(ctx context.Context, args []string) error { return a.runInfo(ctx, args[0], options) })
	dataFlags(c, &options)
	return c
}

func (a *app) runInfo(ctx context.Context, path string, options dataset.Options) error {
	if file, err := os.Stat(path); err == nil && file.Mode().IsRegular() { // a pipe could not be read again
		if model, err := clrr.Load(path); err == nil {
			a.printModel(model)
			return nil
		} else if !errors.Is(err, clrr.ErrNotAModel) {
			return err
		}
	}
	set, err := dataset.Read(ctx, path, options)
	if err != nil {
		return err
	}
	profile, err := clrr.ProfileOf(ctx, input{set, path}.data(), clrr.Options{})
	if err != nil {
		set.Notes = append(set.Notes, "its columns have no profile: "+err.Error())
	}
	a.printInfo(set, profile)
	return ctx.Err()
}

// survey is the range of a set's numbers, and its missing values.
type survey struct {
	low, high    float64
	missing      int
	firstMissing string // for people
}

func surveyOf(set *dataset.Set) survey {
	s := survey{low: math.Inf(1), high: math.Inf(-1)}
	for i, row := range host.Rows(set.X) {
		for j, v := range row {
			switch {
			case v >= s.low && v <= s.high:
			case !math.IsNaN(v):
				s.low = min(s.low, v)
				s.high = max(s.high, v)
			default:
				s.missing++
				if s.missing == 1 {
					s.firstMissing = ", first at " + set.Place(i, j)
				}
			}
		}
	}
	return s
}

// roleHeadings are in the order in which the roles are shown.
var roleHeadings = [][2]string{
	{"number", "numbers"}, {"category", "categories"}, {"key", "keys"},
	{"answer", "answers"}, {"text", "text, carried along"}, {"dropped", "dropped"},
}

// describeRoles adds a line for each role that a table's columns have, and lists the columns in the result.
func (a *app) describeRoles(set *dataset.Set) {
	var columns []object
	byRole := map[string][]string{}
	for at, role := range set.Roles {
		name := ""
		if set.Columns != nil {
			name = set.Columns[at]
		}
		entry := object{"name": name, "role": role}
		name = cmp.Or(name, fmt.Sprint("column ", at+1))
		if role == "category" {
			values := len(labels.Classes(set.Categories[len(byRole[role])]))
			entry["values"] = values
			name += fmt.Sprint(": ", values)
		}
		columns = append(columns, entry)
		byRole[role] = append(byRole[role], name)
	}
	if columns != nil {
		a.result["columns"] = columns
	}
	for _, heading := range roleHeadings {
		names := byRole[heading[0]]
		repeatsFeatures := heading[0] == "number" && set.Categories == nil
		if names != nil && !repeatsFeatures {
			a.addList(heading[1], len(names), names)
		}
	}
}

func (a *app) printInfo(set *dataset.Set, profile *clrr.Profile) {
	n, d := set.X.Dims()
	numbers := surveyOf(set)
	features := d + len(set.Categories)
	names := slices.Concat(set.Features, set.CategoryNames)
	notes := []string{}
	for _, note := range set.Notes {
		notes = append(notes, a.spelt(note))
	}
	a.result = object{
		"format": set.Format, "samples": n, "features": features,
		"missing": numbers.missing, "notes": notes,
	}
	a.addLine("format\t%s", set.Format)
	a.addLine("samples\t%d", n)
	a.addList("features", features, names)
	if names != nil {
		a.result["feature_names"] = names
	}
	a.describeRoles(set)
	if set.Shape != nil {
		a.result["shape"] = set.Shape
		a.addLine("shape\t%s", array.ShapeText(set.Shape))
	}
	if numbers.missing < n*d {
		a.result["min"], a.result["max"] = numbers.low, numbers.high
		a.addLine("values\t%g to %g", numbers.low, numbers.high)
	}
	a.addLine("missing\t%d%s", numbers.missing, numbers.firstMissing)
	if set.Labels != nil {
		sizes, counted := map[string]int{}, []string{}
		for _, label := range set.Labels {
			sizes[label]++
		}
		for _, class := range labels.Classes(set.Labels) {
			counted = append(counted, fmt.Sprintf("%s: %d", class, sizes[class]))
		}
		a.addList("classes", len(counted), counted)
		a.addLine("blank labels\t%d", sizes[""])
		a.result["blank_labels"] = sizes[""]
		delete(sizes, "")
		a.result["classes"] = sizes
	}
	if set.Targets != nil {
		_, k := set.Targets.Dims()
		a.result["targets"] = k
		a.addList("targets", k, set.TargetNames)
	}
	if set.RowNames != nil {
		a.addList("row names", n, set.RowNames)
	}
	a.describeProfile(profile, set.Features)
	for _, note := range notes {
		a.addLine("note\t%s", shown(note))
	}
	a.print()
}

// addList adds a line with a count, and the first few of any names in brackets.
func (a *app) addList(heading string, count int, names []string) {
	const most = 10
	switch {
	case len(names) == 0:
		a.addLine("%s\t%d", heading, count)
	case len(names) > most:
		a.addLine("%s\t%d (%s, … %s)", heading, count, shown(strings.Join(names[:most-1], ", ")), shown(names[len(names)-1]))
	default:
		a.addLine("%s\t%d (%s)", heading, count, shown(strings.Join(names, ", ")))
	}
}
