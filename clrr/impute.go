package clrr

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Imputed is samples with their missing values filled. Every value that was present is as it was.
type Imputed struct {
	Clean      *mat.Dense // the numbers
	Categories [][]string // as in [Data]
	Filled     int        // missing values, among both
	Empty      int        // missing values that are left, since nothing is known of their columns
	Imputer    ImputerInfo
	Warnings   []string
}

// ImputerInfo describes the mixture that fills missing values, and how well it filled entries that were hidden from it.
// Having been chosen for them, it is a little better on those than on others.
type ImputerInfo struct {
	MixtureShape
	// HeldOut numbers had the RMS residual Error, in each column's deviations. A column's mean would get 1.
	HeldOut int     `json:"held_out"`
	Error   float64 `json:"error"`
	// HeldOutCategories values of categories were wrong at the rate CategoryError.
	HeldOutCategories int     `json:"held_out_categories,omitempty"`
	CategoryError     float64 `json:"category_error,omitempty"`
	// ColumnErrors are each number's RMS residual in its own units, followed by each category's
	// rate of errors. One is −1 if none of its column's entries was held out.
	ColumnErrors []float64      `json:"column_errors,omitempty"`
	Trials       []MixtureTrial `json:"trials,omitempty"`
}

// MixtureShape is the main choices behind a mixture of subspaces.
type MixtureShape struct {
	Rank       int  `json:"rank"`
	Subspaces  int  `json:"subspaces"`
	Logarithms bool `json:"logarithms,omitempty"` // of the positive, skewed columns
}

// MixtureTrial is a shape that was tried. Its loss is about the mean squared residual, in units of variance.
type MixtureTrial struct {
	MixtureShape
	Loss float64 `json:"loss"`
}

// Impute fills the missing values among the numbers and the categories, from a mixture of subspaces whose shape it chooses.
// A column of whole numbers gets whole numbers, a category gets one of its values, and a positive column stays positive.
// Labels and targets are not used.
func Impute(ctx context.Context, data Data, options Options) (*Imputed, error) {
	m, err := fitImputer(ctx, data, options, false)
	if err != nil {
		return nil, err
	}
	return m.Impute(ctx, data, options)
}

// FitImputer learns what [Impute] does, as a model for [Model.Impute]. It can also tell outliers, by [Model.Predict].
func FitImputer(ctx context.Context, data Data, options Options) (*Model, error) {
	return fitImputer(ctx, data, options, true)
}

func fitImputer(ctx context.Context, data Data, options Options, isKept bool) (*Model, error) {
	learn := func(w *device.Work, m *Model, samples restore.Data) {
		var accuracy restore.Accuracy
		m.imputer, accuracy = restore.LearnImputer(w, samples, options.Fractions, options.inner())
		m.info.Imputer = publicAccuracy(accuracy)
		m.info.Summary.Rank = m.info.Imputer.Rank
		if isKept {
			m.detector = restore.LearnDetector(w, samples, m.imputer.Model, options.inner())
		}
	}
	return restoring{Imputation, isKept, learn}.fit(ctx, data.withNumbers(), options)
}

func publicAccuracy(a restore.Accuracy) *ImputerInfo {
	shape := func(r mixture.Recipe) MixtureShape { return MixtureShape{r.Rank, r.Subspaces, r.Logarithms} }
	return &ImputerInfo{
		MixtureShape: shape(a.Chosen),
		HeldOut:      a.Numbers, Error: a.Error,
		HeldOutCategories: a.Categories, CategoryError: a.CategoryError,
		ColumnErrors: host.Map(a.FieldErrors, func(residual float64) float64 {
			if math.IsNaN(residual) {
				return -1
			}
			return min(residual, math.MaxFloat64)
		}),
		Trials: mapped(a.Trials, func(t mixture.Trial) MixtureTrial { return MixtureTrial{shape(t.Recipe), t.Loss} }),
	}
}

// Impute fills new samples' missing values, each from its own row, with a model from [FitImputer].
// A column that the model does not have stays as it is.
func (m *Model) Impute(ctx context.Context, data Data, options Options) (*Imputed, error) {
	if err := m.require(Imputation); err != nil {
		return nil, err
	}
	data = data.withNumbers()
	r := &Imputed{Imputer: cloned(*m.info.Imputer)}
	options = options.warningInto(&r.Warnings)
	samples, err := m.match(data, options)
	if err != nil {
		return nil, err
	}
	var filled *mat.Dense
	err = options.run(ctx, func(w *device.Work) { filled = m.imputer.Fill(w, samples.x, options.inner()) })
	if err != nil {
		return nil, err
	}
	r.takeCategories(data, samples, filled, m.chain.Categories())
	r.takeNumbers(data, samples, filled)
	restore.WarnOfOutliers(options.warnings, m.imputer.Model, samples.x, m.info.Features)
	if r.Empty > 0 {
		options.warnings.Add("there were no values to learn from in %s, so those gaps are left empty", r.emptyColumns(data))
	}
	isPoor := r.Imputer.HeldOut >= fewestToJudge && r.Imputer.Error > poorError
	if isPoor && r.Filled > 0 {
		options.warnings.Add("the columns say little of each other, so the fills are hardly better than each column's mean")
	}
	return r, nil
}

// poorError explains a twentieth of the variance. With fewer held-out entries it could be chance.
const poorError, fewestToJudge = 0.975, 30

func (r *Imputed) takeNumbers(data Data, samples matched, filled *mat.Dense) {
	_, d := data.X.Dims()
	if _, width := filled.Dims(); width == d && slices.Equal(samples.columns, labels.All(d)) {
		r.Clean = filled // which saves a copy of what may be most of the memory
	} else {
		r.Clean = withColumns(host.Clone(data.X), samples.columns, filled)
	}
	countMissing := func(row []float64) int { return floats.Count(math.IsNaN, row) }
	left := host.SumOverRows(r.Clean, countMissing)
	r.Filled += host.SumOverRows(data.X, countMissing) - left
	r.Empty += left
}

func (r *Imputed) takeCategories(data Data, samples matched, filled *mat.Dense, coding category.Coding) {
	r.Categories = mapped(data.Categories, slices.Clone)
	start := len(samples.columns)
	for j, values := range coding.Values {
		column := r.Categories[samples.categories[j]]
		for i, text := range column {
			if text == "" && len(values) > 0 {
				column[i] = values[floats.MaxIdx(filled.RawRowView(i)[start:][:len(values)])]
				r.Filled++
			}
		}
		start += len(values)
	}
	for _, column := range r.Categories {
		r.Empty += len(labels.Where(len(column), func(i int) bool { return column[i] == "" }))
	}
}

// emptyColumns names the columns whose missing values are left.
func (r *Imputed) emptyColumns(data Data) string {
	var names []string
	_, d := r.Clean.Dims()
	for j := range d {
		if floats.HasNaN(mat.Col(nil, j, r.Clean)) {
			names = append(names, "feature "+restore.FeatureName(data.Features, j))
		}
	}
	for j, column := range r.Categories {
		if slices.Contains(column, "") {
			names = append(names, "category "+restore.FeatureName(data.CategoryNames, j))
		}
	}
	if len(names) > 1 {
		return fmt.Sprintf("%d columns (the first is %s)", len(names), names[0])
	}
	return names[0]
}
