package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/clrr-go/lowrank/dataset"
	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

func (a *app) info() *cobra.Command {
	var options dataset.Options
	c := a.command("info DATA", "Show how a file is understood", "clrr info table.xlsx\nclrr info faces.mat:obj.X --transpose",
		func(ctx context.Context, args []string) error {
			set, err := dataset.Read(ctx, args[0], options)
			if err == nil {
				a.printInfo(set)
			}
			return err
		})
	dataFlags(c, &options)
	return c
}

func (a *app) printInfo(set *dataset.Set) {
	n, d := set.X.Dims()
	missing, firstMissing, low, high, row := 0, "", math.Inf(1), math.Inf(-1), make([]float64, d)
	for i := range n {
		host.ReadRow(row, set.X, i)
		for j, v := range row {
			if v >= low && v <= high {
				continue
			}
			if !math.IsNaN(v) {
				low, high = min(low, v), max(high, v)
			} else if missing++; missing == 1 {
				firstMissing = ", first at " + set.Place(i, j)
			}
		}
	}
	result := object{"format": set.Format, "samples": n, "features": d, "missing": missing, "notes": append([]string{}, set.Notes...)}
	lines := []string{"format\t" + set.Format, fmt.Sprint("samples\t", n), fmt.Sprint("features\t", d, listed(set.Features))}
	if set.Features != nil {
		result["feature_names"] = set.Features
	}
	if set.Shape != nil {
		result["shape"], lines = set.Shape, append(lines, "shape\t"+array.ShapeText(set.Shape))
	}
	if missing < n*d {
		result["min"], result["max"], lines = low, high, append(lines, fmt.Sprintf("values\t%g to %g", low, high))
	}
	lines = append(lines, fmt.Sprint("missing\t", missing, firstMissing))
	if set.Labels != nil {
		sizes, counted := map[string]int{}, []string{}
		for _, label := range set.Labels {
			sizes[label]++
		}
		for _, class := range labels.Classes(set.Labels) {
			counted = append(counted, fmt.Sprintf("%s: %d", class, sizes[class]))
		}
		lines = append(lines, fmt.Sprint("classes\t", len(counted), listed(counted)), fmt.Sprint("blank labels\t", sizes[""]))
		result["blank_labels"] = sizes[""]
		delete(sizes, "")
		result["classes"] = sizes
	}
	if set.Targets != nil {
		_, k := set.Targets.Dims()
		result["targets"], lines = k, append(lines, fmt.Sprint("targets\t", k, listed(set.TargetNames)))
	}
	if set.RowNames != nil {
		lines = append(lines, fmt.Sprint("row names\t", n, listed(set.RowNames)))
	}
	for _, note := range set.Notes {
		lines = append(lines, "note\t"+shown(note))
	}
	a.print(result, lines...)
}

// listed returns the first few names, in brackets.
func listed(names []string) string {
	const most = 10
	switch {
	case len(names) == 0:
		return ""
	case len(names) > most:
		return " (" + shown(strings.Join(names[:most-1], ", ")+", … "+names[len(names)-1]) + ")"
	}
	return " (" + shown(strings.Join(names, ", ")) + ")"
}
