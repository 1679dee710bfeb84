package clrr_test

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func reopened(model *clrr.Model) *clrr.Model {
	return must(clrr.ReadModel(bytes.NewReader(fileOf(model))))
}

// Among the blobs, Bayes' rule gives softmax(apart·x).
func TestProbabilitiesAreNearlyThoseOfBayes(t *testing.T) {
	const apart = 1.5
	fresh, best := blobs(3000, apart, 2), 0.0
	for i, row := range host.Rows(fresh.X) {
		floats.Scale(apart, row)
		best += (floats.LogSumExp(row) - row[i%3]) / 3000
	}
	for _, head := range []clrr.Classifier{clrr.SVM, clrr.Mahalanobis, clrr.KernelRidge} {
		model := reopened(fit(t, blobs(450, apart, 1), clrr.Settings{Cleaning: new(false), Classifier: head}))
		e := must(model.Evaluate(t.Context(), fresh, clrr.Options{}))
		if !(e.LogLoss < best+0.03) || !(e.AUC > 0.88) {
			t.Errorf("%s: the log loss is %v, and the least is %v; the AUC is %v", head, e.LogLoss, best, e.AUC)
		}
		for i, row := range host.Rows(e.Prediction.Probabilities) {
			if math.Abs(floats.Sum(row)-1) > 1e-12 || e.Classes[floats.MaxIdx(row)] != e.Prediction.Labels[i] {
				t.Fatalf("%s predicts %s with the probabilities %v", head, e.Prediction.Labels[i], row)
			}
		}
	}
}

func TestAFewSamplesWithoutAnErrorGiveNoCertainty(t *testing.T) {
	pairs := clrr.Data{X: mat.NewDense(4, 1, []float64{1, 2, 8, 9}), Labels: []string{"a", "a", "b", "b"}}
	same := clrr.Data{X: mat.NewDense(4, 1, []float64{1, 1, 8, 9}), Labels: pairs.Labels} // whose folds can have no spread within a class
	for _, data := range []clrr.Data{blobs(12, 30, 1), pairs, same} {
		model := fit(t, data, clrr.Settings{Cleaning: new(false)})
		for _, row := range host.Rows(must(model.Predict(t.Context(), data, clrr.Options{Probabilities: true})).Probabilities) {
			if sure := floats.Max(row); sure < 0.7 || sure > 0.97 {
				t.Errorf("the probabilities are %v", row)
			}
		}
	}
}

func TestIntervalsCoverTheirShare(t *testing.T) {
	for name, c := range map[string]struct {
		through  func(float64) float64
		settings clrr.Settings
	}{
		"a line":     {func(y float64) float64 { return y }, clrr.Settings{Cleaning: new(false)}},
		"logarithms": {math.Exp, clrr.Settings{Cleaning: new(false), LogTargets: new(true)}},
		"an angle":   {func(y float64) float64 { return math.Remainder(180+10*(y-20), 360) }, clrr.Settings{Cleaning: new(false), Angles: []int{0}}},
	} {
		draw := func(n int, seed uint64) clrr.Data {
			x, y := line(n, seed)
			return clrr.Data{X: x, Targets: mat.NewDense(n, 1, host.Map(y.RawMatrix().Data, c.through))}
		}
		model := reopened(fit(t, draw(900, 1), c.settings))
		for _, level := range []float64{0.5, 0.9} {
			e := must(model.Evaluate(t.Context(), draw(4000, 5), clrr.Options{Interval: level}))
			p := e.Prediction
			if math.Abs(e.Coverage-level) > 0.04 || mat.Min(testkit.Add(1, p.Targets, -1, p.Low)) <= 0 || mat.Min(testkit.Add(1, p.High, -1, p.Targets)) <= 0 {
				t.Errorf("%s: intervals of %v cover %v", name, level, e.Coverage)
			}
		}
	}
}

func TestAModelSaysWhyItCannotSayHowSureItIs(t *testing.T) {
	x, y := line(19, 1)
	regression := fit(t, clrr.Data{X: x, Targets: y}, clrr.Settings{Cleaning: new(false)})
	for want, options := range map[string]clrr.Options{"at most 0.95": {Interval: 0.99}, "for a classifier": {Probabilities: true}, "share below 1": {Interval: 90}} {
		if _, err := regression.Predict(t.Context(), clrr.Data{X: x}, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	const path = "testdata/v1/l1-svm.clrr"
	if _, err := must(clrr.Load(path)).Predict(t.Context(), clrr.Data{X: samplesFor(path)}, clrr.Options{Probabilities: true}); !errors.Is(err, clrr.ErrNotCalibrated) {
		t.Errorf("a model of an earlier release gave %v", err)
	}
}
