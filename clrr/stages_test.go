package clrr_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func TestAModelThatRepairsTransformsAsRecoverDoes(t *testing.T) {
	k := kinds()["images-repair-kernel"]
	fresh := clrr.Data{X: samplesFor("images-")}
	want := must(must(clrr.FitRepairer(t.Context(), k.data, clrr.Options{})).Recover(t.Context(), fresh, clrr.Options{}))
	got := must(fit(t, k.data, k.settings).Transform(t.Context(), fresh, clrr.Options{}))
	testkit.Near(t, "the samples", got.Clean, want.Clean, 0)
	testkit.Near(t, "their errors", got.Error, want.Error, 0)
}

// What the repair removes must count towards a sample's score, but must not reach the head or look like a mistake of units.
func TestAWildCellShowsInTheScoreAndNotInTheAnswer(t *testing.T) {
	x := testkit.LowRank(220, 10, 2, 0.05, 1)
	y := host.Clone(x.Slice(0, 220, 0, 1))
	for i := range 20 {
		x.Set(11*i, i%10, 1e4+float64(i))
	}
	model := fit(t, clrr.Data{X: x.Slice(0, 200, 0, 10), Targets: y.Slice(0, 200, 0, 1)}, clrr.Settings{})
	wild := host.Clone(x.Slice(212, 213, 0, 10))
	wild.Set(0, 0, 5e3)
	p := must(model.Predict(t.Context(), clrr.Data{X: wild}, clrr.Options{}))
	if math.Abs(p.Targets.At(0, 0)-y.At(212, 0)) > 0.3 || math.Abs(p.OutlierScore[0]/5e3-1) > 0.01 || p.Warnings != nil {
		t.Errorf("got %v for %v, the score %v and the warnings %q", p.Targets.At(0, 0), y.At(212, 0), p.OutlierScore, p.Warnings)
	}
	if info := model.Info(); info.Without["repair"].Error < 2*info.Chosen.Error {
		t.Errorf("the RMSE is %v, and without each stage %+v", info.Chosen.Error, info.Without)
	}
}

// These are the forms of the settings that format 1 chose. Its models had neither repair nor a kernel, although both would help here.
func TestSettingsThatFixALinearModelStillGiveOne(t *testing.T) {
	classes := kinds()["images-repair-kernel"].data
	targets := clrr.Data{X: classes.X, Shape: classes.Shape, Targets: host.Clone(classes.X).Slice(0, 60, 100, 101)}
	plain := clrr.Settings{Cleaning: new(false), Scaling: clrr.ScaleTogether}
	cleaned := clrr.Settings{Scaling: clrr.ScaleTogether, Norm: clrr.L21, Lambda: new(0.5), Alpha: new(0.01), Beta: new(1.0), Ridge: new(1e-3)}
	cases := []kind{{classes, clrr.Settings{Cleaning: new(false)}}}
	for _, s := range []clrr.Settings{plain, cleaned} {
		s.Constant = new(2.0)
		cases = append(cases, kind{targets, s})
		s.Classifier = clrr.SVM
		cases = append(cases, kind{classes, s})
	}
	for _, k := range cases {
		got := fit(t, k.data, k.settings).Info().Settings
		if *got.Repair || *got.Kernel || *got.Cleaning != (k.settings.Lambda != nil) {
			t.Errorf("%+v gave %+v", k.settings, got)
		}
	}
}

func TestSettingsThatContradictEachOtherAreRefused(t *testing.T) {
	classes, targets := kinds()["plain-svm"].data, kinds()["plain-regression"].data
	words := clrr.Data{Categories: shadesOf(classes.X), Labels: classes.Labels}
	for _, c := range []struct {
		kind
		complaint string
	}{
		{kind{classes, clrr.Settings{Classifier: clrr.SVM, Bandwidth: new(1.0)}}, "both a kernel and a linear head"},
		{kind{classes, clrr.Settings{Classifier: clrr.KernelRidge, Kernel: new(false)}}, "both a kernel and a linear head"},
		{kind{classes, clrr.Settings{Bandwidth: new(0.0)}}, "the bandwidth is below"},
		{kind{classes, clrr.Settings{Bandwidth: new(math.NaN())}}, "the bandwidth"},
		{kind{classes, clrr.Settings{ClassWeight: "even"}}, "balanced"},
		{kind{classes, clrr.Settings{PaperProtocol: true, Repair: new(true)}}, "has no repair"},
		{kind{targets, clrr.Settings{ClassWeight: clrr.Balanced}}, "no classes to weigh"},
		{kind{clrr.Data{X: classes.X}, clrr.Settings{Kernel: new(true)}}, "nothing to learn"},
		{kind{clrr.Data{X: classes.X, Labels: make([]string, 90)}, clrr.Settings{Kernel: new(true)}}, "nothing to learn"},
		{kind{words, clrr.Settings{Repair: new(true)}}, "only categories"},
	} {
		_, err := clrr.Fit(t.Context(), c.data, c.settings, clrr.Options{})
		mustFail(t, err, c.complaint)
	}
}

func TestEveryStageSurvivesTheSmallestData(t *testing.T) {
	all := clrr.Settings{Repair: new(true), Cleaning: new(true), Kernel: new(true), ClassWeight: clrr.Balanced}
	for _, x := range []*mat.Dense{testkit.Normal(2, 1, 1), testkit.Normal(4, 30, 1), mat.NewDense(6, 2, nil)} {
		n, _ := x.Dims()
		data := clrr.Data{X: x, Labels: slices.Repeat([]string{"a", "b"}, n/2)}
		for _, s := range []clrr.Settings{all, {Kernel: new(true)}, {Repair: new(true)}, {}} {
			if e := must(fit(t, data, s).Evaluate(t.Context(), data, clrr.Options{})); e.BalancedErrorRate > 0.5 {
				t.Errorf("%d samples, %+v: %v are wrong", n, s, e.BalancedErrorRate)
			}
		}
	}
}

func TestAKernelRegressionKeepsItsTrendBeyondTheTrainingSamples(t *testing.T) {
	targets := func(x *mat.Dense) *mat.Dense {
		return testkit.Table(200, 1, func(i, _ int) float64 { return 3*x.At(i, 0) + math.Sin(2*x.At(i, 1)) })
	}
	x, beyond := testkit.Normal(200, 2, 1), testkit.Normal(200, 2, 2)
	beyond.Apply(func(_, j int, v float64) float64 { return v + float64(8*(1-j)) }, beyond)
	model := fit(t, clrr.Data{X: x, Targets: testkit.Add(1, targets(x), 0.1, testkit.Normal(200, 1, 3))}, clrr.Settings{})
	e := must(model.Evaluate(t.Context(), clrr.Data{X: beyond, Targets: targets(beyond)}, clrr.Options{}))
	if !*model.Info().Settings.Kernel || e.RMSE > 6 { // the mean would miss by 24
		t.Errorf("the RMSE is %v", e.RMSE)
	}
}
