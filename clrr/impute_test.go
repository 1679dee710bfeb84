package clrr_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

var gap = math.NaN()

func TestImputeFollowsAnExactLineBeyondWhatItSaw(t *testing.T) {
	r := must(clrr.Impute(t.Context(), clrr.Data{X: mat.NewDense(4, 2, []float64{1, gap, 2, 20, gap, 30, 4, 40})}, clrr.Options{}))
	testkit.Near(t, "the table", r.Clean, mat.NewDense(4, 2, []float64{1, 10, 2, 20, 3, 30, 4, 40}), 0)
	if r.Filled != 2 || r.Warnings != nil {
		t.Errorf("it filled %d, with the warnings %q", r.Filled, r.Warnings)
	}
	for _, n := range []int{9, 90} { // the copies pile up at 27, which is still no wall
		tripled := testkit.Table(n, 2, func(i, j int) float64 { return float64((i%9 + 1) * (1 + 2*j)) })
		model := must(clrr.FitImputer(t.Context(), clrr.Data{X: tripled, Features: []string{"a", "b"}}, clrr.Options{}))
		fresh := clrr.Data{X: mat.NewDense(2, 3, []float64{gap, 5, 20, 300, 6, gap}), Features: []string{"b", "other", "a"}}
		testkit.Near(t, "new rows", must(model.Impute(t.Context(), fresh, clrr.Options{})).Clean, mat.NewDense(2, 3, []float64{60, 5, 20, 300, 6, 100}), 0)
	}
}

func TestImputeFillsEachColumnWithItsOwnKind(t *testing.T) {
	const n = 400
	base := testkit.LowRank(n, 7, 1, 0.2, 1)
	level := testkit.Normal(n, 1, 3) // the factor of that matrix
	truth := testkit.Table(n, 7, func(i, j int) float64 {
		v := level.At(i, 0) + 0.1*base.At(i, j)
		return []float64{v, math.Round(10 * v), min(max(math.Round(3+2*v), 1), 5), max(v+1, 0.01), max(v, 0), 1e-9 * v, 2.5}[j]
	})
	sizes := make([]string, n)
	for i := range n {
		sizes[i] = []string{"small", "medium", "large"}[int(min(max(math.Floor(1.5+level.At(i, 0)), 0), 2))]
	}
	x, given := testkit.WithMissing(truth, 0.15, 1), slices.Clone(sizes)
	clear(given[:60])
	r := must(clrr.Impute(t.Context(), clrr.Data{X: x, Categories: [][]string{given}}, clrr.Options{}))
	gaps, wrong := 0, 0
	for i := range n {
		row := r.Clean.RawRowView(i)
		for j, v := range x.RawRowView(i) {
			if math.IsNaN(v) {
				gaps++
			} else if row[j] != v {
				t.Fatalf("the present value (%d, %d) went from %v to %v", i, j, v, row[j])
			}
		}
		if row[1] != math.Round(row[1]) || !slices.Contains([]float64{1, 2, 3, 4, 5}, row[2]) || !(row[3] > 0 && row[4] >= 0) || row[6] != 2.5 {
			t.Fatalf("row %d is %v", i, row)
		}
		if r.Categories[0][i] != sizes[i] {
			wrong++
		}
	}
	if residual := testkit.RMS(r.Clean.ColView(5), truth.ColView(5)); wrong > 10 || !(residual < 1e-10) || r.Filled != gaps+60 || given[0] != "" {
		t.Errorf("%d sizes are wrong, the tiny column misses by %v, and %d of %d gaps are filled", wrong, residual, r.Filled, gaps+60)
	}
	unrounded := must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{Fractions: true})).Clean
	if !slices.ContainsFunc(mat.Col(nil, 1, unrounded), func(v float64) bool { return v != math.Round(v) }) {
		t.Error("Fractions gave none")
	}
}

func TestTheReportedErrorIsThatOfTheGaps(t *testing.T) {
	for noise, isPoor := range map[float64]bool{0.3: false, 100: true} {
		truth := testkit.LowRank(800, 10, 2, noise, 1)
		x := testkit.WithMissing(truth, 0.2, 1)
		r := must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{}))
		squares := 0.0
		for j := range 10 {
			deviation := testkit.RMS(truth.ColView(j), mat.NewVecDense(800, nil))
			squares += 800 * math.Pow(testkit.RMS(r.Clean.ColView(j), truth.ColView(j))/deviation, 2)
		}
		within(t, "the error", r.Imputer.Error, math.Sqrt(squares/float64(r.Filled)), 0.1)
		if (len(r.Warnings) > 0) != isPoor {
			t.Errorf("noise %v: the warnings are %q", noise, r.Warnings)
		}
	}
}

func TestAnEmptyColumnIsLeftEmptyAndNamed(t *testing.T) {
	data := clrr.Data{X: mat.NewDense(3, 3, []float64{1, gap, 5, gap, gap, 5, 3, gap, 5}), Features: []string{"age", "height", "site"}, Categories: [][]string{{"", "", ""}}}
	r := must(clrr.Impute(t.Context(), data, clrr.Options{}))
	if got := fmt.Sprint(r.Clean.RawMatrix().Data); got != "[1 NaN 5 2 NaN 5 3 NaN 5]" || r.Filled != 1 || r.Empty != 6 {
		t.Errorf("got %s, with %d filled and %d empty", got, r.Filled, r.Empty)
	}
	mustFail(t, fmt.Errorf("%s", r.Warnings), `2 columns (the first is feature 2 ("height"))`)
}

func TestAPlainModelFillsNewGapsAsWellAsTheNoiseAllows(t *testing.T) {
	all := testkit.LowRank(300, 12, 3, 0.01, 1)
	targets := testkit.Mul(all, testkit.Normal(12, 1, 5))
	for _, gaps := range []float64{0, 0.2} {
		train := clrr.Data{X: testkit.WithMissing(all.Slice(0, 200, 0, 12), gaps, 1), Targets: targets.Slice(0, 200, 0, 1)}
		model, fresh := fit(t, train, clrr.Settings{Cleaning: new(false)}), all.Slice(200, 300, 0, 12)
		got := must(model.Transform(t.Context(), clrr.Data{X: testkit.WithMissing(fresh, 0.2, 2)}, clrr.Options{}))
		if residual := testkit.RMS(got.Clean, fresh); !(residual < 0.01) {
			t.Errorf("after training with %v gaps, it misses by %v", gaps, residual)
		}
	}
}

func TestAWildValueIsKeptAndNamedButSpoilsNoFill(t *testing.T) {
	base := testkit.LowRank(200, 6, 1, 0.1, 1)
	truth := testkit.Table(200, 6, func(i, j int) float64 { return 20 + base.At(i, j) })
	x := testkit.WithMissing(truth, 0.15, 1)
	x.SetRow(7, []float64{truth.At(7, 0), gap, truth.At(7, 2), truth.At(7, 3), truth.At(7, 4), truth.At(7, 5)})
	tame := testkit.RMS(must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{})).Clean, truth)
	for _, wild := range []float64{-9999, 1000 * truth.At(7, 2), 1e300} {
		x.Set(7, 2, wild)
		r := must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{}))
		kept := r.Clean.At(7, 2)
		r.Clean.Set(7, 2, truth.At(7, 2))
		if residual := testkit.RMS(r.Clean, truth); kept != wild || !(residual < 1.2*tame) {
			t.Errorf("%v became %v, and the fills miss by %v, not %v", wild, kept, residual, tame)
		}
		mustFail(t, fmt.Errorf("%s", r.Warnings), "in sample 8, feature 3")
	}
}

func TestTheReportedErrorOfANarrowTableIsThatOfItsOwnGaps(t *testing.T) {
	parts := testkit.Normal(300, 2, 1)
	x := testkit.Table(300, 3, func(i, j int) float64 {
		if j == i%9 {
			return gap
		}
		return []float64{parts.At(i, 0), parts.At(i, 1), parts.At(i, 0) + parts.At(i, 1)}[j]
	})
	if got := must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{})).Imputer.Error; got > 0.02 {
		t.Errorf("one gap in a row follows exactly from the total, but the error is %v", got)
	}
}

func TestSentinelsSpoilNoFillHoweverOftenTheyOccur(t *testing.T) {
	base := testkit.LowRank(500, 6, 2, 0.05, 1)
	truth := testkit.Table(500, 6, func(i, j int) float64 { return math.Round(100*(80+8*base.At(i, j))) / 100 })
	for _, sentinel := range []float64{-999, 9999, -888, 1e30} {
		for _, count := range []int{3, 9, 60, 180} {
			x, want := mat.DenseCopyOf(truth), mat.DenseCopyOf(truth)
			for i := range count {
				x.SetRow(i, []float64{sentinel, x.At(i, 1), x.At(i, 2), x.At(i, 3), sentinel, gap})
				want.SetRow(i, append(x.RawRowView(i)[:5:5], truth.At(i, 5)))
			}
			x.Slice(400, 500, 0, 1).(*mat.Dense).SetCol(0, slices.Repeat([]float64{gap}, 100))
			r := must(clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{}))
			if rmse := testkit.RMS(r.Clean, want) * math.Sqrt(3000/float64(r.Filled)); !(rmse < 1.2) { // the noise is 0.4
				t.Errorf("%d cells of %g: the RMSE is %.3g", count, sentinel, rmse)
			}
			mustFail(t, fmt.Errorf("%s", r.Warnings), fmt.Sprint(2*count, " values"))
		}
	}
}

func TestAModelKeepsTheProfileOfItsData(t *testing.T) {
	x, _ := measurements(100)
	x.Set(3, 1, -999)
	data := clrr.Data{X: x}
	want := must(clrr.ProfileOf(t.Context(), data, clrr.Options{}))
	if want.SharedUnit || !slices.Equal(want.Columns[1].Sentinels, []float64{-999}) {
		t.Errorf("got %+v", want)
	}
	models := unlabelled(t, data)
	models["repairer"] = must(clrr.FitRepairer(t.Context(), data, clrr.Options{Seed: 5}))
	for name, model := range models {
		if got := must(clrr.ReadModel(bytes.NewReader(fileOf(model)))).Profile(); !reflect.DeepEqual(got, want) {
			t.Errorf("the %s has %+v", name, got)
		}
	}
}

func TestGrossErrorsSpoilNoOtherRowsFills(t *testing.T) {
	base := testkit.LowRank(400, 8, 2, 0.05, 1)
	truth := testkit.Table(400, 8, func(i, j int) float64 { return 80 + 8*base.At(i, j) })
	for name, isWrong := range map[string]func(i, j int) bool{
		"two in one row":     func(i, j int) bool { return i == 0 && j < 2 },
		"7% of one column":   func(i, j int) bool { return i < 28 && j == 0 },
		"4% of every column": func(i, j int) bool { return i < 128 && j == i%8 },
	} {
		x := testkit.Table(400, 8, func(i, j int) float64 {
			switch {
			case isWrong(i, j):
				return 1000 * truth.At(i, j)
			case i >= 200 && j == i%8:
				return gap
			}
			return truth.At(i, j)
		})
		filled, err := clrr.Impute(t.Context(), clrr.Data{X: x}, clrr.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, want := filled.Clean.Slice(200, 400, 0, 8), truth.Slice(200, 400, 0, 8); !mat.EqualApprox(got, want, 0.05) {
			t.Errorf("%s: a fill is off by over 5%%", name)
		}
	}
}
