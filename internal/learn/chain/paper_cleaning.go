package chain

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver"
)

// PaperCleaning is the low-rank stage of the paper's Algorithms 2 and 3. The head learns from
// the supervised XZ. Nothing is kept: new samples get a solve of their own, with α = β = 0.
type PaperCleaning struct {
	problem       solver.Problem
	passesOnClean bool // Algorithm 2 classifies XZ, but Algorithm 3 regresses on X itself
}

func (s *PaperCleaning) learn(l *fitState) {
	solution := solveAsPaper(l.W, l.X, l.Supervision, s.problem, l.Options)
	l.report.Summary = solution.Summary
	l.report.Rank = solution.Summary.Rank
	l.projection = solution.Projection
	_, l.dims = l.X.Dims()
	if s.passesOnClean {
		l.X = host.Clone(solution.Clean)
	}
}

func (s *PaperCleaning) apply(b *Batch) {
	unsupervised := solver.Problem{
		Form:    solver.Form{NoAffine: s.problem.NoAffine},
		Weights: solver.Weights{Lambda: s.problem.Lambda, Norm: s.problem.Norm},
	}
	x := b.x
	clean := sync.OnceValue(func() *mat.Dense {
		return host.Clone(solveAsPaper(b.w, x, sample.Supervision{}, unsupervised, b.options).Clean)
	})
	b.lowRank = func() device.Matrix { return b.onDevice(clean(), device.Float64) }
	if s.passesOnClean {
		b.x = clean()
	}
}

func solveAsPaper(
	w *device.Work, x mat.Matrix, sup sample.Supervision, problem solver.Problem, options solver.Options,
) *solver.Solution {
	scope := w.Scope()
	defer scope.Close()
	options.Paper = true
	return solver.Minimise(scope, x, sup, problem, options).Solution()
}
