package restore

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/separate"
	"github.com/clrr-go/lowrank/internal/solver"
)

// LearnDetector learns to tell outliers from samples like these. The mixture fills their gaps, and is nil if only their categories have any.
func LearnDetector(w *device.Work, data Data, filler *mixture.Model, options solver.Options) *outlier.Detector {
	fill := func(w *device.Work, sample *mat.Dense) {
		if filler != nil {
			filler.Fill(w, sample, nil)
		} else if floats.HasNaN(sample.RawMatrix().Data) {
			fillWithMeans(sample)
		}
	}
	return outlier.Calibrated(w, data.X, fill, data.Profile, data.Categories, options)
}

func fillWithMeans(sample *mat.Dense) {
	_, d := sample.Dims()
	for j := range d {
		column := mat.Col(nil, j, sample)
		mean := stat.Mean(slices.DeleteFunc(slices.Clone(column), math.IsNaN), nil)
		for i, value := range column {
			if math.IsNaN(value) {
				sample.Set(i, j, mean)
			}
		}
	}
}

// LearnDetectorBy is [LearnDetector] with the gaps filled by their low-rank part.
func LearnDetectorBy(w *device.Work, data Data, separator *separate.Model, options solver.Options) *outlier.Detector {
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
	return outlier.Calibrated(w, data.X, fill, data.Profile, nil, options)
}
