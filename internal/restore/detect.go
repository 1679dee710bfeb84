package restore

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/separate"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// LearnDetector learns to tell outliers from samples like these. The mixture fills their missing values, and is nil if only their categories have any.
func LearnDetector(w *device.Work, data Data, filler *mixture.Model, options solver.Options) *outlier.Detector {
	fill := func(w *device.Work, sample *mat.Dense) {
		if filler != nil {
			filler.Fill(w, sample, nil)
		} else if hasMissing(sample) {
			means := mixture.NewCoding(scale.MomentsOf(w, sample), nil).Centre
			for i := range sample.RawMatrix().Rows {
				host.FillMissing(sample.RawRowView(i), means)
			}
		}
	}
	return outlier.Calibrated(w, data.X, fill, data.Profile, data.Categories, options)
}

// LearnDetectorBy is [LearnDetector] with the missing values filled by their low-rank part.
func LearnDetectorBy(w *device.Work, data Data, separator *separate.Model, options solver.Options) *outlier.Detector {
	fill := func(w *device.Work, sample *mat.Dense) {
		if !hasMissing(sample) {
			return
		}
		for i, clean := range host.Rows(separator.Parts(sample, separator.Fit(w, sample, solver.Options{})).Clean) {
			host.FillMissing(sample.RawRowView(i), clean)
		}
	}
	return outlier.Calibrated(w, data.X, fill, data.Profile, nil, options)
}
