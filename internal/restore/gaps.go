// Package restore fills the gaps in samples, repairs their damage, and finds the odd ones.
package restore

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Filled is samples with their gaps filled.
type Filled struct {
	X        mat.Matrix
	Moments  scale.Moments
	Model    *mixture.Model // nil if there were no gaps
	Warnings []string
}

// WithoutGaps fills the gaps of x. The features' names may be nil. Its last columns are the indicators of categories of the given sizes.
func WithoutGaps(w *device.Work, x mat.Matrix, features []string, categories []int, options solver.Options) Filled {
	m, missing, warnings := surveyGaps(w, x, features)
	if missing == 0 {
		return Filled{X: x, Moments: m, Warnings: warnings}
	}
	model := learnMixture(w, x, mixture.Task{Moments: m, Categories: categories}, options).model
	filled := fill(w, model, x, options)
	return Filled{X: filled, Moments: scale.MomentsOf(w, filled), Model: model, Warnings: warnings}
}

// AgainstGaps returns a mixture for the gaps that new samples may have, where x has none.
func AgainstGaps(w *device.Work, x mat.Matrix, m scale.Moments, categories []int, options solver.Options) *mixture.Model {
	return learnMixture(w, x, mixture.Task{Moments: m, Categories: categories, Brief: true}, options).model
}

// learnt is a mixture, and how it came about.
type learnt struct {
	model      *mixture.Model
	validation mixture.Validation // only in the first process
	moments    scale.Moments      // of the samples, less their wild values
}

// learnMixture completes the task with a seeded sample of x, less its wild values.
func learnMixture(w *device.Work, x mat.Matrix, task mixture.Task, options solver.Options) learnt {
	n, d := x.Dims()
	n = w.SampleCount(n)
	size := mixture.SampleSize(n, d, floats.Sum(task.Moments.Count), task.Brief)
	task.Sample = w.Gather(x, labels.Draw(n, size, options.Seed))
	numbers := d
	for _, size := range task.Categories {
		numbers -= size
	}
	fences := mixture.FindFences(task.Sample, numbers)
	if fences.Any() {
		task.Sample = host.Clone(fences.Tame(task.Sample))
		task.Moments = scale.MomentsOf(w, fences.Tame(x))
	}
	task.Seed = options.Seed
	task.Progress = func(done float64) { options.Report("learning the gaps", done) }
	var validation mixture.Validation
	model := device.Agreed(w, func() (model *mixture.Model) {
		model, validation = mixture.Learn(w, task)
		return model
	})
	model.Fences = fences
	return learnt{model, validation, task.Moments}
}

func fill(w *device.Work, model *mixture.Model, x mat.Matrix, options solver.Options) *mat.Dense {
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(float64(n) * float64(d))))
	filled := host.Clone(x)
	model.Fill(w, filled, func(done float64) { options.Report("filling", done) })
	return filled
}

// surveyGaps counts the missing values. It refuses an empty column, and warns of empty rows.
func surveyGaps(w *device.Work, x mat.Matrix, features []string) (m scale.Moments, missing int, warnings []string) {
	n, d := x.Dims()
	m = scale.MomentsOf(w, x)
	for j, count := range m.Count {
		if count == 0 {
			refuseEmpty(features, j)
		}
	}
	missing = w.SampleCount(n)*d - int(floats.Sum(m.Count))
	if missing > 0 {
		warnings = EmptyRows(x)
	}
	return m, missing, warnings
}

// RequireValues ends the Run if a column has none.
func RequireValues(x mat.Matrix, features []string) {
	_, d := x.Dims()
	if empty := host.EmptyColumns(x, labels.All(d)); len(empty) > 0 {
		refuseEmpty(features, empty[0])
	}
}

func refuseEmpty(features []string, j int) {
	device.Fail(fmt.Errorf("feature %s has no values at all, so nothing can be learnt of it; drop the column", FeatureName(features, j)))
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
	n, _ := x.Dims()
	empty := host.EmptyColumns(x, columns)
	if len(empty) == 0 || n == 1 {
		return nil
	}
	return []string{fmt.Sprintf("%d features have no values at all (the first is feature %s), so they are estimated from the others; check the columns", len(empty), FeatureName(features, empty[0]))}
}

// WildValues returns a warning if a model passes over some of x's values. The features' names may be nil.
func WildValues(model *mixture.Model, x mat.Matrix, features []string) []string {
	if !model.Fences.Any() {
		return nil
	}
	n, d := x.Dims()
	row, count, first := make([]float64, d), 0, ""
	for i := range n {
		host.ReadRow(row, x, i)
		wild := model.Fences.Wild(row)
		if count == 0 && wild != nil {
			first = fmt.Sprintf("%g, in sample %d, feature %s", row[wild[0]], i+1, FeatureName(features, wild[0]))
		}
		count += len(wild)
	}
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d values lie far beyond the rest of their column (the first is %s), "+
		"so they are kept but no fill rests on them; if they mean \"missing\", blank them", count, first)}
}

// FeatureName returns a column's number for people, with its name if there are names.
func FeatureName(features []string, j int) string {
	if features == nil {
		return fmt.Sprint(j + 1)
	}
	return fmt.Sprintf("%d (%q)", j+1, features[j])
}
