package chain

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// Plain is the low-rank stage of a plain model. It passes samples on whole. Their low-rank part serves only for outlier scores.
//
// The head learns along the samples' own axes, which are fewer than the features if the data are wide.
type Plain struct {
	Cleaner cleaner.Cleaner
	// Noise is the variance beyond the cleaner's basis, by which a model without a mixture fills gaps. Only older ones have it.
	Noise float64
}

func (s *Plain) learn(l *lesson) {
	n, d := l.X.Dims()
	l.dims = d
	if l.fold != nil { // which asks for no outlier scores
		turnToAxes(l, l.fold.Instance().Axes())
		return
	}
	l.Options.Report("decomposing", 0)
	scope := l.W.Scope()
	defer scope.Close()
	const copies = 3 // the samples, their scores, and room to work
	scope.Require(copies * 8 * int64(n) * int64(d))
	instance := solver.Prepare(scope, l.X, sample.Supervision{}, solver.Form{NoAffine: true})
	s.Cleaner = *instance.RoughCleaner()

	// This is mapBy, but the decomposition has the product already.
	l.X = instance.Scores()
	l.toHead = host.Clone(instance.Axes().T()) // a transposed view would round differently
	_, l.report.Rank = l.X.Dims()
	l.report.Summary = solver.Summary{
		Status:    solver.Converged,
		Rank:      l.report.Rank,
		Spectrum:  instance.Spectrum(),
		Device:    scope.Info.Name,
		Precision: device.Float64,
	}
}

// turnToAxes has the head learn along the axes if that saves a tenth of the features. Less would not repay the product.
func turnToAxes(l *lesson, axes *mat.Dense) {
	rank, d := axes.Dims()
	l.report.Rank = rank
	if 10*rank <= 9*d {
		l.mapBy(axes.T())
	}
}

func (s *Plain) apply(b *Batch) {
	s.Cleaner.Fill(b.x, s.Noise) // which finds no gaps after a mixture
	b.whole = b.x
	b.lowRank = func() *mat.Dense {
		return host.Clone(s.Cleaner.Rebuild(coordinates(b.w, &s.Cleaner, b.whole)))
	}
}
