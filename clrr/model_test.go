package clrr_test

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/digits"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fit(t testing.TB, data clrr.Data, settings clrr.Settings) *clrr.Model {
	t.Helper()
	model, err := clrr.Fit(t.Context(), data, settings, clrr.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// kind is a kind of model, with data for it.
type kind struct {
	data     clrr.Data
	settings clrr.Settings
}

// kinds are all the kinds of model, on the middle of some damaged digits.
func kinds() map[string]kind {
	all, names := digits.Load()
	x := digits.Salt(all.Slice(0, 90, 24, 44), 0.1, 1)
	classes, partly := clrr.Data{X: x, Labels: names[:90]}, clrr.Data{X: x, Labels: slices.Clone(names[:90])}
	clear(partly.Labels[60:])
	targets := clrr.Data{X: x, Targets: testkit.Table(90, 2, func(i, j int) float64 { return 20*all.At(i, 26+j) - 10*all.At(i, 35) })}
	mixed := clrr.Data{X: x, Categories: shadesOf(x), Labels: classes.Labels}
	paper := clrr.Settings{PaperProtocol: true, Lambda: new(0.03), Alpha: new(0.1), Beta: new(1.0), Ridge: new(0.1)}
	wild := clrr.Data{X: host.Clone(x), Categories: mixed.Categories, Labels: classes.Labels}
	for i := range 5 {
		wild.X.(*mat.Dense).Set(i, 7, -999)
	}
	images := clrr.Data{X: enlargedDigits(0, 60), Shape: []int{16, 16}, Labels: names[:60]}
	skewed := clrr.Data{X: x, Targets: testkit.Table(90, 1, func(i, _ int) float64 { return math.Exp(targets.Targets.At(i, 0)/100 + float64(i%7)/5) })}
	on, off := new(true), new(false)
	return map[string]kind{
		"kernel":               {classes, clrr.Settings{Cleaning: off, Classifier: clrr.KernelRidge}},
		"kernel-regression":    {targets, clrr.Settings{Cleaning: off, Kernel: on, Angles: []int{1}}},
		"l21-kernel":           {partly, clrr.Settings{Norm: clrr.L21, Lambda: new(0.8), Beta: new(0.5), Bandwidth: new(2.0), ClassWeight: clrr.Balanced}},
		"projected-kernel":     {classes, clrr.Settings{Norm: clrr.L21, Project: true, Lambda: new(0.8), Beta: new(0.5), Kernel: on}},
		"balanced-svm":         {classes, clrr.Settings{Cleaning: off, Classifier: clrr.SVM, ClassWeight: clrr.Balanced}},
		"repair-categories":    {wild, clrr.Settings{Repair: on, Cleaning: off, Classifier: clrr.Mahalanobis}},
		"repair-l1":            {clrr.Data{X: wild.X, Targets: targets.Targets}, clrr.Settings{Repair: on, Norm: clrr.L1, Lambda: new(0.2), Beta: new(0.5), Kernel: off}},
		"repair-cleaner":       {clrr.Data{X: wild.X}, clrr.Settings{Repair: on}},
		"images-repair-kernel": {images, clrr.Settings{Repair: on, Cleaning: off, Kernel: on}},
		"plain-svm":            {classes, clrr.Settings{Cleaning: new(false), Classifier: clrr.SVM}},
		"l1-svm":               {classes, clrr.Settings{Norm: clrr.L1, Classifier: clrr.SVM, Constant: new(4.0), Beta: new(0.5), Alpha: new(0.01)}},
		"l21-mahalanobis":      {classes, clrr.Settings{Norm: clrr.L21, Classifier: clrr.Mahalanobis, Scaling: clrr.ScaleColumns}},
		"projected":            {classes, clrr.Settings{Norm: clrr.L21, Project: true, Classifier: clrr.Mahalanobis, Lambda: new(0.8)}},
		"semi-supervised":      {partly, clrr.Settings{Norm: clrr.L21, Laplacian: clrr.LaplacianKNN, Classifier: clrr.Mahalanobis, Lambda: new(0.8)}},
		"plain-regression":     {targets, clrr.Settings{Cleaning: new(false)}},
		"angle-regression":     {targets, clrr.Settings{Norm: clrr.L21, Angles: []int{1}, Lambda: new(0.8)}},
		"categories":           {mixed, clrr.Settings{Norm: clrr.L21, Classifier: clrr.Mahalanobis, Lambda: new(0.8)}},
		"cleaner":              {clrr.Data{X: x}, clrr.Settings{}},
		"logarithms":           {skewed, clrr.Settings{Cleaning: off, LogFeatures: on, LogTargets: on, Kernel: on}},
		"paper-classifier":     {classes, paper},
		"paper-regression":     {targets, paper},
	}
}

// shadesOf returns one category, with gaps, that follows from each sample's own pixels.
func shadesOf(x mat.Matrix) [][]string {
	var shades []string
	for _, pixel := range mat.Col(nil, 3, x) {
		if math.IsNaN(pixel) {
			pixel = 1
		}
		shades = append(shades, []string{"light", "", "grey", "dark"}[int(pixel)%4])
	}
	return [][]string{shades}
}

// outputs returns every number that a model gives for x, with a row for each sample.
func outputs(t testing.TB, model *clrr.Model, x mat.Matrix) *mat.Dense {
	t.Helper()
	data := clrr.Data{X: x}
	if model.Info().Categories > 0 {
		data.Categories = shadesOf(x)
	}
	var options clrr.Options
	if info := model.Info(); info.Settings.Descriptors != nil {
		data.Shape = []int{16, 16}
		if info.Task == clrr.Description {
			return host.Clone(must(model.Describe(t.Context(), data, options)))
		}
	}
	if info := model.Info(); info.Task == clrr.Repair || host.ValueOr(info.Settings.Repair, false) { // whose rounds would magnify float32's differences between machines
		options.Device = must(cpu.Open(cpu.Options{Precision: clrr.Float64}))
	}
	cleaned := must(model.Transform(t.Context(), data, options))
	var all, more mat.Dense
	all.Augment(cleaned.Clean, mat.NewVecDense(len(cleaned.Score), cleaned.Score))
	if task := model.Info().Task; model.IsCalibrated() && !model.Info().Settings.PaperProtocol {
		options.Probabilities, options.Interval = task == clrr.Classification, 0.8*host.Indicator(task == clrr.Regression)
	}
	p, err := model.Predict(t.Context(), data, options)
	switch {
	case err != nil && model.Info().Task == clrr.CleaningOnly: // it was saved without the means to tell outliers
		return &all
	case must(p, err).Outlier != nil:
		p.Targets = testkit.Table(len(p.Outlier), 2, func(i, j int) float64 { return []float64{p.OutlierScore[i], p.Threshold}[j] })
	case p.Targets == nil:
		p.Targets = p.Scores
	}
	more.Augment(&all, p.Targets)
	if sure := cmp.Or(p.Probabilities, p.High); sure != nil {
		all.Reset()
		all.Augment(&more, sure)
		return &all
	}
	return &more
}

func fileOf(model *clrr.Model) []byte {
	var file bytes.Buffer
	must(model.WriteTo(&file))
	return file.Bytes()
}

func freshSamples() *mat.Dense {
	all, _ := digits.Load()
	return digits.Salt(all.Slice(200, 215, 24, 44), 0.1, 2)
}

func TestEveryKindOfModel(t *testing.T) {
	for name, k := range kinds() {
		t.Run(name, func(t *testing.T) {
			x, trained := freshSamples(), mat.DenseCopyOf(k.data.X)
			if k.data.Shape != nil {
				x = enlargedDigits(200, 215)
			}
			fresh := mat.DenseCopyOf(x)
			_, d := x.Dims()
			if !k.settings.PaperProtocol {
				x.Set(4, 7, math.NaN())
			}
			model := fit(t, k.data, k.settings)
			want := outputs(t, model, x)
			_, width := want.Dims()
			testkit.Near(t, "the training data", k.data.X, trained, 0)
			testkit.Near(t, "the new samples", x.Slice(5, 15, 0, d), fresh.Slice(5, 15, 0, d), 0)

			path := filepath.Join(t.TempDir(), "model")
			if err := model.Save(path); err != nil {
				t.Fatal(err)
			}
			testkit.Near(t, "the reloaded model", outputs(t, must(clrr.Load(path)), x), want, 0)
			if !bytes.Equal(fileOf(fit(t, k.data, k.settings)), fileOf(must(clrr.Load(path)))) {
				t.Error("the same seed gave another model")
			}
			testkit.Near(t, "the model from its own settings", outputs(t, fit(t, k.data, model.Info().Settings), x), want, 0)

			var group sync.WaitGroup
			for i := 0; i < 15 && !k.settings.PaperProtocol; i++ {
				group.Go(func() {
					testkit.Near(t, "a sample alone", outputs(t, model, x.Slice(i, i+1, 0, d)), want.Slice(i, i+1, 0, width), 0)
				})
			}
			group.Wait()

			_, err := model.Transform(t.Context(), clrr.Data{X: eye(3)}, clrr.Options{})
			mustFail(t, err, "have 3 features", fmt.Sprint("takes ", d))
			_, err = model.Transform(t.Context(), clrr.Data{X: &mat.Dense{}}, clrr.Options{})
			mustFail(t, err, "empty")
			x.Set(2, 3, math.Inf(1))
			_, err = model.Transform(t.Context(), clrr.Data{X: x}, clrr.Options{})
			mustFail(t, err, "+Inf at row 3, column 4")
		})
	}
}

func TestWhatTheUserFixesStaysFixed(t *testing.T) {
	fixed := clrr.Settings{Beta: new(0.0), Norm: clrr.L1, Classifier: clrr.Mahalanobis, Constant: new(0.25), Scaling: clrr.ScaleColumns}
	info := fit(t, kinds()["l1-svm"].data, fixed).Info()
	got := info.Settings
	got.Lambda, got.Alpha, got.Ridge, got.Cleaning = nil, nil, nil, nil
	fixed.Repair, fixed.Kernel = new(false), new(false) // which the others imply
	if !reflect.DeepEqual(got, fixed) || len(info.Trials) < 3 || *info.Baseline.Settings.Cleaning {
		t.Errorf("got %+v after %d trials", got, len(info.Trials))
	}
}

func TestCleaningGivesBackTheTrainingSolution(t *testing.T) {
	x := firstDigits(200, 1).X
	mean := testkit.Mul(testkit.Table(200, 200, func(int, int) float64 { return 1.0 / 200 }), x)
	x = sum(term{1, x}, term{-1, mean})
	x = sum(term{math.Sqrt(200) / mat.Norm(x, 2), x})
	tight := clrr.Options{Tolerance: 1e-7}
	for norm, lambda := range map[clrr.Norm]float64{clrr.L21: 0.3, clrr.L1: 0.05} {
		want := solve(t, clrr.Data{X: x}, clrr.Problem{Lambda: lambda, Norm: norm}, tight).Clean
		model := must(clrr.Fit(t.Context(), clrr.Data{X: x}, clrr.Settings{Lambda: &lambda, Norm: norm, Scaling: clrr.ScaleTogether}, tight))
		got := must(model.Transform(t.Context(), clrr.Data{X: x}, clrr.Options{})).Clean
		if residual := mat.Norm(sum(term{1, got}, term{-1, want}), 2) / mat.Norm(want, 2); residual > map[clrr.Norm]float64{clrr.L21: 1e-4, clrr.L1: 1e-2}[norm] {
			t.Errorf("%s: off by %g", norm, residual)
		}
	}
}

// The target lies in a direction that is a thousand times weaker than the rest, as in spectra.
func TestAPlainModelFillsGapsWithoutLosingWeakDirections(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	causes, mixing := normal(100, 4, random), normal(4, 30, random)
	floats.Scale(1e-3, mixing.RawRowView(3))
	x, y := testkit.Mul(causes, mixing), causes.Slice(0, 100, 3, 4)
	model := fit(t, clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false)})
	holed := mat.DenseCopyOf(x)
	for i := range 100 {
		holed.Set(i, i%30, math.NaN())
		holed.Set(i, i*7%30, math.NaN())
	}
	testkit.Near(t, "the targets", must(model.Predict(t.Context(), clrr.Data{X: holed}, clrr.Options{})).Targets, y, 1e-2)
	testkit.Near(t, "the samples", must(model.Transform(t.Context(), clrr.Data{X: holed}, clrr.Options{})).Clean, x, 1e-5)
}

func TestALargeTargetDoesNotDecideForTheOthers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	x := normal(200, 20, random)
	exact := testkit.Mul(x, normal(20, 1, random))
	y := testkit.Table(200, 2, func(i, j int) float64 { return []float64{exact.At(i, 0), 1e4 * random.NormFloat64()}[j] })
	data := clrr.Data{X: x, Targets: y}
	model := fit(t, data, clrr.Settings{})
	e := must(model.Evaluate(t.Context(), data, clrr.Options{}))
	if within(t, "the validation's RMSE", model.Info().Chosen.Error, e.RMSE, 0.2); e.TargetRMSE[0] > 1 { // its deviation is over 4
		t.Errorf("the small target is off by %v", e.TargetRMSE[0])
	}
}

func TestAnglesWrap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	angles := testkit.Table(120, 1, func(int, int) float64 { return 360 * random.Float64() })
	x := testkit.Table(120, 3, func(i, j int) float64 { return math.Cos(angles.At(i, 0)*math.Pi/180 + float64(j)) })
	model := fit(t, clrr.Data{X: x, Targets: angles}, clrr.Settings{Angles: []int{0}})
	shifted := testkit.Table(120, 1, func(i, _ int) float64 { return angles.At(i, 0) + 363 })
	within(t, "the angle error", must(model.Evaluate(t.Context(), clrr.Data{X: x, Targets: shifted}, clrr.Options{})).AngleError, 3, 1e-2)
}

func TestColumnsAreMatchedByName(t *testing.T) {
	x := mat.NewDense(4, 2, []float64{0, 5, 1, 4, 8, 5, 9, 4})
	model := fit(t, clrr.Data{X: x, Labels: []string{"low", "low", "high", "high"}, Features: []string{"size", "noise"}}, clrr.Settings{})
	test := clrr.Data{X: mat.NewDense(3, 3, []float64{4, 99, 0, 5, 99, 9, 5, 99, 9}), Features: []string{"NOISE", "id", "size"}, Labels: []string{"low", "new", "high"}}
	e := must(model.Evaluate(t.Context(), test, clrr.Options{}))
	if want := [][]int{{1, 0, 0}, {0, 1, 0}, {1, 0, 0}}; !reflect.DeepEqual(e.Confusion, want) || e.ErrorRate != 1.0/3 || !slices.Equal(e.Unseen, []string{"new"}) {
		t.Errorf("got %+v", e)
	}
	testkit.Near(t, "the scores", must(model.Predict(t.Context(), test, clrr.Options{})).Scores,
		must(model.Predict(t.Context(), clrr.Data{X: mat.NewDense(3, 2, []float64{0, 4, 9, 5, 9, 5})}, clrr.Options{})).Scores, 0)
	test.Features[2] = "weight"
	_, err := model.Predict(t.Context(), test, clrr.Options{})
	mustFail(t, err, `no feature named "size"`)
}

func TestSamplesOfAnotherShapeOrUnitAreNoticed(t *testing.T) {
	data := noisyLowRank(20, 6, 1)
	data.Shape, data.Labels[0] = []int{2, 3}, ""
	model := fit(t, data, clrr.Settings{Cleaning: new(false)})
	_, err := model.Predict(t.Context(), clrr.Data{X: data.X, Shape: []int{3, 2}}, clrr.Options{})
	mustFail(t, err, "‹Resize: 3x2›")
	p := must(model.Predict(t.Context(), clrr.Data{X: sum(term{257, host.RowRange(data.X, 0, 1)})}, clrr.Options{})) // too few to refuse
	mustFail(t, fmt.Errorf("%q %q", p.Warnings, model.Info().Warnings), "check their units", "1 samples have a blank")
}

func TestFewSamplesAndOddRanks(t *testing.T) {
	data := noisyLowRank(12, 5, 1)
	_, err := clrr.Fit(t.Context(), clrr.Data{X: data.X, Labels: slices.Repeat([]string{"a"}, 12)}, clrr.Settings{}, clrr.Options{})
	mustFail(t, err, `every label is "a"`)
	data.Labels[0] = "caf\xe9"
	_, err = clrr.Fit(t.Context(), data, clrr.Settings{}, clrr.Options{})
	mustFail(t, err, "not UTF-8")
	data.Labels[0] = "alone"
	if info := fit(t, data, clrr.Settings{}).Info(); !slices.Contains(info.Classes, "alone") {
		t.Errorf("the classes are %v", info.Classes)
	}
	for lambda, want := range map[float64]string{1e-9: "the rank is 0", 1e4: "the rank is full"} {
		if got := fit(t, data, clrr.Settings{Lambda: &lambda, Beta: new(0.0)}).Info().Warnings; !strings.HasPrefix(got[len(got)-1], want) {
			t.Errorf("λ = %g: %q", lambda, got)
		}
	}
}

func TestPaperProtocolIsAlgorithm3AndSearchesItsGrids(t *testing.T) {
	data := noisyLowRank(15, 4, 2)
	data.Labels, data.Targets = nil, testkit.Mul(data.X, eye(4).Slice(0, 4, 0, 2))
	model := fit(t, data, clrr.Settings{PaperProtocol: true})
	s := model.Info().Settings
	p := solve(t, data, clrr.Problem{Lambda: *s.Lambda, Alpha: *s.Alpha, Beta: *s.Beta}, clrr.Options{Schedule: clrr.SchedulePaper}).Projection
	testkit.Near(t, "PᵀX", must(model.Predict(t.Context(), data, clrr.Options{})).Targets, testkit.Mul(data.X, p), 1e-12)
	if got := len(model.Info().Trials); got != 9+12+9 {
		t.Errorf("%d trials", got)
	}
}

func TestDamagedModelFilesAreRefused(t *testing.T) {
	k := kinds()["plain-regression"]
	good, path := fileOf(fit(t, k.data, k.settings)), filepath.Join(t.TempDir(), "m.clrr")
	refused := func(content []byte, words ...string) {
		t.Helper()
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := clrr.Load(path)
		mustFail(t, err, append(words, path)...)
	}
	for at := 1; at < len(good); at += 1 + at/8 {
		refused(good[:at], "truncated")
		altered := slices.Clone(good)
		altered[at] ^= 4
		refused(altered)
	}
	newer := slices.Clone(good)
	binary.LittleEndian.PutUint32(newer[8:], 4)
	refused(newer, "version 4", "upgrade")
	refused(append(slices.Clone(good), 0), "checksum")
	refused([]byte("a,b\n1,2\n"), "not a clrr model")
}

func TestAnEmptyColumnIsLeftOutOfAFit(t *testing.T) {
	x, with, y := mat.NewDense(30, 2, nil), mat.NewDense(30, 3, nil), mat.NewDense(30, 1, nil)
	for i := range 30 {
		a, b := math.Sin(float64(i)), math.Cos(float64(3*i))
		x.SetRow(i, []float64{a, b})
		with.SetRow(i, []float64{a, math.NaN(), b})
		y.Set(i, 0, a-2*b)
	}
	var predictions [2]*clrr.Prediction
	for at, samples := range []*mat.Dense{x, with} {
		model, err := clrr.Fit(t.Context(), clrr.Data{X: samples, Targets: y}, clrr.Settings{}, clrr.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if samples == with {
			with.Set(0, 1, 1e6) // in new samples it may hold anything
		}
		if predictions[at], err = model.Predict(t.Context(), clrr.Data{X: samples}, clrr.Options{}); err != nil {
			t.Fatal(err)
		}
	}
	if !mat.Equal(predictions[0].Targets, predictions[1].Targets) {
		t.Error("the column changed the predictions")
	}
}

func TestFitWarnsOfACounterOnlyIfItMatters(t *testing.T) {
	for _, weight := range []float64{0, 1} {
		x, y := mat.NewDense(60, 2, nil), mat.NewDense(60, 1, nil)
		for i := range 60 {
			x.SetRow(i, []float64{math.Sin(float64(i * i)), float64(i)})
			y.Set(i, 0, 10*x.At(i, 0)+weight*float64(i))
		}
		model, err := clrr.Fit(t.Context(), clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false)}, clrr.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if warnings := fmt.Sprint(model.Info().Warnings); strings.Contains(warnings, "leans on feature 2") != (weight > 0) {
			t.Errorf("at a weight of %v: %s", weight, warnings)
		}
	}
}
