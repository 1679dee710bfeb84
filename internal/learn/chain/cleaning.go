package chain

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// Cleaning is the low-rank stage of CLRR. It solves the problem on the training samples,
// and passes on each sample's clean part, as coordinates in the cleaner's basis.
//
// The training samples pass through the cleaner too. Their XZ carries their labels, which new samples lack.
type Cleaning struct {
	Cleaner cleaner.Cleaner

	problem   solver.Problem
	passesOnP bool
}

func newCleaning(s Settings) *Cleaning {
	problem := s.Problem()
	return &Cleaning{Cleaner: cleaner.Cleaner{Norm: problem.Norm}, problem: problem, passesOnP: s.Project}
}

// candidateShare of the cleaner's steps is enough to tell candidates apart.
const candidateShare = 0.4

func (s *Cleaning) learn(l *fitState) {
	if l.fold == nil {
		s.minimise(l)
	} else {
		s.take(l.fold.Solve(s.problem.Weights), l)
		s.Cleaner.Steps = int(candidateShare * float64(s.Cleaner.Steps))
	}
	if l.Supervision.Y == nil {
		return // no head follows
	}
	l.Options.Report("cleaning", 0)
	l.keepLabelled()
	scope := l.W.Scope()
	defer scope.Close()
	scope.Precision = cleaningPrecision(scope, l.report.Summary.Precision == device.Float32) // as the solver found it to be
	l.X = s.Cleaner.Coordinates(scope, l.X)
	l.dims = len(s.Cleaner.Gains)
}

// minimise frees the solver's memory before the training samples are cleaned.
func (s *Cleaning) minimise(l *fitState) {
	scope := l.W.Scope()
	defer scope.Close()
	result := solver.Minimise(scope, l.X, l.Supervision, s.problem, l.Options)
	s.take(&result.Solved, l)
	l.report.Summary = result.Summary()
	warnOfRank(l.Options.Warnings, result, len(s.Cleaner.Gains))
}

func (s *Cleaning) take(solved *solver.Solved, l *fitState) {
	s.Cleaner = *solved.Cleaner()
	l.report.Rank = len(s.Cleaner.Gains)
	if s.passesOnP {
		l.projection = host.Mul(s.Cleaner.Basis, solved.Projection())
	}
}

func warnOfRank(warnings *diagnostic.List, result *solver.Result, rank int) {
	switch {
	case rank == 0:
		warnings.Add("the rank is 0 beside the mean, so every sample is cleaned to the same point; if the samples do vary, raise ‹Lambda›")
	case rank >= result.FullRank():
		warnings.Add("the rank is full (%d), so cleaning removes little; lower ‹Lambda› to remove more", rank)
	}
	if summary := result.Summary(); summary.Status == solver.IterationLimit {
		warnings.Add("the solver stopped at its limit of %d iterations; raise ‹MaxIterations›", summary.Iterations)
	}
}

func (s *Cleaning) apply(b *Batch) {
	b.choosePrecision()
	given := b.x
	b.rank = len(s.Cleaner.Gains)
	clean := b.coordinates(&s.Cleaner, given)
	b.lowRank = func() device.Matrix {
		if clean.Precision != b.w.Precision {
			clean = b.coordinates(&s.Cleaner, given)
		}
		return s.Cleaner.RebuildOnDevice(b.w, clean)
	}
	b.x = b.w.Get(clean)
	b.keep(b.x, clean)
}
