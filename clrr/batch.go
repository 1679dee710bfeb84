package clrr

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample/category"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// batch is some new samples that have passed a model's stages.
type batch struct {
	passed *chain.Batch
	split  chain.Split
	start  int // the first one's row in the data
	of     matched
}

// matched is new samples as a model takes them.
type matched struct {
	numbers mat.Matrix // in the model's order
	texts   [][]string // likewise
	x       mat.Matrix // the numbers, and then the categories' indicators
	// These hold the data's column for each of the model's numbers, and for each of its categories.
	columns, categories []int
	factor              float64 // that brought the numbers to the model's bit depth, or 1
	isOff               bool    // and the user has been told so
}

// match checks new samples. An imputer is shown a missing category as missing values, and any other model as its indicators' means.
func (m *Model) match(data Data, options Options) (matched, error) {
	if m.imputer != nil {
		return m.matchBy(m.chain.Categories().WithMissing(), data, false, options)
	}
	return m.matchBy(m.chain.Categories(), data, false, options)
}

func (m *Model) matchBy(coding category.Coding, data Data, seeksOutliers bool, options Options) (s matched, err error) {
	if s.columns, err = m.checkNewSamples(data, options); err != nil {
		return s, err
	}
	if s.categories, err = m.matchCategories(coding, data, options.warnings); err != nil {
		return s, err
	}
	s.numbers, s.texts = host.PickColumns(data.X, s.columns), labels.Pick(data.Categories, s.categories)
	if err := m.suit(&s, data, seeksOutliers, options); err != nil {
		return s, err
	}
	s.x = coding.Append(s.numbers, s.texts)
	return s, nil
}

// eachBatch checks new samples, and passes them through the model's stages.
func (m *Model) eachBatch(ctx context.Context, data Data, options Options, do func(batch)) error {
	samples, err := m.match(data, options)
	if err != nil {
		return err
	}
	restore.WarnOfEmptyRows(options.warnings, samples.x)
	n, d := samples.x.Dims()
	inner := options.inner()
	far := 0
	err = options.run(ctx, func(w *device.Work) {
		for start, end := range host.Spans(n, m.chain.BatchSize(w, n, d)) {
			inner.Report("cleaning", float64(start)/float64(n))
			texts := mapped(samples.texts, func(column []string) []string { return column[start:end] })
			passed := m.chain.Pass(w, host.RowRange(samples.numbers, start, end), texts, inner)
			split := passed.Split()
			far += split.Far
			samples.atOwnDepth(split.Distances)
			do(batch{passed: passed, split: split, start: start, of: samples})
			passed.Close()
		}
	})
	restore.WarnOfEmptyColumns(options.warnings, data.X, data.Features, samples.columns)
	if 2*far > n && !samples.isOff { // as may be too few to refuse
		options.warnings.Add("most samples are over ten times further from the training mean " +
			"than the training samples were; check their units or bit depth")
	}
	return err
}

// checkNewSamples returns the data's column for each of the model's.
func (m *Model) checkNewSamples(data Data, options Options) (columns []int, err error) {
	if m.chain == nil {
		return nil, errEmptyModel
	}
	features := Data{X: data.X, Features: data.Features, Categories: data.Categories, CategoryNames: data.CategoryNames}
	if err := errors.Join(features.checkWithCategories(), options.check()); err != nil {
		return nil, err
	}
	_, d := data.X.Dims()
	if want := m.info.Shape; len(want) > 1 && len(data.Shape) > 1 && !slices.Equal(want[:2], data.Shape[:2]) {
		return nil, fmt.Errorf("the images are %dx%d and the model takes %dx%d; bring them to that size, by ‹Resize: %[3]dx%[4]d›",
			data.Shape[1], data.Shape[0], want[1], want[0])
	}
	if d != m.info.Width && (data.Features == nil || m.info.Features == nil) {
		if given := m.info.Width + len(m.info.EmptyColumns); d != given {
			return nil, fmt.Errorf("the data have %d features and the model takes %d; give the same columns as in training, without the labels", d, given)
		}
		return labels.Without(labels.All(d), m.info.EmptyColumns), checkFinite("X", data.X)
	}
	columns, err = matchColumns("feature", m.info.Features, data.Features, m.info.Width, d)
	return columns, errors.Join(err, checkFinite("X", data.X))
}

// matchCategories returns the data's column for each of the model's categories, and warns of new values in them.
func (m *Model) matchCategories(coding category.Coding, data Data, warnings *diagnostic.List) (places []int, err error) {
	wanted, given := m.info.Categories, len(data.Categories)
	if wanted == 0 {
		return nil, nil
	}
	names := data.CategoryNames
	if given == 0 && m.info.CategoryNames != nil {
		names = []string{} // so that the first that is missing is named
	}
	if given != wanted && (names == nil || m.info.CategoryNames == nil) {
		return nil, fmt.Errorf("the data have %d categories and the model takes %d; give the same columns as in training",
			given, wanted)
	}
	places, err = matchColumns("category", m.info.CategoryNames, names, wanted, given)
	if err != nil {
		return nil, err
	}
	effect := "they count as missing"
	if coding.ShowsUnseen {
		effect = "they raise the outlier score"
	}
	for j, column := range labels.Pick(data.Categories, places) {
		if unseen := coding.Unseen(j, column); len(unseen) > 0 {
			name := fmt.Sprint(j + 1)
			if m.info.CategoryNames != nil {
				name = strconv.Quote(m.info.CategoryNames[j])
			}
			warnings.Add("category %s has %d values that training never saw, such as %.40q; %s", name, len(unseen), unseen[0], effect)
		}
	}
	return places, nil
}

// matchColumns returns the given column for each wanted one: by name if both sides have names, and else in order.
func matchColumns(kind string, wanted, given []string, wantedCount, givenCount int) ([]int, error) {
	if wanted == nil || given == nil || slices.Equal(wanted, given) {
		return labels.All(wantedCount), nil
	}
	places := map[string][]int{}
	for j, name := range given {
		places[strings.ToLower(name)] = append(places[strings.ToLower(name)], j)
	}
	columns := make([]int, len(wanted))
	for j, name := range wanted {
		key := strings.ToLower(name)
		at := max(slices.IndexFunc(places[key], func(column int) bool { return given[column] == name }), 0)
		if len(places[key]) == 0 {
			return nil, fmt.Errorf("the data have no %s named %q (they have %d, and the model takes %d); add or rename the column", kind, name, givenCount, wantedCount)
		}
		columns[j] = places[key][at]
		places[key] = slices.Delete(places[key], at, at+1)
	}
	return columns, nil
}
