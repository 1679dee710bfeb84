package main

import (
	"context"
	"strconv"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
)

// changes are the cells that recover replaced, as the columns of a table.
type changes struct {
	samples       []string // from 1
	features      []string // their names, or else their numbers
	before, after []float64
}

func changesOf(in input, r *clrr.Recovery) changes {
	c := changes{samples: []string{}, features: []string{}} // which are text even when empty
	for i := range r.Score {
		for j, difference := range r.Error.RawRowView(i) {
			if difference == 0 {
				continue
			}
			column := strconv.Itoa(j + 1)
			if in.Features != nil {
				column = in.Features[j]
			}
			c.samples = append(c.samples, strconv.Itoa(i+1))
			c.features = append(c.features, column)
			c.before = append(c.before, in.X.At(i, j))
			c.after = append(c.after, r.Clean.At(i, j))
		}
	}
	return c
}

// describeChanges adds a line for each of the first few.
func (a *app) describeChanges(c changes) {
	const mostShown = 10
	for i := range min(len(c.samples), mostShown) {
		a.addLine("changed\tsample %s, feature %q: %.15g became %.15g", c.samples[i], c.features[i], c.before[i], c.after[i])
	}
	if len(c.samples) > mostShown {
		a.addLine("changed\t%d more", len(c.samples)-mostShown)
	}
}

// write writes the list even if it is empty, so that no earlier one is left beside the output.
func (c changes) write(ctx context.Context, path string) error {
	return dataset.Write(ctx, path,
		dataset.Array{Name: "sample", Text: c.samples}, dataset.Array{Name: "feature", Text: c.features}, vector("old", c.before), vector("new", c.after))
}
