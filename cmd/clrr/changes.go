package main

import (
	"context"
	"strconv"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
)

// change is a cell that recover replaced.
type change struct {
	sample        int    // from 0
	column        string // its name, or else its number among the features
	before, after float64
}

func changesOf(in input, r *clrr.Recovery) (changes []change) {
	for i := range r.Score {
		for j, difference := range r.Error.RawRowView(i) {
			if difference == 0 {
				continue
			}
			column := strconv.Itoa(j + 1)
			if in.Features != nil {
				column = in.Features[j]
			}
			changes = append(changes, change{i, column, in.X.At(i, j), r.Clean.At(i, j)})
		}
	}
	return changes
}

// describeChanges adds a line for each of the first few.
func (a *app) describeChanges(changes []change) {
	const mostShown = 10
	for _, c := range changes[:min(len(changes), mostShown)] {
		a.addLine("changed\tsample %d, feature %q: %.15g became %.15g", c.sample+1, c.column, c.before, c.after)
	}
	if len(changes) > mostShown {
		a.addLine("changed\t%d more", len(changes)-mostShown)
	}
}

// writeChanges writes the list even if it is empty, so that no earlier one is left beside the output.
func writeChanges(ctx context.Context, path string, changes []change) error {
	samples, columns := []string{}, []string{}
	var before, after []float64
	for _, c := range changes {
		samples = append(samples, strconv.Itoa(c.sample+1))
		columns = append(columns, c.column)
		before = append(before, c.before)
		after = append(after, c.after)
	}
	return dataset.Write(ctx, path,
		dataset.Array{Name: "sample", Text: samples}, dataset.Array{Name: "feature", Text: columns}, vector("old", before), vector("new", after))
}
