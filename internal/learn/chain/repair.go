package chain

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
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
	// Changed is set by learning, if that replaced or filled any value of any process.
	Changed bool
}

// learnt is a repair, and its form for the training samples. It can travel even if both are nil.
type learnt struct{ OfNew, OfThese repair.Model }

func (s *Repair) learn(l *fitState) {
	n, d := l.Numbers().Dims()
	if d == 0 {
		return
	}
	rows := labels.Draw(l.Samples, labels.SampleSize(l.Samples, d, repair.EnoughEntries), l.Options.Seed)
	var models learnt
	isDone := false
	if s.IfDamaged {
		models, isDone = firstLook(l, rows)
	}
	if !isDone {
		drawn := l.W.Gather(l.Numbers(), rows)
		models = device.Agreed(l.W, func() (m learnt) {
			m.OfNew, m.OfThese = restore.LearnRepair(l.W, drawn, l.Samples, l.Profile, l.Options)
			return m
		})
	}
	if s.Model = models.OfNew; s.Model == nil {
		return
	}
	device.Fail(host.Reserve(host.Doubles(float64(n) * float64(d+l.Indicators()))))
	missing := host.SumOverRows(l.X, func(row []float64) int { return int(host.Indicator(host.HasMissing(row))) })
	clean, damaged := repaired(l.W, models.OfThese, l.X, l.Indicators(), l.Options.Quiet())
	if s.Changed = l.W.SampleCount(missing+floats.Count(func(share float64) bool { return share > 0 }, damaged)) > 0; s.Changed {
		l.X = clean
	}
}

// firstLook tries a repair of a few of the rows, and of a few of the columns of a very wide table. That is all that is needed
// if it changes too little to matter, and then it returns no repair; or if those few are all that there are.
func firstLook(l *fitState, rows []int) (models learnt, isDone bool) {
	const (
		fewEntries  = repair.EnoughEntries / 8
		fewSamples  = 32
		leastChange = 0.005 // of the variance; less is too little for validation to show
	)
	_, d := l.Numbers().Dims()
	few, columns, described := labels.Pick(rows, labels.Draw(len(rows), max(fewEntries/d, fewSamples), l.Options.Seed)), labels.All(d), l.Profile
	if !described.Image.Exists() { // the columns count alike, so damage that matters is in hundreds of them
		columns = labels.Draw(d, fewEntries/fewSamples, l.Options.Seed)
		described = &profile.Profile{Columns: labels.Pick(described.Columns, columns), Units: described.Units}
	}
	x := l.W.Gather(host.PickColumns(l.Numbers(), columns), few)
	models = device.Agreed(l.W, func() (m learnt) {
		m.OfNew, m.OfThese = restore.LearnRepair(l.W, x, l.Samples, described, l.Options)
		if changedShare(l.W, m.OfThese, x) < leastChange {
			return learnt{}
		}
		return m
	})
	return models, models.OfNew == nil || (len(few) == len(rows) && len(columns) == d)
}

// changedShare returns the squares of what a repair changes, as a share of the variance. The columns count alike.
func changedShare(outer *device.Work, model repair.Model, x *mat.Dense) float64 {
	w := outer.Alone()
	defer w.Close()
	moments := scale.MomentsOf(w, x)
	units := moments.Scaler(true).Scale // which give the samples a total variance of 1
	sum := 0.0
	clean, _ := repaired(w, model, x, 0, solver.Options{})
	for i, changes := range host.Rows(clean) {
		floats.Sub(changes, x.RawRowView(i))
		floats.Div(changes, units)
		sum += presentSquares(changes)
	}
	return sum / float64(x.RawMatrix().Rows)
}

func (s *Repair) apply(b *Batch) {
	b.given = b.x
	b.x, b.damaged = repaired(b.w, s.Model, b.given, b.indicators, solver.Options{})
}

// repaired returns a copy of x with its numbers repaired, and the share of those that were damaged in each sample. So many indicators follow them.
func repaired(w *device.Work, model repair.Model, x mat.Matrix, indicators int, options solver.Options) (clean *mat.Dense, damaged []float64) {
	n, d := x.Dims()
	clean = host.Clone(x)
	return clean, model.Apply(w, clean.Slice(0, n, 0, d-indicators).(*mat.Dense), host.FirstColumns(x, d-indicators), options)
}

// Repair returns the model of the chain's repair, or nil if it has none.
func (c *Chain) Repair() repair.Model {
	if at := indexOfKind(c.Stages, &Repair{}); at >= 0 {
		return c.Stages[at].(*Repair).Model
	}
	return nil
}
