package learn

import (
	"cmp"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

func fit(t *testing.T, data Data, fixed chain.Settings) (fitted *Fitted) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) { fitted = Fit(w, data, fixed, solver.Options{Warnings: &diagnostic.List{}}) })
	return fitted
}

// noisyTarget returns a linear target, with noise of deviation 2.
func noisyTarget() Data {
	x := testkit.Normal(500, 4, 1)
	y := testkit.Add(30, testkit.Mul(x, testkit.Normal(4, 1, 2)), 2, testkit.Normal(500, 1, 3))
	return Data{X: x, Targets: y}
}

func TestValidationMeasuresTheNoiseInTheTargetsUnits(t *testing.T) {
	d := fit(t, noisyTarget(), chain.Settings{}).Decision
	if math.Abs(d.Chosen.Error-2) > 0.15 || d.Settings.Cleans() {
		t.Errorf("the RMSE is %v, and cleaning is %v", d.Chosen.Error, d.Settings.Cleans())
	}
}

// Every process but the first learns the decision from its JSON.
func TestADecisionSurvivesItsMessage(t *testing.T) {
	sent := fit(t, noisyTarget(), chain.Settings{Cleaning: new(true), Norm: chain.L21, Beta: new(0.0)}).Decision
	message, err := json.Marshal(sent)
	if err != nil {
		t.Fatal(err)
	}
	var received Decision
	if err := json.Unmarshal(message, &received); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(received.Settings, sent.Settings) || received.Chosen.Error != sent.Chosen.Error {
		t.Errorf("sent %+v, and received %+v", sent, received)
	}
}

func TestThePapersSearchKeepsEachGridsBest(t *testing.T) {
	x := testkit.LowRank(15, 4, 2, 0.2, 1)
	data := Data{X: x, Targets: testkit.Mul(x, testkit.Normal(4, 1, 9))}
	d := fit(t, data, chain.Settings{PaperProtocol: true, Beta: new(2.0)}).Decision
	if len(d.Trials) != 9+12 {
		t.Fatalf("%d trials", len(d.Trials))
	}
	byError := func(a, b Trial) int { return cmp.Compare(a.Error, b.Error) }
	lambda := slices.MinFunc(d.Trials[:9], byError).Settings
	alpha := slices.MinFunc(d.Trials[9:], byError).Settings
	got := []float64{*d.Settings.Lambda, *d.Settings.Alpha, *d.Settings.Beta, *lambda.Alpha, *alpha.Lambda}
	want := []float64{*lambda.Lambda, *alpha.Alpha, 2, 1, *lambda.Lambda}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlySamplesWithAnAnswerAreHeldOut(t *testing.T) {
	const n = 40
	sup := sample.Supervision{Y: testkit.Normal(n, 1, 1)}
	for i := range n {
		sup.Known = append(sup.Known, i%4 > 0)
	}
	drawn := chain.Training{Task: chain.Task{Targets: 1}, Data: restore.Data{X: testkit.Normal(n, 3, 2)}, Supervision: sup}
	var f folding
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		drawn.W = w
		f = foldingOf(versions{given: drawn}, false)
	})
	times := make([]int, n)
	for _, s := range f.splits {
		for _, i := range s.Held {
			times[i]++
		}
		if len(s.Held) != 6 || len(s.Train) != n-6 {
			t.Errorf("a fold holds out %d samples, and learns from %d", len(s.Held), len(s.Train))
		}
	}
	for i, count := range times {
		if want := map[bool]int{true: f.plan.Repeats}[sup.Known[i]]; count != want || f.plan.HeldOut != 30 {
			t.Errorf("sample %d is held out %d times, by %+v", i, count, f.plan)
		}
	}
}
