package clrr_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// unlabelled returns each kind of model that has no labels.
func unlabelled(t *testing.T, data clrr.Data) map[string]*clrr.Model {
	t.Helper()
	return map[string]*clrr.Model{
		"detector":  fit(t, data, clrr.Settings{}),
		"imputer":   must(clrr.FitImputer(t.Context(), data, clrr.Options{})),
		"separator": must(clrr.FitSeparator(t.Context(), data, 0, clrr.Options{})),
	}
}

// sensors follow one load in different units. In each of the first eight rows, one does not.
func sensors(width int) *mat.Dense {
	noise := testkit.Normal(500, width, 1)
	return testkit.Table(500, width, func(i, j int) float64 {
		load := 0.2 + 0.8*float64(i*193%500)/500
		if i < 8 && j == i%width {
			load += math.Copysign(0.35, 0.6-load)
		}
		return (load + 0.01*noise.At(i, j)) * math.Pow(30, float64(j%5))
	})
}

func TestOddRowsComeFirstAndRaiseTheAlarm(t *testing.T) {
	for _, width := range []int{2, 8} {
		data := clrr.Data{X: sensors(width)}
		if scores := must(clrr.Recover(t.Context(), data, clrr.Options{})).Score; !(slices.Min(scores[:8]) > slices.Max(scores[8:])) {
			t.Errorf("%d sensors: Recover's scores begin %.2g", width, scores[:12])
		}
		for name, model := range unlabelled(t, data) {
			p := must(model.Predict(t.Context(), data, clrr.Options{}))
			others := slices.DeleteFunc(slices.Clone(p.Outlier[8:]), func(is bool) bool { return !is })
			if slices.Contains(p.Outlier[:8], false) || len(others) > 10 || p.FalseAlarms != 0.01 || p.Warnings != nil {
				t.Errorf("%d sensors, %s: the alarms begin %v, with %d more, and %q", width, name, p.Outlier[:8], len(others), p.Warnings)
			}
			if strict := must(model.Predict(t.Context(), data, clrr.Options{FalseAlarms: 1e-6})); strict.FalseAlarms < 1e-3 || len(strict.Warnings) != 1 {
				t.Errorf("%s vouches for the rate %v, with %q", name, strict.FalseAlarms, strict.Warnings)
			}
		}
	}
}

func TestAMissingCategoryRaisesNoAlarmAndAWrongOrUnseenOneDoes(t *testing.T) {
	const n = 300
	noise := testkit.Normal(n, 3, 1)
	x := testkit.Table(n, 3, func(i, j int) float64 { return float64(8*(i%3)*(j+1)) + noise.At(i, j) })
	kinds := func(shift int) []string { return slices.Repeat([]string{"a", "b", "c"}, n)[shift : n+shift] }
	withBlanks := kinds(0)
	clear(withBlanks[:6])
	for _, training := range [][]string{kinds(0), withBlanks} {
		data := clrr.Data{X: x, Categories: [][]string{training}}
		for _, model := range []*clrr.Model{fit(t, data, clrr.Settings{}), must(clrr.FitImputer(t.Context(), data, clrr.Options{}))} {
			alarms := func(column []string) int {
				found := must(model.Predict(t.Context(), clrr.Data{X: x, Categories: [][]string{column}}, clrr.Options{})).Outlier
				return len(slices.DeleteFunc(found, func(isOutlier bool) bool { return !isOutlier }))
			}
			blank, unseen, wrong := alarms(make([]string, n)), alarms(slices.Repeat([]string{"new"}, n)), alarms(kinds(1))
			if blank > n/10 || min(wrong, unseen) < n*9/10 {
				t.Errorf("%s: of %d, it calls %d blank, %d unseen and %d wrong ones outliers", model.Info().Task, n, blank, unseen, wrong)
			}
		}
	}
}

func TestRowsThatBreakARuleAmongCategoriesComeFirst(t *testing.T) {
	const n, odd = 600, 6
	random, columns := rand.New(rand.NewPCG(1, 1)), make([][]string, 4)
	for i := range n {
		town := random.IntN(6)
		region := town / 2
		if i < odd {
			region = (region + 1) % 3
		}
		for c, value := range []int{town, random.IntN(4), region, random.IntN(3)} {
			columns[c] = append(columns[c], strconv.Itoa(value))
		}
	}
	data := clrr.Data{Categories: columns}
	scores := must(fit(t, data, clrr.Settings{}).Predict(t.Context(), data, clrr.Options{})).OutlierScore
	if !(slices.Min(scores[:odd]) > slices.Max(scores[odd:])) {
		t.Errorf("the odd ones score from %v, and the others up to %v", slices.Min(scores[:odd]), slices.Max(scores[odd:]))
	}
}

func TestAnUnseenValueIsNoSurpriseWhereNewOnesAreUsual(t *testing.T) {
	const n, fresh = 400, 200
	names := func(count int, prefix string) (column []string) {
		for i := range count {
			column = append(column, []string{"Smith", "Jones", "Brown", prefix + strconv.Itoa(i)}[i%4])
		}
		return column
	}
	model := fit(t, clrr.Data{X: testkit.Normal(n, 3, 1), Categories: [][]string{names(n, "old")}}, clrr.Settings{})
	p := must(model.Predict(t.Context(), clrr.Data{X: testkit.Normal(fresh, 3, 2), Categories: [][]string{names(fresh, "new")}}, clrr.Options{}))
	if alarms := len(slices.DeleteFunc(p.Outlier, func(isOutlier bool) bool { return !isOutlier })); alarms > fresh/20 {
		t.Errorf("%d of %d are called outliers", alarms, fresh)
	}
}

// Only the last column tells the two clumps apart, so its overall mean is a value that no sample has.
func TestAMissingNumberRaisesNoAlarmAmongClumps(t *testing.T) {
	const n = 400
	x := testkit.Normal(n, 4, 1)
	for i := range n {
		x.Set(i, 3, 0.1*x.At(i, 3)+float64(i%2*50))
	}
	model := fit(t, clrr.Data{X: x}, clrr.Settings{})
	x.SetCol(3, slices.Repeat([]float64{math.NaN()}, n))
	found := must(model.Predict(t.Context(), clrr.Data{X: x}, clrr.Options{})).Outlier
	if alarms := len(slices.DeleteFunc(found, func(isOutlier bool) bool { return !isOutlier })); alarms > n/20 {
		t.Errorf("%d of %d ordinary samples are called outliers", alarms, n)
	}
}

func TestUnlabelledModelsAreSavedWholeAndTakeEachSampleAlone(t *testing.T) {
	data, x := kinds()["categories"].data, testkit.WithMissing(freshSamples(), 0.05, 1)
	data.Labels = nil
	for name, model := range unlabelled(t, data) {
		want := outputs(t, model, x)
		_, width := want.Dims()
		testkit.Near(t, name+", reloaded", outputs(t, must(clrr.ReadModel(bytes.NewReader(fileOf(model)))), x), want, 0)
		for i := range 15 {
			testkit.Near(t, name+", alone", outputs(t, model, x.Slice(i, i+1, 0, 20)), want.Slice(i, i+1, 0, width), 0)
		}
		_, err := model.Evaluate(t.Context(), data, clrr.Options{})
		mustFail(t, err, "nothing to score")
		_, err = model.Predict(t.Context(), data, clrr.Options{FalseAlarms: 5})
		mustFail(t, err, "a share below 1")
		if _, err = model.Impute(t.Context(), data, clrr.Options{}); name != "imputer" {
			mustFail(t, err, "saved for imputation")
		}
		if _, err = model.Separate(t.Context(), data, clrr.Options{}); name != "separator" {
			mustFail(t, err, "saved for separation")
		}
	}
	_, err := must(clrr.Load("testdata/v1/cleaner.clrr")).Predict(t.Context(), clrr.Data{X: x}, clrr.Options{})
	mustFail(t, err, "earlier release", "fit it again")
}

func TestSeparatedPartsAddUpInAnyOrderOfColumns(t *testing.T) {
	const n, d = 80, 30
	x, names := testkit.LowRank(n, d, 2, 0.05, 1), make([]string, d)
	x.Set(3, 4, 50)
	for j := range names {
		names[j] = strconv.Itoa(j)
	}
	model := must(clrr.FitSeparator(t.Context(), clrr.Data{X: x, Features: names}, 0, clrr.Options{}))
	s := must(model.Separate(t.Context(), clrr.Data{X: x}, clrr.Options{}))
	testkit.Near(t, "Separate", must(clrr.Separate(t.Context(), clrr.Data{X: x}, 0, clrr.Options{})).Clean, s.Clean, 0)
	for _, part := range []mat.Matrix{s.Clean, s.Error, s.Mask} {
		testkit.Near(t, "a part by entries and by rows", part, host.Clone(part), 1e-12)
	}
	testkit.Near(t, "clean + error", testkit.Add(1, s.Clean, 1, s.Error), x, 1e-12)
	testkit.Near(t, "weights·components", testkit.Mul(s.Weights, s.Components), s.Clean, 1e-12)
	if s.Rank != 2 || s.Mask.At(3, 4) != 1 || mat.Sum(host.Clone(s.Mask)) != 1 || s.StandingOut[3] != 1 {
		t.Errorf("at rank %d, these stand out: %v", s.Rank, s.StandingOut)
	}

	turned := func(m mat.Matrix) *mat.Dense {
		return testkit.Table(n, d, func(i, j int) float64 { return m.At(i, (j+7)%d) })
	}
	other := must(model.Separate(t.Context(), clrr.Data{X: turned(x), Features: slices.Concat(names[7:], names[:7])}, clrr.Options{}))
	testkit.Near(t, "the turned clean part", other.Clean, turned(s.Clean), 1e-12)
	testkit.Near(t, "the turned mask", other.Mask, turned(s.Mask), 0)

	_, err := clrr.Separate(t.Context(), clrr.Data{X: x}, d+1, clrr.Options{})
	mustFail(t, err, "from 1 to 30")
}
