package clrr

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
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
	Empty      int        // missing values that are left, since nothing is known of their columns or their rows
	Imputer    ImputerInfo
	Warnings   []string

	// Deviation is like Clean, if the options ask for it. It has the standard deviation of each missing number given the rest
	// of its row, which for a date is in days. It is 0 where a value was present, and NaN where one is left missing.
	Deviation *mat.Dense
	// Draws are for multiple imputation: analyse each, and pool the results by Rubin's rules.
	Draws []Draw
}

// Draw is samples whose missing values are drawn from their distribution, and not set to its mean.
type Draw struct {
	Numbers    *mat.Dense
	Categories [][]string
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
// A fill is a value that its column could have: a whole number, a code, a real date or one of a category's values. It is within
// the column's range, unless the other columns fix it exactly, and on a pile such as 0 where that is likeliest.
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
		m.imputer, accuracy = restore.LearnImputer(w, samples, restore.Needs{Fractions: options.Fractions, Draws: isKept || options.Draws > 0}, options.inner())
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
	empty := restore.RowsToLeave(options.warnings, samples.x)
	completed := func(filled *mat.Dense) Draw {
		restore.Blank(filled, empty)
		return Draw{samples.numbersFrom(filled, data.X), samples.categoriesFrom(filled, data.Categories, m.chain.Categories())}
	}
	err = options.run(ctx, func(w *device.Work) {
		f := m.imputer.Fill(w, samples.x, options.Deviations, options.inner())
		for number := range options.Draws {
			options.inner().Report("drawing", float64(number)/float64(options.Draws))
			r.Draws = append(r.Draws, completed(m.imputer.Draw(w, samples.x, f.Deviations, rand.New(rand.NewPCG(options.Seed, uint64(number))))))
		}
		best := completed(f.Filled)
		r.Clean, r.Categories = best.Numbers, best.Categories
		if options.Deviations {
			asGiven := host.Edited(data.X, func(row []float64) { floats.Sub(row, row) }) // 0, or else NaN
			r.Deviation = samples.numbersFrom(restore.Blank(f.Deviations, empty), asGiven)
		}
	})
	if err != nil {
		return nil, err
	}
	r.Empty = missingIn(r.Clean, r.Categories)
	r.Filled = missingIn(data.X, data.Categories) - r.Empty
	restore.WarnOfOutliers(options.warnings, m.imputer.Model, samples.x, m.info.Features)
	if r.Empty > 0 {
		warnOfColumnsLeft(options.warnings, Draw{r.Clean, r.Categories}, data, empty)
	}
	isPoor := r.Imputer.HeldOut >= fewestToJudge && r.Imputer.Error > poorError
	if isPoor && r.Filled > 0 {
		options.warnings.Add("the columns say little of each other, so the fills are hardly better than each column's mean")
	}
	return r, nil
}

// poorError explains a twentieth of the variance. With fewer held-out entries it could be chance.
const poorError, fewestToJudge = 0.975, 30

// numbersFrom puts the model's numbers in the data's order, and at their bit depth. Any column that the model does not have is taken from others.
func (s matched) numbersFrom(filled *mat.Dense, others mat.Matrix) *mat.Dense {
	_, d := others.Dims()
	s.atOwnDepth(filled.RawMatrix().Data)
	if _, width := filled.Dims(); width == d && slices.Equal(s.columns, labels.All(d)) {
		return filled // which saves a copy of what may be most of the memory
	}
	return withColumns(host.Clone(others), s.columns, filled)
}

// categoriesFrom returns the given ones, with each blank set to the value whose indicator is the largest.
func (s matched) categoriesFrom(filled *mat.Dense, given [][]string, coding category.Coding) [][]string {
	categories, start := mapped(given, slices.Clone), len(s.columns)
	for j, values := range coding.Values {
		column := categories[s.categories[j]]
		for i, text := range column {
			if indicators := filled.RawRowView(i)[start:][:len(values)]; text == "" && len(values) > 0 && !floats.HasNaN(indicators) {
				column[i] = values[floats.MaxIdx(indicators)]
			}
		}
		start += len(values)
	}
	return categories
}

func missingIn(numbers mat.Matrix, categories [][]string) int {
	count := host.SumOverRows(numbers, func(row []float64) int { return floats.Count(math.IsNaN, row) })
	for _, column := range categories {
		count += len(labels.Where(len(column), func(i int) bool { return column[i] == "" }))
	}
	return count
}

// warnOfColumnsLeft names those that still have missing values, other than in the empty rows.
func warnOfColumnsLeft(warnings *diagnostic.List, completed Draw, data Data, empty []int) {
	n, d := completed.Numbers.Dims()
	rows, isLeft := labels.Without(labels.All(n), empty), make([]bool, d)
	for _, i := range rows {
		if row := completed.Numbers.RawRowView(i); host.HasMissing(row) {
			for j, v := range row {
				isLeft[j] = isLeft[j] || math.IsNaN(v)
			}
		}
	}
	var names []string
	for _, j := range labels.Where(d, func(j int) bool { return isLeft[j] }) {
		names = append(names, "feature "+restore.FeatureName(data.Features, j))
	}
	for j, column := range completed.Categories {
		if slices.Contains(labels.Pick(column, rows), "") {
			names = append(names, "category "+restore.FeatureName(data.CategoryNames, j))
		}
	}
	if len(names) > 1 {
		names[0] = fmt.Sprintf("%d columns (the first is %s)", len(names), names[0])
	}
	if len(names) > 0 {
		warnings.Add("there were no values to learn from in %s, so those gaps are left empty", names[0])
	}
}
