package learn

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// repairing is a repair, and the training samples after it. It is zero if there is nothing to repair.
type repairing struct {
	model    *repair.Model
	training *chain.Training
	gaps     *mixture.Model // nil if the repair left none
}

// mayRepair is true if repair is on, or if it is open and there are answers to judge it by.
func mayRepair(fixed chain.Settings, sup sample.Supervision) bool {
	return fixed.Repairs() || (fixed.Repair == nil && sup.Y != nil && !fixed.PaperProtocol)
}

// offerRepair learns a repair from the samples as given, gaps and all. It uses no labels, so the folds of tuning can share it.
func offerRepair(given chain.Training, data Data, categories []int, isWanted bool) repairing {
	w, options := given.W, given.Options
	n, width := data.X.Dims()
	d := width - given.Indicators
	if d == 0 {
		return repairing{}
	}
	rows := labels.Draw(given.Samples, repair.SampleSize(given.Samples, d), options.Seed)
	drawn := w.Gather(host.FirstColumns(data.X, d), rows)
	learn := func(x mat.Matrix) *repair.Model {
		return repair.Learn(w, x, data.Shape, options.Seed, func(done float64) { options.Report("learning the damage", done) })
	}
	type found struct{ Model *repair.Model } // which can travel even if it is nil
	model := device.Agreed(w, func() found {
		if isWanted {
			return found{learn(drawn)}
		}
		return found{learnIfDamaged(w, drawn, learn, options.Seed)}
	}).Model
	if model == nil {
		return repairing{}
	}

	device.Fail(host.Reserve(host.Doubles(float64(n) * float64(width))))
	clean := chain.Repaired(w, model, data.X, given.Indicators, func(done float64) { options.Report("repairing", done) })
	filled := restore.WithoutGaps(w, clean, data.Features, categories, options)
	given.X = filled.X
	given.Moments = filled.Moments
	given.AreImages = model.Picture.Exists() && given.Indicators == 0 // which it may have found in flat rows
	return repairing{model: model, training: &given, gaps: filled.Model}
}

// learnIfDamaged first tries a repair of a few samples. It returns nil if that changes too little to matter to a head.
func learnIfDamaged(w *device.Work, x *mat.Dense, learn func(mat.Matrix) *repair.Model, seed uint64) *repair.Model {
	const (
		fewEntries  = 1 << 18 // an eighth of what a repair learns from
		fewSamples  = 32
		leastChange = 0.005 // of the variance; less is too little for validation to show
	)
	n, d := x.Dims()
	size := max(fewEntries/d, fewSamples)
	few := host.Clone(host.Pick(x, labels.Draw(n, size, seed)))
	model := learn(few)
	switch {
	case changedShare(w, model, few) < leastChange:
		return nil
	case size < n:
		return learn(x)
	default:
		return model
	}
}

// changedShare returns the squares of what a repair changes, as a share of the variance. A table's columns count alike.
func changedShare(outer *device.Work, model *repair.Model, x *mat.Dense) float64 {
	w := outer.Alone()
	defer w.Close()
	n, d := x.Dims()
	moments := scale.MomentsOf(w, x)
	units := moments.Scaler(!model.Picture.Exists()).Scale // which give the samples a total variance of 1
	clean := chain.Repaired(w, model, x, 0, nil)
	changes := make([]float64, d)
	sum := 0.0
	for i := range n {
		floats.SubTo(changes, clean.RawRowView(i), x.RawRowView(i))
		floats.Div(changes, units)
		for _, change := range changes {
			if !math.IsNaN(change) {
				sum += change * change
			}
		}
	}
	return sum / float64(n)
}
