package restore

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/separate"
	"github.com/clrr-go/lowrank/internal/solver"
)

// LearnDetector learns to tell outliers from samples like x. The mixture fills their gaps, and is nil if they have none.
func LearnDetector(w *device.Work, x mat.Matrix, gaps *mixture.Model, categories []int, options solver.Options) *outlier.Detector {
	fill := func(w *device.Work, sample *mat.Dense) {
		if gaps != nil {
			gaps.Fill(w, sample, nil)
		}
	}
	return outlier.Calibrated(w, x, fill, categories, options)
}

// LearnDetectorBy is [LearnDetector] with the gaps filled by their low-rank part.
func LearnDetectorBy(w *device.Work, x mat.Matrix, separator *separate.Model, options solver.Options) *outlier.Detector {
	fill := func(w *device.Work, sample *mat.Dense) {
		values := sample.RawMatrix().Data
		if !floats.HasNaN(values) {
			return
		}
		clean := host.Clone(separator.Parts(sample, separator.Fit(w, sample, solver.Options{})).Clean)
		for at, estimate := range clean.RawMatrix().Data {
			if math.IsNaN(values[at]) {
				values[at] = estimate
			}
		}
	}
	return outlier.Calibrated(w, x, fill, nil, options)
}
