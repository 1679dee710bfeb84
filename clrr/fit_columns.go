package clrr

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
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
	kept := allBut(width, empty)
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

// allBut takes the exceptions in order.
func allBut(count int, exceptions []int) []int {
	return labels.Where(count, func(j int) bool {
		_, isException := slices.BinarySearch(exceptions, j)
		return !isException
	})
}

// warnOfCounters names a feature that counts the rows, if the answers depend on it. It may be a dose or a year, or only the order of the file.
// The measure is permutation importance: how far the answers move when its values are shuffled.
func (m *Model) warnOfCounters(ctx context.Context, data Data, options Options) error {
	const mostColumns, mostRows, leaning = 4, 500, 0.1 // in a table of ranks, every column is a count
	if m.profile.Image.Exists() {
		return nil
	}
	n, _ := data.X.Dims()
	columns := m.profile.Columns
	distinct := labels.Where(len(columns), func(j int) bool { return columns[j].IsWhole() && columns[j].Tied == 0 })
	for _, j := range distinct[:min(len(distinct), mostColumns)] {
		if profile.Sort(mat.Col(nil, j, data.X)).SerialStep() != 1 {
			continue
		}
		rows := rand.New(rand.NewPCG(options.Seed, 0)).Perm(n)[:min(n, mostRows)]
		given := host.Clone(host.Pick(data.X, rows))
		shuffled := host.Clone(given)
		for i := range rows {
			shuffled.Set(i, j, given.At((i+1)%len(rows), j))
		}
		texts := mapped(data.Categories, func(column []string) []string { return labels.Pick(column, rows) })
		before, failedBefore := m.predict(ctx, Data{X: given, Categories: texts}, Options{Device: options.Device})
		after, failedAfter := m.predict(ctx, Data{X: shuffled, Categories: texts}, Options{Device: options.Device})
		if err := cmp.Or(failedBefore, failedAfter); err != nil {
			return err
		}
		if movement(before, after) > leaning {
			options.warnings.Add("the model leans on feature %s, which counts the rows; "+
				"if that is only their order and no measurement, drop the column", restore.FeatureName(data.Features, j))
		}
	}
	return nil
}

// movement is the share of the classes that changed, or the largest mean square change of a target over twice its variance.
// That is 1 if the two sets of targets are independent.
func movement(before, after *Prediction) (moved float64) {
	n := len(before.OutlierScore)
	if before.Targets == nil {
		return float64(len(labels.Where(n, func(i int) bool { return before.Labels[i] != after.Labels[i] }))) / float64(n)
	}
	_, k := before.Targets.Dims()
	for j := range k {
		a, b := mat.Col(nil, j, before.Targets), mat.Col(nil, j, after.Targets)
		if change := floats.Distance(a, b, 2); change > 0 {
			moved = max(moved, change*change/(2*float64(n)*stat.Variance(a, nil)))
		}
	}
	return moved
}
