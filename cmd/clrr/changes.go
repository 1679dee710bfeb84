package main

import (
	"context"
	"strconv"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/dataset"
)

// featureName is a column's name, or else its number.
func (in input) featureName(j int) string {
	if in.Features == nil {
		return strconv.Itoa(j + 1)
	}
	return in.Features[j]
}

// describeChanges adds a line for each of the first few.
func (j *job) describeChanges(changes []clrr.Change) {
	const mostShown = 10
	for _, c := range changes[:min(len(changes), mostShown)] {
		j.addLine("changed\tsample %d, feature %q: %.15g became %.15g (%s)", c.Sample+1, j.in.featureName(c.Feature), c.Old, c.New, c.Cause)
	}
	if len(changes) > mostShown {
		j.addLine("changed\t%d more", len(changes)-mostShown)
	}
}

// writeChanges writes the list even if it is empty, so that no earlier one is left beside the output.
func writeChanges(ctx context.Context, path string, in input, changes []clrr.Change) error {
	n := len(changes)
	samples, features, causes := make([]string, n), make([]string, n), make([]string, n)
	before, after := make([]float64, n), make([]float64, n)
	for at, c := range changes {
		samples[at], features[at], causes[at] = strconv.Itoa(c.Sample+1), in.featureName(c.Feature), string(c.Cause)
		before[at], after[at] = c.Old, c.New
	}
	return dataset.Write(ctx, path, dataset.Array{Name: "sample", Text: samples}, dataset.Array{Name: "feature", Text: features},
		vector("old", before), vector("new", after), dataset.Array{Name: "cause", Text: causes})
}
