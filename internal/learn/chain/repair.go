package chain

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Repair is the stage that replaces the damaged values among the numbers. It learns from the samples as given, missing values and all.
type Repair struct {
	Model repair.Model
	// With IfDamaged, learning leaves Model nil and the samples as they are, unless a repair changes enough to matter to a head.
	IfDamaged bool
}

func (s *Repair) learn(l *fitState) {
	n, d := l.Numbers().Dims()
	if d == 0 {
		return
	}
	drawn := l.W.Gather(l.Numbers(), labels.Draw(l.Samples, labels.SampleSize(l.Samples, d, repair.EnoughEntries), l.Options.Seed))
	type found struct{ Model repair.Model } // which can travel even if it is nil
	s.Model = device.Agreed(l.W, func() found { return found{s.learnFrom(l, drawn)} }).Model
	if s.Model != nil {
		device.Fail(host.Reserve(host.Doubles(float64(n) * float64(d+l.Indicators()))))
		l.X = repaired(l.W, s.Model, l.X, l.Indicators(), l.Options.Quiet())
	}
}

// learnFrom first tries a repair of a few samples, if there may be no damage.
func (s *Repair) learnFrom(l *fitState, x *mat.Dense) repair.Model {
	const (
		fewEntries  = repair.EnoughEntries / 8
		fewSamples  = 32
		leastChange = 0.005 // of the variance; less is too little for validation to show
	)
	if n, d := x.Dims(); s.IfDamaged {
		few := host.Clone(host.Pick(x, labels.Draw(n, max(fewEntries/d, fewSamples), l.Options.Seed)))
		model := restore.LearnRepair(l.W, few, l.Profile, l.Options)
		if changedShare(l.W, model, few) < leastChange {
			return nil
		}
		if few.RawMatrix().Rows == n {
			return model
		}
	}
	return restore.LearnRepair(l.W, x, l.Profile, l.Options)
}

// changedShare returns the squares of what a repair changes, as a share of the variance. A table's columns count alike.
func changedShare(outer *device.Work, model repair.Model, x *mat.Dense) float64 {
	w := outer.Alone()
	defer w.Close()
	moments := scale.MomentsOf(w, x)
	units := moments.Scaler(!model.Summary().Image.Exists()).Scale // which give the samples a total variance of 1
	sum := 0.0
	for i, changes := range host.Rows(repaired(w, model, x, 0, solver.Options{})) {
		floats.Sub(changes, x.RawRowView(i))
		floats.Div(changes, units)
		sum += presentSquares(changes)
	}
	return sum / float64(x.RawMatrix().Rows)
}

func (s *Repair) apply(b *Batch) {
	b.given = b.x
	b.x = repaired(b.w, s.Model, b.given, b.indicators, solver.Options{})
}

// repaired returns a copy of x with its numbers repaired. So many indicators follow them.
func repaired(w *device.Work, model repair.Model, x mat.Matrix, indicators int, options solver.Options) *mat.Dense {
	n, d := x.Dims()
	clean := host.Clone(x)
	model.Apply(w, clean.Slice(0, n, 0, d-indicators).(*mat.Dense), host.FirstColumns(x, d-indicators), options)
	return clean
}
