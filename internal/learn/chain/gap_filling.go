package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// GapFilling is the low-rank stage of a plain model. It passes samples on whole, with each
// gap set to its mean under a Gaussian. Their low-rank part serves only for outlier scores.
//
// The head learns along the samples' own axes, which are fewer than the features if the data are wide.
type GapFilling struct {
	Cleaner cleaner.Cleaner
	Noise   float64 // the variance beyond the cleaner's basis
}

func (s *GapFilling) learn(l *lesson) {
	n, d := l.X.Dims()
	l.dims = d
	if l.fold != nil {
		axes := s.take(l.fold.Instance(), l)
		savesATenth := 10*l.report.Rank <= 9*d // with less, the product costs more than it saves
		if savesATenth {
			l.mapBy(axes.T())
		}
		return
	}
	l.Options.Report("decomposing", 0)
	scope := l.W.Scope()
	defer scope.Close()
	const copies = 3 // the samples, their scores, and room to work
	scope.Require(copies * 8 * int64(n) * int64(d))
	instance := solver.Prepare(scope, l.X, sample.Supervision{}, solver.Form{NoAffine: true})
	axes := s.take(instance, l)
	l.X = instance.Scores()
	l.toHead = axes.T()
	l.report.Summary = solver.Summary{
		Status:    solver.Converged,
		Rank:      l.report.Rank,
		Spectrum:  instance.Spectrum(),
		Device:    scope.Info.Name,
		Precision: device.Float64,
	}
}

// take learns the Gaussian from the samples' decomposition, and returns their axes.
func (s *GapFilling) take(instance *solver.Instance, l *lesson) *mat.Dense {
	filler, noise := instance.GapFiller()
	s.Cleaner = *filler
	s.Noise = noise
	axes := instance.Axes()
	l.report.Rank, _ = axes.Dims()
	return axes
}

func (s *GapFilling) apply(b *Batch) {
	s.Cleaner.Fill(b.x, s.Noise)
	b.samples = b.x
	b.onlyFills = true
	b.lowRank = func() *mat.Dense {
		return host.Clone(s.Cleaner.Rebuild(coordinates(b.w, &s.Cleaner, b.samples)))
	}
}
