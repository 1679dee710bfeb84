// Package restore fills the missing values in samples, repairs their damage, and finds the odd ones.
package restore

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Data are this process's samples, and what is known of their columns.
type Data struct {
	X          mat.Matrix       // the numbers, and then the categories' indicators; NaN is a missing value
	Profile    *profile.Profile // of the numbers
	Features   []string         // for messages; may be nil
	Categories []int            // the number of indicators of each
}

// With returns the data with other values in the same columns.
func (d Data) With(x mat.Matrix) Data {
	d.X = x
	return d
}

// Indicators counts the last columns, which stand for categories.
func (d Data) Indicators() int { return host.Sum(d.Categories) }

// Numbers returns a view of the other columns.
func (d Data) Numbers() mat.Matrix {
	_, width := d.X.Dims()
	return host.FirstColumns(d.X, width-d.Indicators())
}

// Filled returns the samples with their missing values filled, their moments, and the mixture that filled them, or nil if they had none.
func Filled(w *device.Work, data Data, options solver.Options) (mat.Matrix, scale.Moments, *mixture.Model) {
	n, d := data.X.Dims()
	m := scale.MomentsOf(w, data.X)
	if empty := slices.Index(m.Count, 0); empty >= 0 {
		device.Fail(fmt.Errorf("feature %s has no values at all, so nothing can be learnt of it; drop the column", FeatureName(data.Features, empty)))
	}
	if int(floats.Sum(m.Count)) == w.SampleCount(n)*d {
		return data.X, m, nil
	}
	model := learnMixture(w, data, m, false, options).model
	filled := fill(w, model, data.X, options)
	return filled, scale.MomentsOf(w, filled), model
}

// BriefMixture returns a mixture for the missing values that new samples may have, where the data have none.
// That of very wide samples has a closed form, unless they call for logarithms.
func BriefMixture(w *device.Work, data Data, m scale.Moments, options solver.Options) *mixture.Model {
	const fewestFeatures = 1 << 13 // from which a search would take longer than all the rest of a fit
	const byChance = 0.01          // of so many columns may look skewed
	n, d := data.X.Dims()
	skewed := floats.Count(func(offset float64) bool { return offset > 0 }, data.Profile.Logarithms())
	if w.Group() != nil || d < fewestFeatures || !linalg.IsVeryWide(n, d) || float64(skewed) > byChance*float64(len(data.Profile.Columns)) {
		return learnMixture(w, data, m, true, options).model
	}
	x, m, mask := masked(w, data, m)
	rows := labels.Draw(n, mixture.SampleSize(n, d, floats.Sum(m.Count), true), options.Seed)
	model := mixture.Principal(w, host.Pick(x, rows), m, data.Categories)
	model.Mask = mask
	return model
}

// masked returns the samples less their sentinels and outliers, and the moments of the rest.
func masked(w *device.Work, data Data, m scale.Moments) (mat.Matrix, scale.Moments, profile.Mask) {
	_, d := data.X.Dims()
	mask := data.Profile.Mask(d - data.Indicators())
	if mask.Spares(m.Low, m.High) {
		return data.X, m, mask
	}
	x := mask.ApplyToAll(data.X)
	return x, scale.MomentsOf(w, x), mask
}

// learnt is a mixture, and how it came about.
type learnt struct {
	model      *mixture.Model
	validation mixture.Validation // only in the first process
	moments    scale.Moments      // of the samples, less their sentinels and outliers
	sample     *mat.Dense         // that it was learnt from
}

// learnMixture learns from a seeded sample of the data, whose moments are given, less their sentinels and outliers.
func learnMixture(w *device.Work, data Data, m scale.Moments, isBrief bool, options solver.Options) (l learnt) {
	n, d := data.X.Dims()
	n = w.SampleCount(n)
	x, m, mask := masked(w, data, m)
	task := mixture.Task{
		Sample:  w.Gather(x, labels.Draw(n, mixture.SampleSize(n, d, floats.Sum(m.Count), isBrief), options.Seed)),
		Moments: m, Profile: data.Profile, Categories: data.Categories, Brief: isBrief,
		Seed: options.Seed, Progress: func(done float64) { options.Report("learning the gaps", done) },
	}
	l.model = device.Agreed(w, func() (model *mixture.Model) {
		model, l.validation = mixture.Learn(w, task)
		return model
	})
	l.model.Mask, l.moments, l.sample = mask, m, task.Sample
	return l
}

func fill(w *device.Work, model *mixture.Model, x mat.Matrix, options solver.Options) *mat.Dense {
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(float64(n) * float64(d))))
	filled := host.Clone(x)
	model.Fill(w, filled, func(done float64) { options.Report("filling", done) })
	return filled
}
