package chain

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

func TestAFoldInTheSpanAnswersAsOneAmongTheFeatures(t *testing.T) {
	const n, d = 160, 4000
	all := testkit.LowRank(n+10, d, 4, 1, 1)
	x, later := all.Slice(0, n, 0, d).(*mat.Dense), all.Slice(n, n+10, 0, d)
	rows := Holdout{Train: labels.All(120), Held: labels.All(n)[120:]}
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		training := Training{
			W: w, Task: Task{Targets: 2}, Data: restore.Data{X: x}, Samples: n, Moments: scale.MomentsOf(w, x),
			Supervision: sample.Supervise(nil, nil, x.Slice(0, n, 0, 2)),
		}
		form := Settings{Scaling: ScaleColumns}
		inSpan, inFeatures := NewFolds(training, []Holdout{rows}, form)[0], NewFold(training, rows.Train, rows.Held, form)
		if _, width := inSpan.prepared.X.Dims(); width > n {
			t.Fatalf("the fold has %d columns", width)
		}
		for name, s := range map[string]Settings{
			"linear": {Cleaning: new(false)},
			"kernel": {Cleaning: new(false), Kernel: new(true), Bandwidth: new(1.0), KeepSamples: true},
			"ℓ2,1":   {Cleaning: new(true), Norm: L21, Lambda: new(0.2)},
			"ℓ1":     {Cleaning: new(true), Norm: L1, Lambda: new(0.005)},
		} {
			s.Scaling, s.Constant = form.Scaling, new(1e-2)
			got, want := inSpan.Try(s), inFeatures.Try(s)
			testkit.Near(t, name+", held out", got.head(s).heldOut(w, got.held), want.Answer(s, host.Pick(x, rows.Held)), 1e-6)
			testkit.Near(t, name+", later", got.Answer(s, later), want.Answer(s, later), 1e-6)
		}
	})
}
