// Package restore fills the gaps in samples, and repairs their damage.
package restore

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

// WithoutGaps returns x with its missing values estimated, and its moments. The features' names may be nil.
func WithoutGaps(
	w *device.Work, x mat.Matrix, features []string, options solver.Options,
) (filled mat.Matrix, m scale.Moments, warnings []string) {
	m, missing, warnings := surveyGaps(w, x, features)
	if missing == 0 {
		return x, m, warnings
	}
	if w.Group() != nil {
		device.Fail(errors.New("missing values cannot be filled across processes; fill them first with recover, or use one process"))
	}
	filled = runRepair(w, x, m, repair.Task{GapsOnly: true}, options).X
	return filled, scale.MomentsOf(w, filled), warnings
}

// surveyGaps counts the missing values. It refuses an empty column, and warns of empty rows.
func surveyGaps(w *device.Work, x mat.Matrix, features []string) (m scale.Moments, missing int, warnings []string) {
	n, d := x.Dims()
	m = scale.MomentsOf(w, x)
	for j, count := range m.Count {
		if count == 0 {
			device.Fail(fmt.Errorf("feature %s has no values at all, so nothing can be learnt of it; drop the column", featureName(features, j)))
		}
	}
	missing = w.SampleCount(n)*d - int(floats.Sum(m.Count))
	if missing > 0 {
		warnings = EmptyRows(x)
	}
	return m, missing, warnings
}

// EmptyRows returns a warning if any sample has no values.
func EmptyRows(x mat.Matrix) []string {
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

// EmptyColumns returns a warning if any of the given columns has no values in several samples.
func EmptyColumns(x mat.Matrix, features []string, columns []int) []string {
	n, d := x.Dims()
	empty, row := slices.Clone(columns), make([]float64, d)
	for i := 0; i < n && len(empty) > 0; i++ {
		host.ReadRow(row, x, i)
		empty = slices.DeleteFunc(empty, func(j int) bool { return !math.IsNaN(row[j]) })
	}
	if len(empty) == 0 || n == 1 {
		return nil
	}
	return []string{fmt.Sprintf("%d features have no values at all (the first is feature %s), so they are estimated from the others; check the columns", len(empty), featureName(features, empty[0]))}
}

func featureName(features []string, j int) string {
	if features == nil {
		return fmt.Sprint(j + 1)
	}
	return fmt.Sprintf("%d (%q)", j+1, features[j])
}
