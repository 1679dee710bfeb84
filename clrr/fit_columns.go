package clrr

import (
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// withoutEmptyColumns leaves out those that have no value in any process, unless nothing else is left.
func (d Data) withoutEmptyColumns(w *device.Work, warnings *diagnostic.List) (rest Data, empty []int) {
	n, width := d.X.Dims()
	hasValues := slices.Repeat([]float64{1}, width)
	for _, j := range host.EmptyColumns(d.X, labels.All(width)) {
		hasValues[j] = 0
	}
	w.SampleMax(hasValues)
	empty = labels.Where(width, func(j int) bool { return hasValues[j] == 0 })
	if len(empty) == 0 || len(empty) == width+len(d.Categories) {
		return d, nil
	}
	warnOfColumnsLeftOut(warnings, d.Features, empty)
	kept := labels.Without(labels.All(width), empty)
	device.Fail(host.Reserve(host.Doubles(float64(n) * float64(len(kept)))))
	d.X, d.Shape = host.Clone(host.PickColumns(d.X, kept)), nil
	if d.Features != nil {
		d.Features = labels.Pick(d.Features, kept)
	}
	return d, empty
}

func warnOfColumnsLeftOut(warnings *diagnostic.List, features []string, empty []int) {
	warnings.Add("left out %d features that have no values at all (the first is feature %s)", len(empty), restore.FeatureName(features, empty[0]))
}
