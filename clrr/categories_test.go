package clrr_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// The target is 1000·x plus an amount for the colour, whose mean is 20. The shape has nothing to do with it.
func pricedByColour() clrr.Data {
	data := clrr.Data{
		X:        testkit.Table(60, 1, func(i, _ int) float64 { return float64(i/3) / 100 }),
		Features: []string{"x"}, CategoryNames: []string{"colour", "shape"},
		Categories: [][]string{slices.Repeat([]string{"red", "green", "blue"}, 20), slices.Repeat([]string{"round", "flat"}, 30)},
	}
	data.Targets = testkit.Table(60, 1, func(i, _ int) float64 { return 1000*data.X.At(i, 0) + []float64{0, 50, 10}[i%3] })
	return data
}

func TestCategoriesAreLearntAndMatchedByName(t *testing.T) {
	model := fit(t, pricedByColour(), clrr.Settings{Cleaning: new(false)})
	fresh := clrr.Data{
		X: mat.NewDense(4, 1, []float64{0.1, 0.1, 0.1, 0.1}), Features: []string{"x"}, CategoryNames: []string{"other", "Shape", "colour"},
		Categories: [][]string{{"a", "b", "c", "d"}, {"flat", "round", "flat", "flat"}, {"green", "blue", "", "pink"}},
	}
	p := must(model.Predict(t.Context(), fresh, clrr.Options{}))
	testkit.Near(t, "the targets", p.Targets, mat.NewDense(4, 1, []float64{150, 110, 120, 120}), 1e-3)
	if len(p.Warnings) != 1 || p.Warnings[0] != `category "colour" has 1 values that training never saw, such as "pink"; they count as missing` {
		t.Errorf("got %q", p.Warnings)
	}
	fresh.X.(*mat.Dense).Set(0, 0, math.NaN())
	if cleaned := must(model.Transform(t.Context(), fresh, clrr.Options{})); cleaned.Clean.RawMatrix().Cols != 1 || math.IsNaN(cleaned.Clean.At(0, 0)) {
		t.Errorf("got %v", mat.Formatted(cleaned.Clean))
	}

	_, err := model.Predict(t.Context(), clrr.Data{X: fresh.X}, clrr.Options{})
	mustFail(t, err, `no category named "colour"`)
	_, err = model.Predict(t.Context(), clrr.Data{X: fresh.X, Categories: fresh.Categories}, clrr.Options{})
	mustFail(t, err, "have 3 categories", "takes 2")
	_, err = model.Predict(t.Context(), clrr.Data{X: fresh.X, Categories: [][]string{{"red"}}}, clrr.Options{})
	mustFail(t, err, "1 values for 4 samples")
}

func TestCategoriesAloneAreEnough(t *testing.T) {
	columns := pricedByColour().Categories
	data := clrr.Data{Categories: columns, Labels: slices.Repeat([]string{"warm", "cool", "cool"}, 20)}
	for _, settings := range []clrr.Settings{{}, {Cleaning: new(true)}} {
		model := fit(t, data, settings)
		if e := must(model.Evaluate(t.Context(), data, clrr.Options{})); e.ErrorRate != 0 {
			t.Errorf("%v are wrong", e.ErrorRate)
		}
		if cleaned := must(model.Transform(t.Context(), data, clrr.Options{})); len(cleaned.Score) != 60 {
			t.Errorf("got %d scores", len(cleaned.Score))
		}
	}
	_, err := clrr.Fit(t.Context(), clrr.Data{Categories: [][]string{{"", ""}}}, clrr.Settings{}, clrr.Options{})
	mustFail(t, err, "no values at all")
}

func TestTuningNeitherDrownsCategoriesNorCleansThemAway(t *testing.T) {
	data := pricedByColour()
	data.Targets.(*mat.Dense).Set(7, 0, 500) // so that no candidate is perfect
	trials := fit(t, data, clrr.Settings{}).Info().Trials
	isAmiss := func(trial clrr.Trial) bool {
		return *trial.Settings.Cleaning || trial.Settings.Scaling != clrr.ScaleColumns
	}
	if len(trials) == 0 || slices.ContainsFunc(trials, isAmiss) {
		t.Errorf("it tried %+v", trials)
	}
}
