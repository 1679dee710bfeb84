package clrr

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// withoutGaps returns X with its missing values estimated, and its moments. The labels play no part.
func withoutGaps(w *device.Work, data Data, options Options, warnings *[]string) (mat.Matrix, scale.Moments) {
	m, missing := surveyGaps(w, data, warnings)
	if missing == 0 {
		return data.X, m
	}
	if w.Group() != nil {
		device.Fail(errors.New("missing values cannot be filled across processes; fill them first with recover, or use one process"))
	}
	filled := runRepair(w, data.X, m, repair.Task{GapsOnly: true}, options).X
	return filled, scale.MomentsOf(w, filled)
}

// surveyGaps counts the missing values. It refuses an empty column, and warns of empty rows.
func surveyGaps(w *device.Work, data Data, warnings *[]string) (m scale.Moments, missing int) {
	device.Fail(checkFinite("X", data.X))
	n, d := data.X.Dims()
	m = scale.MomentsOf(w, data.X)
	for j, count := range m.Count {
		if count == 0 {
			device.Fail(fmt.Errorf("feature %s has no values at all, so nothing can be learnt of it; drop the column", data.featureName(j)))
		}
	}
	if missing = w.SampleCount(n)*d - int(floats.Sum(m.Count)); missing > 0 {
		*warnings = append(*warnings, emptyRows(data.X)...)
	}
	return m, missing
}

// emptyRows returns a warning if any sample has no values.
func emptyRows(x mat.Matrix) []string {
	n, d := x.Dims()
	row := make([]float64, d)
	empty := labels.Where(n, func(i int) bool {
		host.ReadRow(row, x, i)
		return math.IsNaN(row[0]) && floats.Count(math.IsNaN, row) == d
	})
	if len(empty) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d samples have no values at all (the first is sample %d), so they are taken as average ones; drop them if that is wrong", len(empty), empty[0]+1)}
}

// emptyColumns returns a warning if any of the given columns has no values in several samples.
func emptyColumns(data Data, columns []int) []string {
	n, d := data.X.Dims()
	empty, row := slices.Clone(columns), make([]float64, d)
	for i := 0; i < n && len(empty) > 0; i++ {
		host.ReadRow(row, data.X, i)
		empty = slices.DeleteFunc(empty, func(j int) bool { return !math.IsNaN(row[j]) })
	}
	if len(empty) == 0 || n == 1 {
		return nil
	}
	return []string{fmt.Sprintf("%d features have no values at all (the first is feature %s), so they are estimated from the others; check the columns", len(empty), data.featureName(empty[0]))}
}

func (d Data) featureName(j int) string {
	if d.Features == nil {
		return fmt.Sprint(j + 1)
	}
	return fmt.Sprintf("%d (%q)", j+1, d.Features[j])
}

// runRepair repairs x in its own units. Estimates stay within the range of their column.
func runRepair(w *device.Work, x mat.Matrix, m scale.Moments, task repair.Task, options Options) repair.Result {
	s := m.Scaler(m.EvidentlyMixed())
	if !m.EvidentlyMixed() { // damage then takes the same values in every column
		s.Centre = slices.Repeat([]float64{floats.Sum(m.Mean) / float64(len(m.Mean))}, len(m.Mean))
	}
	scope := w.Scope()
	defer scope.Close()
	scope.Precision = solver.ChoosePrecision(w, x, options.inner())
	task.X, task.Seed = host.Clone(s.Apply(x)), options.Seed
	task.Progress = func(done float64) { options.report("repairing", done) }
	result := repair.Run(scope, task)
	n, d := x.Dims()
	original := make([]float64, d)
	for i := range n {
		host.ReadRow(original, x, i)
		if result.Rough != nil {
			s.Undo(result.Rough.RawRowView(i))
		}
		row := result.X.RawRowView(i)
		for j, before := range task.X.RawRowView(i) {
			if row[j] == before {
				row[j] = original[j]
			} else {
				row[j] = min(max(row[j]*s.Scale[j]+s.Centre[j], m.Low[j]), m.High[j])
			}
		}
	}
	return result
}
