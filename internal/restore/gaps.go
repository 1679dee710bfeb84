// Package restore fills the gaps in samples, repairs their damage, and finds the odd ones.
package restore

import (
	"fmt"
	"slices"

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
	X       mat.Matrix
	Moments scale.Moments
	Model   *mixture.Model // nil if there were no gaps
}

// WithoutGaps fills the gaps of x. The features' names may be nil. Its last columns are the indicators of categories of the given sizes.
func WithoutGaps(w *device.Work, x mat.Matrix, features []string, categories []int, options solver.Options) Filled {
	n, d := x.Dims()
	m := scale.MomentsOf(w, x)
	if empty := slices.Index(m.Count, 0); empty >= 0 {
		refuseEmpty(features, empty)
	}
	if int(floats.Sum(m.Count)) == w.SampleCount(n)*d {
		return Filled{X: x, Moments: m}
	}
	model := learnMixture(w, x, mixture.Task{Moments: m, Categories: categories}, options).model
	filled := fill(w, model, x, options)
	return Filled{X: filled, Moments: scale.MomentsOf(w, filled), Model: model}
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
