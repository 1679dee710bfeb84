package chain

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// Plain is the low-rank stage of a plain model. It passes samples on whole. Their low-rank part serves only for outlier scores.
//
// The head learns along the samples' own axes, which are fewer than the features if the data are wide.
type Plain struct {
	Cleaner cleaner.Cleaner

	mostAxes int // that the head takes, or 0 for all
}

func (s *Plain) learn(l *fitState) {
	_, d := l.X.Dims()
	l.dims = max(d, l.features)
	l.variance = 1     // as the scaling left it
	if l.fold != nil { // which asks for no outlier scores
		l.mapBy(l.fold.Instance().Axes().T())
		_, l.report.Rank = l.X.Dims()
		return
	}
	l.Options.Report("decomposing", 0)
	scope := l.W.Scope()
	defer scope.Close()
	surveyed, share := s.survey(l)
	n, _ := surveyed.Dims()
	scope.Require(8 * int64(n) * int64(2*d+min(n, d))) // the samples, their decomposition, and room to work
	instance := solver.Prepare(scope, surveyed, sample.Supervision{}, solver.Form{NoAffine: true})
	instance.ForgetSamples()
	axes := instance.Axes()
	s.Cleaner = *instance.RoughCleaner(axes)
	l.report.Rank, _ = axes.Dims()
	if s.mostAxes > 0 {
		l.mapBy(host.Clone(host.RowRange(axes, 0, min(s.mostAxes, l.report.Rank))).T())
	} else { // this is mapBy, but the decomposition has the product already
		l.X = instance.Scores()
		l.toHead = axes.T()
	}
	l.report.Summary = solver.Summary{
		Status:    solver.Converged,
		Rank:      l.report.Rank,
		Spectrum:  host.Map(instance.Spectrum(), func(v float64) float64 { return v / math.Sqrt(share) }),
		Device:    scope.Info.Name,
		Precision: device.Float64,
	}
}

// survey returns this process's part of the samples to decompose, and their share of all. Some are enough to find the leading axes.
func (s *Plain) survey(l *fitState) (x mat.Matrix, share float64) {
	const enough = 16384
	n, _ := l.X.Dims()
	first, total := l.W.Shard(n)
	if s.mostAxes == 0 || total <= enough {
		return l.X, 1
	}
	var own []int
	for _, row := range labels.Draw(total, enough, l.Options.Seed) {
		if row >= first && row < first+n {
			own = append(own, row-first)
		}
	}
	return host.Pick(l.X, own), enough / float64(total)
}

func (s *Plain) apply(b *Batch) {
	b.whole, b.rank = b.x, len(s.Cleaner.Gains)
	b.choosePrecision()
	b.lowRank = func() device.Matrix { return s.Cleaner.RebuildOnDevice(b.w, b.coordinates(&s.Cleaner, b.whole)) }
}
