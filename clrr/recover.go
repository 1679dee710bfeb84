package clrr

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Recovery is the result of [Recover]. Error is 0 wherever an entry was left as it was.
// Score says how odd a sample was as it came. It has no unit, and is about 1 for an ordinary sample.
type Recovery struct {
	Cleaned
	Rank             int
	Replaced, Filled int // entries that were damaged, and that were missing
	// Explained is about the share of the entries' variance that was predicted from the other entries.
	Explained float64
	// Declined is set if damage could not be told from detail. Only the missing values were then filled.
	Declined bool
	// Shape is the height, the width and the channels of the samples if they were taken as images, and else nil.
	// It is found from the samples if the data do not give it.
	Shape []int
}

// Recover replaces the entries that are damaged or missing, and leaves the rest as they are. In images it uses
// each pixel's neighbours. In a table, a cell changes only if it contradicts the rest of its row.
// Labels, targets and categories are not used. For the paper's Algorithm 4, which gives plain XZ and E, use [Solve].
func Recover(ctx context.Context, data Data, options Options) (*Recovery, error) {
	r := &Recovery{}
	options = options.warningInto(&r.Warnings)
	_, err := fitRepairer(ctx, data, options, false, func(w *device.Work, m *Model, clean *mat.Dense) {
		m.account(w, r, clean, data.X, options)
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// FitRepairer learns what [Recover] does, as a model for [Model.Recover]. It can also tell outliers, by [Model.Predict].
func FitRepairer(ctx context.Context, data Data, options Options) (*Model, error) {
	return fitRepairer(ctx, data, options, true, func(*device.Work, *Model, *mat.Dense) {})
}

// fitRepairer hands the samples that it repaired on the way to use.
func fitRepairer(ctx context.Context, data Data, options Options, isKept bool, use func(*device.Work, *Model, *mat.Dense)) (*Model, error) {
	learn := func(w *device.Work, m *Model, samples restore.Data) {
		var clean *mat.Dense
		m.repairer, m.detector, clean = restore.LearnRepairer(w, samples, isKept, options.inner())
		m.info.Summary.Rank = m.repairer.Model.Summary().Rank
		if m.profile.Image.Exists() {
			m.info.Summary.Precision = imagerepair.Precision(w)
		}
		use(w, m, clean)
	}
	return restoring{Repair, isKept, learn}.fit(ctx, data, options)
}

// Recover repairs new samples, each on its own, with a model from [FitRepairer].
// It looks for the kinds of damage that it learnt from, and for values that are evidently wrong.
// A column that the model does not have stays as it is.
func (m *Model) Recover(ctx context.Context, data Data, options Options) (*Recovery, error) {
	if err := m.require(Repair); err != nil {
		return nil, err
	}
	data = data.withNumbers()
	r := &Recovery{}
	options = options.warningInto(&r.Warnings)
	samples, err := m.match(data, options)
	if err != nil {
		return nil, err
	}
	err = options.run(ctx, func(w *device.Work) {
		m.account(w, r, m.repairer.Repair(w, samples.x, options.inner()), samples.x, options)
	})
	if err != nil {
		return nil, err
	}
	if n, d := data.X.Dims(); !slices.Equal(samples.columns, labels.All(d)) {
		r.Clean = withColumns(host.Clone(data.X), samples.columns, r.Clean)
		r.Error = withColumns(host.Dense(n, d, nil), samples.columns, r.Error)
	}
	return r, nil
}

// withColumns returns dst, with the given columns set to those of src.
func withColumns(dst *mat.Dense, columns []int, src *mat.Dense) *mat.Dense {
	for i := range dst.RawMatrix().Rows {
		row := dst.RawRowView(i)
		for j, column := range columns {
			row[column] = src.At(i, j)
		}
	}
	return dst
}

func (m *Model) account(w *device.Work, r *Recovery, clean *mat.Dense, x mat.Matrix, options Options) {
	inner, learnt := restore.Account(w, clean, x, m.detector, options.inner()), m.repairer.Model.Summary()
	r.Clean, r.Error, r.Score = inner.Clean, inner.Error, inner.Score
	r.Replaced, r.Filled = inner.Replaced, inner.Filled
	r.Rank, r.Explained, r.Shape = learnt.Rank, learnt.Explained, sidesOf(learnt.Image)
	r.Declined = learnt.IsBlind() && inner.Replaced == 0
	if r.Declined {
		options.warnings.Add("the low-rank model cannot tell damage from detail here, so the values present were left alone")
	}
	m.repairer.WarnOfSentinels(x, m.info.Features, options.inner())
}
