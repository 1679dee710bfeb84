package clrr_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// lit returns 12×12 images of four patterns, each under a light of its own strength.
func lit(n int, seed uint64) clrr.Data {
	noise, data := testkit.Normal(n, 145, seed), clrr.Data{Shape: []int{12, 12}}
	data.X = testkit.Table(n, 144, func(i, j int) float64 {
		pattern := 100 + 40*math.Sin(float64(j/12*(1+i%2))/3+float64(j%12*(1+i%4/2))/3)
		return math.Round(pattern*(1+0.2*math.Tanh(noise.At(i, 144))) + noise.At(i, j))
	})
	for i := range n {
		data.Labels = append(data.Labels, strconv.Itoa(i%4))
	}
	return data
}

func TestAModelOfCleanImagesSaysWhatItFindsInDamagedOnes(t *testing.T) {
	model := must(clrr.ReadModel(bytes.NewReader(fileOf(fit(t, lit(80, 1), clrr.Settings{})))))
	fresh, noise := lit(40, 2), testkit.Normal(40, 144, 3)
	isCovered := func(i, j int) bool { return i == 0 || (i%2 == 1 && j/12 >= 3 && j/12 < 7) } // all of one, and a third of every other
	clean := fresh.X
	fresh.X = testkit.Table(40, 144, func(i, j int) float64 {
		if isCovered(i, j) {
			return math.Round(110 + 70*math.Tanh(2*noise.At(i, j)))
		}
		return clean.At(i, j)
	})
	e, c := must(model.Evaluate(t.Context(), fresh, clrr.Options{})), must(model.Transform(t.Context(), fresh, clrr.Options{}))
	if e.Repaired != 21 || e.TooDamaged != 1 || e.ErrorRate > 1.0/40 || !slices.Equal(e.DamagedShare, c.DamagedShare) {
		t.Errorf("it gives %+v", e)
	}
	mustFail(t, fmt.Errorf("%q", e.Warnings), "1 of 40 images are too damaged", "number 1")
	for i := 1; i < 40; i++ {
		var wrong, marked float64
		for j := range 144 {
			marked += c.Mask.At(i, j)
			wrong += math.Abs(c.Mask.At(i, j) - indicator(isCovered(i, j)))
			if (c.Mask.At(i, j) == 1) != (c.Clean.At(i, j) != fresh.X.At(i, j)) {
				t.Fatalf("the mask is %v at (%d, %d)", c.Mask.At(i, j), i, j)
			}
		}
		if wrong > 14 || marked/144 != c.DamagedShare[i] {
			t.Errorf("image %d: %v pixels are misjudged, and %v marked for a share of %v", i, wrong, marked, c.DamagedShare[i])
		}
	}

	plain := must(fit(t, lit(80, 1), clrr.Settings{Repair: new(false)}).Transform(t.Context(), fresh, clrr.Options{}))
	if plain.Mask != nil || plain.DamagedShare != nil {
		t.Error("a model without a repair has found damage")
	}
}

// The classes differ in direction alone, and the lengths vary a hundredfold.
func TestUnitLengthIsChosenWhereOnlyDirectionsMatter(t *testing.T) {
	const n, d = 150, 12
	directions, noise := testkit.Normal(5, d, 1), testkit.Normal(n, d, 2)
	data := clrr.Data{X: testkit.Table(n, d, func(i, j int) float64 {
		return math.Pow(100, float64(i%29)/28) * (3 + 0.3*directions.At(i%5, j) + 0.1*noise.At(i, j))
	})}
	for i := range n {
		data.Labels = append(data.Labels, strconv.Itoa(i%5))
	}
	if info := fit(t, data, clrr.Settings{}).Info(); info.Settings.Scaling != clrr.ScaleUnit || info.Chosen.Error > 0 {
		t.Errorf("it chose %+v", info.Chosen)
	}

	// Such a model is blind to a sample's length, and gives its clean part and its distance at that length.
	for _, cleans := range []bool{false, true} {
		model := must(clrr.ReadModel(bytes.NewReader(fileOf(fit(t, data, clrr.Settings{Scaling: clrr.ScaleUnit, Cleaning: &cleans})))))
		some := testkit.WithMissing(host.RowRange(data.X, 10, 20), 0.1*indicator(cleans), 1)
		some.SetRow(9, make([]float64, d))
		once, twice := outputs(t, model, some), outputs(t, model, sum(term{2, some}))
		_, width := once.Dims()
		testkit.Near(t, "the scores", twice.Slice(0, 10, d+1, width), once.Slice(0, 10, d+1, width), 1e-9)
		testkit.Near(t, "the clean parts", twice.Slice(0, 9, 0, d+1), sum(term{2, once.Slice(0, 9, 0, d+1)}), 1e-7)
	}
}

func TestPredictWarnsOfSamplesThatLieFarFromTheModel(t *testing.T) {
	all := noisyLowRank(400, 30, 1)
	train := clrr.Data{X: host.RowRange(all.X, 0, 200), Labels: all.Labels[:200]}
	fresh := host.Clone(host.RowRange(all.X, 200, 400))
	shuffled := testkit.Table(200, 30, func(i, j int) float64 { return fresh.At((i+7*j*(i%2))%200, j) }) // each column keeps its range
	for _, cleans := range []bool{false, true} {
		model := must(clrr.ReadModel(bytes.NewReader(fileOf(fit(t, train, clrr.Settings{Cleaning: &cleans})))))
		if warnings := must(model.Predict(t.Context(), clrr.Data{X: fresh}, clrr.Options{})).Warnings; warnings != nil {
			t.Errorf("ordinary samples give %q", warnings)
		}
		mustFail(t, fmt.Errorf("%q", must(model.Predict(t.Context(), clrr.Data{X: shuffled}, clrr.Options{})).Warnings), "of 200 samples lie over 3 times as far")
	}
}
