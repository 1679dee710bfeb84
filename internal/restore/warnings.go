package restore

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// EmptyRows lists the samples that have no values. With a single column, that is only a missing value.
func EmptyRows(x mat.Matrix) []int {
	n, d := x.Dims()
	isEmpty := make([]bool, n)
	host.EachRow(x, func(i int, row []float64) {
		isEmpty[i] = d > 1 && math.IsNaN(row[0]) && floats.Count(math.IsNaN, row) == d
	})
	return labels.Where(n, func(i int) bool { return isEmpty[i] })
}

// WarnOfEmptyRows is for a job that has an answer for each sample.
func WarnOfEmptyRows(warnings *diagnostic.List, x mat.Matrix) {
	warnOfRows(warnings, EmptyRows(x), "they are taken as average ones; drop them if that is wrong")
}

// RowsToLeave returns the empty rows, and warns of them, for a job that gives the samples back. It invents none.
func RowsToLeave(warnings *diagnostic.List, x mat.Matrix) []int {
	empty := EmptyRows(x)
	warnOfRows(warnings, empty, "they are left empty")
	return empty
}

func warnOfRows(warnings *diagnostic.List, empty []int, effect string) {
	if len(empty) > 0 {
		warnings.Add("%d samples have no values at all (the first is sample %d), so %s", len(empty), empty[0]+1, effect)
	}
}

// Blank makes some rows missing.
func Blank(x *mat.Dense, rows []int) *mat.Dense {
	for _, i := range rows {
		floats.AddConst(math.NaN(), x.RawRowView(i))
	}
	return x
}

// WarnOfEmptyColumns names those of the given columns that have no values in several samples.
func WarnOfEmptyColumns(warnings *diagnostic.List, x mat.Matrix, features []string, columns []int) {
	n, _ := x.Dims()
	if empty := host.EmptyColumns(x, columns); len(empty) > 0 && n > 1 {
		warnings.Add("%d features have no values at all (the first is feature %s), so they are estimated from the others; check the columns",
			len(empty), FeatureName(features, empty[0]))
	}
}

// WarnOfOutliers names the values of x that a model passes over. The features' names may be nil.
func WarnOfOutliers(warnings *diagnostic.List, model *mixture.Model, x mat.Matrix, features []string) {
	count := host.SumOverRows(x, func(row []float64) int { return len(model.Mask.Hidden(row)) })
	if count == 0 {
		return
	}
	for i, row := range host.Rows(x) {
		if hidden := model.Mask.Hidden(row); hidden != nil {
			warnings.Add("%d values lie far beyond the rest of their column (the first is %g, in sample %d, feature %s), "+
				"so they are kept but no fill rests on them; if they mean \"missing\", blank them",
				count, row[hidden[0]], i+1, FeatureName(features, hidden[0]))
			return
		}
	}
}

// FeatureName returns a column's number for people, with its name if there are names.
func FeatureName(features []string, j int) string {
	if features == nil {
		return fmt.Sprint(j + 1)
	}
	return fmt.Sprintf("%d (%q)", j+1, features[j])
}
