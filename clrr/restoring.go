package clrr

import (
	"context"
	"errors"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/category"
)

// restoring is a job that fills, repairs or separates.
type restoring struct {
	task Task
	// isKept is set if the user gets the model, which must then serve new samples, and tell outliers among them.
	isKept bool
	// learn sets the model's own parts, and the rank in its summary.
	learn func(w *device.Work, m *Model, samples restore.Data)
}

// fit checks the data, codes their categories and profiles their numbers, and then has the job learn.
func (job restoring) fit(ctx context.Context, data Data, options Options) (*Model, error) {
	if job.task != Imputation {
		data.Categories, data.CategoryNames = nil, nil
	}
	if err := errors.Join(data.checkWithCategories(), options.check()); err != nil {
		return nil, err
	}
	if err := checkFinite("X", data.X); err != nil {
		return nil, err
	}
	if err := data.checkNames(); err != nil && job.isKept {
		return nil, err
	}
	coding := category.Learn(data.Categories)
	if _, d := data.X.Dims(); d+coding.Width() == 0 {
		return nil, category.ErrNoValues
	}
	m := &Model{chain: chain.OfCategories(coding)}
	err := options.run(ctx, func(w *device.Work) {
		shape, empty := slices.Clone(data.Shape), []int(nil)
		if job.task == Separation { // the others leave an empty column in its place
			data, empty = data.withoutEmptyColumns(w, nil)
		}
		m.info = describeData(data, job.task)
		m.info.Shape, m.info.EmptyColumns = shape, empty
		samples := data.profiled(w).With(coding.WithMissing().Append(data.X, data.Categories))
		samples.Categories, m.profile = coding.Sizes(), samples.Profile
		m.info.Summary = Summary{Status: Converged, Device: w.Info.Name, Precision: Float64}
		job.learn(w, m, samples)
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}
