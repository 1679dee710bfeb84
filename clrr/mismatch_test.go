package clrr_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

// boxes have sides that follow one size, from 20 to 80. The second side is multiplied by a factor.
func boxes(n int, factor float64, seed uint64) clrr.Data {
	noise := testkit.Normal(n, 4, seed)
	x := testkit.Table(n, 4, func(i, j int) float64 {
		side := float64(j+1)*(20+60*float64(i)/float64(n)) + 0.3*noise.At(i, j)
		return []float64{side, factor * side}[j%2*(1-j/2)]
	})
	return clrr.Data{X: x, Features: []string{"length", "width", "height", "girth"}}
}

// modelsOf returns one of each task.
func modelsOf(t *testing.T, data clrr.Data) map[string]*clrr.Model {
	t.Helper()
	withTargets := data
	withTargets.Targets = host.Clone(host.FirstColumns(data.X, 1))
	return map[string]*clrr.Model{
		"regression": fit(t, withTargets, clrr.Settings{Cleaning: new(false), Repair: new(false), Kernel: new(false)}),
		"imputer":    must(clrr.FitImputer(t.Context(), data, clrr.Options{})),
		"repairer":   must(clrr.FitRepairer(t.Context(), data, clrr.Options{})),
		"separator":  must(clrr.FitSeparator(t.Context(), data, 2, clrr.Options{})),
	}
}

func TestEveryModelRefusesAColumnInOtherUnits(t *testing.T) {
	for name, model := range modelsOf(t, boxes(100, 1, 1)) {
		for _, factor := range []float64{10, 1e-3, -1} {
			_, failedTransform := model.Transform(t.Context(), boxes(30, factor, 2), clrr.Options{})
			mustFail(t, failedTransform, `feature 2 ("width") runs from`, "to 15", "‹Extrapolate: true›")
			taken := must(model.Transform(t.Context(), boxes(30, factor, 2), clrr.Options{Extrapolate: true}))
			mustFail(t, fmt.Errorf("%s: %s", name, taken.Warnings), `"width"`)
		}
		_, err := model.Predict(t.Context(), boxes(30, 10, 2), clrr.Options{})
		mustFail(t, err, `"width"`)
		must(model.Transform(t.Context(), boxes(3, 10, 2), clrr.Options{})) // which may be true extremes
		if warnings := must(model.Transform(t.Context(), boxes(30, 1, 2), clrr.Options{})).Warnings; len(warnings) > 1 {
			t.Errorf("%s warns of ordinary samples: %q", name, warnings)
		}
	}
}

func TestAColumnThatContradictsMostRowsIsRefusedEvenWithinItsRange(t *testing.T) {
	model := must(clrr.FitRepairer(t.Context(), boxes(100, 1, 1), clrr.Options{}))
	_, err := model.Recover(t.Context(), boxes(30, 0.8, 2), clrr.Options{})
	mustFail(t, err, `"width"`, "contradicts most of its rows")
}

func TestABatchOfOutliersIsFlaggedAndNotRefused(t *testing.T) {
	model := fit(t, boxes(200, 1, 1), clrr.Settings{})
	stuck := boxes(20, 1, 2)
	stuck.X.(*mat.Dense).SetCol(1, host.Map(mat.Col(nil, 1, stuck.X), func(v float64) float64 { return v + 2000 }))
	for i, isOutlier := range must(model.Predict(t.Context(), stuck, clrr.Options{})).Outlier {
		if !isOutlier {
			t.Errorf("sample %d passed", i)
		}
	}
}

func TestImagesAreBroughtToTheModelsBitDepthAndBack(t *testing.T) {
	all, _ := digits.Load()
	images := func(start, end int, level float64) clrr.Data {
		salted := digits.Salt(host.Clone(host.RowRange(all, start, end)), 0.05, 1)
		return clrr.Data{X: testkit.WithMissing(sum(term{level, salted}), 0.02*float64(min(start, 1)), 1), Shape: []int{8, 8}}
	}
	for _, levels := range [][2]float64{{15, 15 * 257}, {15 * 257, 15}} {
		own, other := levels[0], levels[1]
		for name, model := range modelsOf(t, images(0, 60, own)) {
			want := must(model.Transform(t.Context(), images(60, 70, own), clrr.Options{}))
			got := must(model.Transform(t.Context(), images(60, 70, other), clrr.Options{}))
			testkit.Near(t, name, sum(term{1 / other, got.Clean}), sum(term{1 / own, want.Clean}), 1e-4)
			testkit.Near(t, name+"'s errors", sum(term{1 / other, got.Error}), sum(term{1 / own, want.Error}), 1e-4)
			for at, given := range images(60, 70, other).X.(*mat.Dense).RawMatrix().Data {
				if kept := got.Clean.RawMatrix().Data[at]; kept != given && math.Abs(kept-given) < 1e-9 && name != "separator" {
					t.Fatalf("%s: %v came back as %v", name, given, kept)
				}
			}
			_, err := model.Predict(t.Context(), images(60, 70, 1.0/16), clrr.Options{})
			mustFail(t, err, "the pixels run from 0 to 1 here")
		}
	}
	_, err := fit(t, images(0, 60, 255), clrr.Settings{}).Predict(t.Context(), images(60, 70, 15), clrr.Options{}) // 12 bits are no depth of ours
	mustFail(t, err, "from 0 to 240 here, but from 0 to 4080")
}

// One sample in thirty is of a class whose width is a hundred times the others'.
func TestARareClassIsNeitherRefusedNorRepaired(t *testing.T) {
	const n = 300
	data := clrr.Data{X: testkit.Add(1, testkit.Normal(n, 3, 1), 10, testkit.Table(n, 3, func(int, int) float64 { return 1 })), Labels: make([]string, n)}
	var rare []int
	for i := range n {
		data.Labels[i] = "usual"
		if i%30 == 0 {
			data.Labels[i], rare = "rare", append(rare, i)
			data.X.(*mat.Dense).Set(i, 1, 100*data.X.At(i, 1))
		}
	}
	model := fit(t, data, clrr.Settings{Cleaning: new(false), Repair: new(false), Kernel: new(false)})
	if p := must(model.Predict(t.Context(), clrr.Data{X: host.Pick(data.X, rare)}, clrr.Options{})); slices.Contains(p.Labels, "usual") {
		t.Errorf("got %q", p.Labels)
	}
	if r := must(clrr.Recover(t.Context(), data, clrr.Options{})); r.Replaced > 0 || len(r.Suspects) != len(rare) {
		t.Errorf("it changed %+v, and left %d suspects", r.Changes, len(r.Suspects))
	}
}

func TestDatesAreFilledOnlyWithinThePeriodThatWasLearnt(t *testing.T) {
	diary := func(year int, undated float64) clrr.Data {
		return clrr.Data{X: testkit.Table(120, 2, func(i, j int) float64 {
			return []float64{float64(i), []float64{float64(year*1e4 + (1+i/10)*100 + 1 + i%10*2), gap, undated}[max(i%5-2, 0)]}[j]
		})}
	}
	model := must(clrr.FitImputer(t.Context(), diary(2023, 0), clrr.Options{})) // in which 0 is no date
	for _, date := range inGaps(must(model.Impute(t.Context(), diary(2023, 0), clrr.Options{})).Clean, diary(2023, 0).X, 1) {
		if _, err := time.Parse("20060102", fmt.Sprintf("%.0f", date)); err != nil || int(date/1e4) != 2023 {
			t.Errorf("got %.0f", date)
		}
	}
	_, err := model.Impute(t.Context(), diary(2024, gap), clrr.Options{})
	mustFail(t, err, "feature 2 runs from 20240101")
}

func TestAColumnThatIsMostlyOneSmallValueIsNotTakenForOtherUnits(t *testing.T) {
	noise := testkit.Normal(400, 3, 1)
	x := testkit.Table(400, 3, func(i, j int) float64 { return 100*max(noise.At(i, j)-float64(j), 0) - 0.14 }) // centred, and mostly blank
	model := must(clrr.FitImputer(t.Context(), clrr.Data{X: x}, clrr.Options{}))
	for start, end := range host.Spans(400, 10) {
		must(model.Impute(t.Context(), clrr.Data{X: host.RowRange(x, start, end)}, clrr.Options{}))
	}
}
