package clrr_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// kernelOnly spares a test the search for a cleaner.
var kernelOnly = clrr.Settings{Cleaning: new(false), Kernel: new(true)}

// visits has five rows for each of 60 patients, whose labels are chance.
func visits(noise float64) (data clrr.Data, patients []string) {
	own, each := testkit.Normal(60, 8, 1), testkit.Normal(300, 8, 2)
	data.X = testkit.Table(300, 8, func(i, j int) float64 { return own.At(i%60, j) + noise*each.At(i, j) })
	for i := range 300 {
		data.Labels, patients = append(data.Labels, strconv.Itoa(i%2)), append(patients, fmt.Sprint("p", i%60))
	}
	return data, patients
}

func TestValidationIsOnNewPatients(t *testing.T) {
	copies, _ := visits(0.05)
	apart, patients := visits(0.5) // which are too far apart to be found
	named, alone := apart, copies
	named.Groups, named.GroupName = patients, "patient"
	for i := range 300 {
		alone.Groups = append(alone.Groups, strconv.Itoa(i))
	}
	for name, c := range map[string]struct {
		data           clrr.Data
		groups, copies int
		isHonest       bool
	}{"copies": {copies, 0, 300, true}, "groups": {named, 60, 0, true}, "unknown": {apart, 0, 0, false}, "declared independent": {alone, 0, 0, false}} {
		info := fit(t, c.data, kernelOnly).Info()
		if info.Folds.Groups != c.groups || info.Folds.Copies != c.copies || (info.Chosen.Error > 0.35) != c.isHonest {
			t.Errorf("%s: the error is %v, with %v", name, info.Chosen.Error, info.Folds)
		}
	}
}

func TestGroupsThatAreTheClassesAreIgnoredAloud(t *testing.T) {
	data, _ := visits(0.5)
	data.Groups = data.Labels
	info := fit(t, data, clrr.Settings{Cleaning: new(false)}).Info()
	if info.Folds.Groups > 0 || !strings.Contains(strings.Join(info.Warnings, ""), "ignores the groups") {
		t.Errorf("the folds are %v, and the warnings %q", info.Folds, info.Warnings)
	}
}

// Each of many searches finds something that happens to fit, and must not take credit for it.
func TestChanceIsReportedAsChance(t *testing.T) {
	const sets = 12
	mean := 0.0
	for seed := range uint64(sets) {
		data := clrr.Data{X: testkit.Normal(40, 6, seed), Labels: slices.Repeat([]string{"a", "b"}, 20)}
		mean += fit(t, data, clrr.Settings{Cleaning: new(false)}).Info().Chosen.Error / sets
	}
	if math.Abs(mean-0.5) > 0.05 {
		t.Errorf("the mean error is %v", mean)
	}
}

// A kernel can fill in a random walk between its rows, but cannot foretell it.
func TestOrderedValidationLooksOnlyAhead(t *testing.T) {
	const n = 200
	steps, place := testkit.Normal(n, 1, 1), 0.0
	data := clrr.Data{X: testkit.Table(n, 1, func(i, _ int) float64 { return float64(i) / 7 })}
	data.Targets = testkit.Table(n, 1, func(i, _ int) float64 {
		place += steps.At(i, 0)
		return place
	})
	ordered := kernelOnly
	ordered.Ordered, ordered.Bandwidth, ordered.Constant = true, new(0.5), new(1.0)
	model := fit(t, data, ordered)
	v := model.Validation()
	if model.Info().Folds.Kind != "ordered" || !slices.Equal(v.Rows, labels.All(n)[n/2:]) {
		t.Fatalf("it held out %v", v.Rows)
	}
	ordered.KeepSamples = true
	past := clrr.Data{X: host.RowRange(data.X, 0, n/2), Targets: host.RowRange(data.Targets, 0, n/2)}
	want := must(fit(t, past, ordered).Predict(t.Context(), clrr.Data{X: host.RowRange(data.X, n/2, n/2+10)}, clrr.Options{Extrapolate: true}))
	testkit.Near(t, "the first forecasts", host.RowRange(v.Prediction.Targets, 0, 10), want.Targets, 0.01)
}

// line returns samples, and a target with noise of deviation 0.3.
func line(n int, seed uint64) (x, y *mat.Dense) {
	x = testkit.Normal(n, 4, seed)
	noise := testkit.Normal(n, 1, seed+1)
	return x, testkit.Table(n, 1, func(i, _ int) float64 { return 20 + 2*x.At(i, 0) - x.At(i, 1) + 0.3*noise.At(i, 0) })
}

func rmseOf(t *testing.T, model *clrr.Model, x, y mat.Matrix) float64 {
	t.Helper()
	return must(model.Evaluate(t.Context(), clrr.Data{X: x, Targets: y}, clrr.Options{})).RMSE
}

func suspectRows(model *clrr.Model) (rows []int) {
	for _, s := range model.Validation().Suspects {
		rows = append(rows, s.Row)
	}
	slices.Sort(rows)
	return rows
}

// areNearly is true if the rows that were found hold all the wanted ones, and at most one in twenty more.
func areNearly(found, wanted []int) bool {
	return len(labels.Without(wanted, found)) == 0 && len(found) <= len(wanted)+len(wanted)/20
}

func TestWildTargetsAreLeftOutAndListed(t *testing.T) {
	fresh, truth := line(500, 9)
	for name, c := range map[string]struct {
		n, every int
		spoil    func(float64) float64
	}{
		"none":                    {200, 1000, func(y float64) float64 { return y }},
		"ten times":               {200, 20, func(y float64) float64 { return 10 * y }},
		"a quarter of them":       {200, 4, func(y float64) float64 { return y / 10 }},
		"a sentinel":              {200, 10, func(float64) float64 { return -999 }},
		"within the range":        {200, 15, func(y float64) float64 { return y - math.Copysign(4, y-20) }},
		"one":                     {200, 150, func(float64) float64 { return 1e200 }},
		"beyond the tuned sample": {9000, 1500, func(y float64) float64 { return 1e4 * y }},
	} {
		x, y := line(c.n, 1)
		wrong := labels.Where(c.n, func(i int) bool { return i%c.every == c.every-1 })
		for _, i := range wrong {
			y.Set(i, 0, c.spoil(y.At(i, 0)))
		}
		model := must(clrr.Fit(t.Context(), clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false)}, clrr.Options{Suspects: true}))
		info, leftOut := model.Info(), 0
		if info.WildTargets != nil {
			leftOut = info.WildTargets.Samples
		}
		if rmse := rmseOf(t, model, fresh, truth); rmse > 0.33 || info.Chosen.Error > 0.35 || leftOut != len(suspectRows(model)) || !areNearly(suspectRows(model), wrong) {
			t.Errorf("%s: the RMSE is %v, and %v in validation; it left out %d, and suspects %v", name, rmse, info.Chosen.Error, leftOut, suspectRows(model))
		}
		kept := fit(t, clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false), Robust: new(false)})
		if kept.Info().WildTargets != nil || (len(wrong) > 0 && rmseOf(t, kept, fresh, truth) < 0.33) {
			t.Errorf("%s: it was robust against the settings", name)
		}
	}
}

func TestLargeTargetsThatAreTrueAreKept(t *testing.T) {
	const n = 400
	x, random := testkit.Normal(n, 3, 1), rand.New(rand.NewPCG(1, 1))
	for name, target := range map[string]func(row []float64) float64{
		"a rare regime": func(row []float64) float64 {
			return row[1] + 30*host.Indicator(math.Abs(row[0]) > 2) + 0.2*random.NormFloat64()
		},
		"mostly nothing": func([]float64) float64 { return 100 * random.ExpFloat64() * host.Indicator(random.IntN(5) == 0) },
		"a long tail":    func(row []float64) float64 { return math.Exp(row[0] + random.NormFloat64()) },
	} {
		y := testkit.Table(n, 1, func(i, _ int) float64 { return target(x.RawRowView(i)) })
		if wild := fit(t, clrr.Data{X: x, Targets: y}, kernelOnly).Info().WildTargets; wild != nil {
			t.Errorf("%s: it left out %d", name, wild.Samples)
		}
	}
}

// blobs are three Gaussian classes whose means are so far along one axis each.
func blobs(n int, apart float64, seed uint64) clrr.Data {
	x := testkit.Normal(n, 3, seed)
	data := clrr.Data{X: x}
	for i := range n {
		x.RawRowView(i)[i%3] += apart
		data.Labels = append(data.Labels, strconv.Itoa(i%3))
	}
	return data
}

func TestWrongLabelsAreListedWithTheRightOnes(t *testing.T) {
	for _, n := range []int{300, 9000} {
		data := blobs(n, 7, 1)
		wrong := labels.Where(n, func(i int) bool { return i%20 == 0 })
		for _, i := range wrong {
			data.Labels[i] = strconv.Itoa((i + 1 + i/20%2) % 3)
		}
		model := must(clrr.Fit(t.Context(), data, clrr.Settings{Cleaning: new(false), Classifier: clrr.Mahalanobis}, clrr.Options{Suspects: true}))
		isRight := func(s clrr.Suspect) bool { return s.ExpectedLabel == strconv.Itoa(s.Row%3) && s.Probability > 0.5 }
		if found := suspectRows(model); len(labels.Without(found, wrong)) > 0 || 10*len(found) < 9*len(wrong) || slices.ContainsFunc(model.Validation().Suspects, func(s clrr.Suspect) bool { return !isRight(s) }) {
			t.Errorf("of %d samples, it suspects %v", n, suspectRows(model))
		}
	}
}

func TestSkewIsLoggedWhereThatGains(t *testing.T) {
	exp := func(m mat.Matrix) *mat.Dense {
		return host.Clone(host.Edited(m, func(row []float64) { copy(row, host.Map(row, math.Exp)) }))
	}
	x, y := line(300, 1)
	fresh, truth := line(2000, 5)
	linear := clrr.Settings{Kernel: new(false), Repair: new(false)}

	model := fit(t, clrr.Data{X: exp(x), Targets: y}, linear)
	if rmse := rmseOf(t, model, exp(fresh), truth); rmse > 0.35 || model.Info().Settings.LogFeatures == nil {
		t.Errorf("with skewed features, the RMSE is %v", rmse)
	}
	if cleaned := must(model.Transform(t.Context(), clrr.Data{X: exp(fresh)}, clrr.Options{})); !*model.Info().Settings.Cleaning {
		testkit.Near(t, "the samples", cleaned.Clean, exp(fresh), 1e-12)
	}

	below := must(model.Predict(t.Context(), clrr.Data{X: mat.NewDense(2, 4, []float64{0, 1, 1, 1, -1, 1, 1, 1})}, clrr.Options{})).Targets
	if below.At(0, 0) != below.At(1, 0) || below.At(0, 0) < 5 {
		t.Errorf("for 0 and −1 it answers %v", below.RawMatrix().Data)
	}

	// The mean of a lognormal is exp(σ²/2) times its median.
	model = fit(t, clrr.Data{X: x, Targets: exp(y)}, linear)
	got := must(model.Predict(t.Context(), clrr.Data{X: mat.NewDense(1, 4, nil)}, clrr.Options{})).Targets.At(0, 0)
	if ratio := got / math.Exp(20+0.3*0.3/2); math.Abs(ratio-1) > 0.03 {
		t.Errorf("with a skewed target, the answer is %v times the mean", ratio)
	}

	sum := testkit.Add(1, testkit.Mul(exp(x), mat.NewDense(4, 1, []float64{1, 2, 3, 4})), 0.1, testkit.Normal(300, 1, 8))
	if s := fit(t, clrr.Data{X: exp(x), Targets: sum}, linear).Info().Settings; s.LogFeatures != nil || s.LogTargets != nil {
		t.Errorf("a sum of skewed features was logged")
	}
}

func TestWeightsDecideBetweenSamplesThatDisagree(t *testing.T) {
	const n = 240
	x := testkit.Normal(n, 2, 1)
	sign := func(i int) float64 { return float64(1 - 2*(i%2)) }
	classes, targets := clrr.Data{X: x}, clrr.Data{X: x, Targets: testkit.Table(n, 1, func(i, _ int) float64 { return sign(i) * x.At(i, 0) })}
	for i := range n {
		classes.Labels = append(classes.Labels, strconv.FormatBool(sign(i)*x.At(i, 0) > 0))
	}
	probe := clrr.Data{X: mat.NewDense(1, 2, []float64{1, 0})}
	for _, weights := range [][]float64{{9, 1}, {1e-300, 9e-300}, {1e308, 0}} {
		classes.Weights = slices.Repeat(weights, n/2)
		targets.Weights = classes.Weights
		want := (weights[0] - weights[1]) / (weights[0] + weights[1])
		for _, head := range []clrr.Classifier{clrr.SVM, clrr.Mahalanobis, clrr.KernelRidge} {
			model := fit(t, classes, clrr.Settings{Cleaning: new(false), Classifier: head})
			got := must(model.Predict(t.Context(), probe, clrr.Options{})).Labels[0]
			if rate := model.Info().Chosen.Error; got != strconv.FormatBool(want > 0) || math.Abs(rate-(1-math.Abs(want))/2) > 0.1 {
				t.Errorf("%s with the weights %v answers %s, and its error is %v", head, weights, got, rate)
			}
		}
		for _, hasKernel := range []bool{false, true} {
			model := fit(t, targets, clrr.Settings{Cleaning: new(false), Kernel: &hasKernel, Robust: new(false)})
			if got := must(model.Predict(t.Context(), probe, clrr.Options{})).Targets.At(0, 0); math.Abs(got-want) > 0.15 {
				t.Errorf("with the weights %v, the slope is %v", weights, got)
			}
		}
	}
}

func TestBadWeightsAndGroupsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*clrr.Data){
		"sample 2 is -1":       func(d *clrr.Data) { d.Weights = []float64{1, -1, 1, 1, 1, 1} },
		"sample 6 is NaN":      func(d *clrr.Data) { d.Weights = []float64{1, 1, 1, 1, 1, math.NaN()} },
		"2 numbers for 6":      func(d *clrr.Data) { d.Weights = []float64{1, 1} },
		"all zero":             func(d *clrr.Data) { d.Weights = make([]float64, 6) },
		"only one class":       func(d *clrr.Data) { d.Weights = []float64{1, 0, 0, 1, 0, 0} },
		"1 names for 6":        func(d *clrr.Data) { d.Groups = []string{"a"} },
		"need labels or targe": func(d *clrr.Data) { d.Labels, d.Weights = nil, []float64{1, 1, 1, 1, 1, 1} },
	} {
		data := blobs(6, 3, 1)
		spoil(&data)
		if _, err := clrr.Fit(t.Context(), data, clrr.Settings{}, clrr.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestImportanceIsEachFeaturesShareOfALine(t *testing.T) {
	x, y := line(500, 1)
	got := must(fit(t, clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false)}).Importance(t.Context(), clrr.Data{X: x}, clrr.Options{}))
	testkit.Near(t, "the shares", mat.NewVecDense(4, got.Features), mat.NewVecDense(4, []float64{0.8, 0.2, 0, 0}), 0.1)
}

func TestRowsThatAreSortedByAFeatureAreLearntAsWell(t *testing.T) {
	noise := testkit.Normal(200, 1, 1)
	x := testkit.Table(200, 1, func(i, _ int) float64 { return float64(i) / 7 })
	y := testkit.Table(200, 1, func(i, _ int) float64 { return math.Sin(x.At(i, 0)) + 0.1*noise.At(i, 0) })
	info := fit(t, clrr.Data{X: x, Targets: y}, kernelOnly).Info()
	if info.Chosen.Error > 0.13 || !strings.Contains(strings.Join(info.Warnings, ""), "‹Ordered: true›") {
		t.Errorf("the RMSE is %v, and the warnings are %q", info.Chosen.Error, info.Warnings)
	}
}

func TestAForecastFacesAChangeInTheLastRows(t *testing.T) {
	x, y := line(200, 1)
	for i := 192; i < 200; i++ {
		y.Set(i, 0, y.At(i, 0)+30)
	}
	if info := fit(t, clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false), Ordered: true}).Info(); info.WildTargets != nil || info.Chosen.Error < 5 {
		t.Errorf("the RMSE is %v, without %+v", info.Chosen.Error, info.WildTargets)
	}
}

func TestAFewHeavySamplesBearOutNoInterval(t *testing.T) {
	x, y := line(200, 1)
	model := fit(t, clrr.Data{X: x, Targets: y, Weights: append(slices.Repeat([]float64{1}, 197), 1e6, 1e6, 1e6)}, clrr.Settings{Cleaning: new(false)})
	_, err := model.Predict(t.Context(), clrr.Data{X: x}, clrr.Options{Interval: 0.9})
	if err == nil || !strings.Contains(strings.Join(model.Info().Warnings, ""), "count as about 3") {
		t.Errorf("the interval gave %v, and the warnings are %q", err, model.Info().Warnings)
	}
}
