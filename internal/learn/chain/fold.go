package clrr

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// fold is one split of the tuning sample. All candidates share its
// decomposition, and each solve starts from the one before.
type fold struct {
	w              *device.Work
	in             *solver.Instance
	solved         *solver.Solved
	taught, held   *mat.Dense // the training samples whose Y is known, and the held-out ones
	known, heldOut sample.Supervision
}

func newFold(w *device.Work, x mat.Matrix, sup sample.Supervision, assignment []int, number int, form Problem) *fold {
	train, held := labels.HoldOut(assignment, number)
	taught := labels.Pick(train, sup.Pick(train).Taught(len(train)))
	return &fold{
		w: w, in: solver.Prepare(w, host.Pick(x, train), sup.Pick(train), form.inner().Form),
		taught: host.Clone(host.Pick(x, taught)), held: host.Clone(host.Pick(x, held)),
		known: sup.Pick(taught), heldOut: sup.Pick(held),
	}
}

// Candidates are only compared, so they are solved and applied loosely.
const (
	tuningTolerance = 1e-2
	tuningSteps     = 40
)

// solve runs the solver for weights that are stated for n samples. λ·n, α·n and β·n carry over.
func (f *fold) solve(p Problem, n int, seed uint64) {
	options := solver.Options{Tolerance: tuningTolerance, MaxIterations: 60, Seed: seed}
	f.solved = f.in.SolveAgain(f.solved, p.inner().CarriedOver(n, f.in.Samples()), options)
}

// view is a fold's samples as a head sees them.
type view struct {
	taught, held *mat.Dense
	dims         int // of the space that they stand for
}

// see returns the samples cleaned as the settings say, and the rank.
func (f *fold) see(s Settings, n int, seed uint64) (view, int) {
	if !*s.Cleaning {
		basis := f.in.Axes()
		if r, d := basis.Dims(); 10*r > 9*d {
			return view{f.taught, f.held, d}, r
		}
		return view{host.Mul(f.taught, basis.T()), host.Mul(f.held, basis.T()), basis.RawMatrix().Cols}, basis.RawMatrix().Rows
	}
	f.solve(s.problem(), n, seed)
	c := f.solved.Cleaner()
	c.Steps = tuningSteps
	v := view{c.Coordinates(f.w, f.taught), c.Coordinates(f.w, f.held), len(c.Gains)}
	if s.Project {
		projection := host.Mul(c.Basis, f.solved.Projection())
		v = view{host.Mul(v.taught, projection), host.Mul(v.held, projection), projection.RawMatrix().Cols}
	}
	return v, len(c.Gains)
}

// loss returns a head's total error on the held-out samples, in the targets' units, and a smoother figure to choose by.
func loss(head *linear.Head, held mat.Matrix, truth sample.Supervision, units []float64) (total, smooth float64) {
	if head.Classes > 0 {
		return head.Errors(held, truth.Class)
	}
	misses := head.Apply(held)
	misses.Sub(misses, host.Clone(truth.Y))
	for at, miss := range misses.RawMatrix().Data {
		scaled := miss * units[at%len(units)]
		total, smooth = total+scaled*scaled, smooth+miss*miss
	}
	return total, smooth
}
