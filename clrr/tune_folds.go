package clrr

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// fold is one split of the tuning sample. All candidates share its
// decomposition, and each solve starts from the one before.
type fold struct {
	w              *device.Work
	in             *instance
	solver         *alm
	taught, held   *mat.Dense // the training samples whose Y is known, and the held-out ones
	known, heldOut supervision
}

func newFold(w *device.Work, x mat.Matrix, sup supervision, assignment []int, number int, form Problem) *fold {
	train, held := labels.HoldOut(assignment, number)
	taught := labels.Pick(train, sup.pick(train).taught(len(train)))
	return &fold{
		w: w, in: newInstance(w, host.Pick(x, train), 1, sup.pick(train), form),
		taught: host.Clone(host.Pick(x, taught)), held: host.Clone(host.Pick(x, held)),
		known: sup.pick(taught), heldOut: sup.pick(held),
	}
}

// Candidates are only compared, so they are solved and applied loosely.
const (
	tuningTolerance = 1e-2
	tuningSteps     = 40
)

// solve runs the solver for weights that are stated for n samples. λ·n, α·n and β·n carry over.
func (f *fold) solve(p Problem, n int, seed uint64) {
	ratio := float64(n) / float64(f.in.x.Rows)
	p.Lambda, p.Alpha, p.Beta = p.Lambda*ratio, p.Alpha*ratio, p.Beta*ratio
	weights, options := f.in.weightsOf(p), Options{Tolerance: tuningTolerance, MaxIterations: 60, Seed: seed}
	if s := f.solver; s != nil && s.split.Norm == weights.norm && (s.projector != nil) == (p.Beta > 0) && isNear(s.schedule.lambda, weights.lambda) {
		s.reweigh(f.in, weights, options)
	} else {
		if s != nil {
			s.w.Close()
		}
		f.solver = newALM(f.w.Scope(), f.in, weights, options, startClock(f.w))
	}
	f.solver.run()
}

// isNear says whether the last solution is a better start than the closed form.
func isNear(a, b float64) bool { return math.Abs(math.Log(a/b)) < 0.6 }

// view is a fold's samples as a head sees them.
type view struct {
	taught, held *mat.Dense
	dims         int // of the space that they stand for
}

// see returns the samples cleaned as the settings say, and the rank.
func (f *fold) see(s Settings, n int, seed uint64) (view, int) {
	if !*s.Cleaning {
		basis := f.w.Get(f.in.space.Basis)
		if r, d := basis.Dims(); 10*r > 9*d {
			return view{f.taught, f.held, d}, r
		}
		return view{host.Mul(f.taught, basis.T()), host.Mul(f.held, basis.T()), f.in.x.Cols}, basis.RawMatrix().Rows
	}
	f.solve(s.problem(), n, seed)
	c := f.in.cleaner(f.solver)
	c.Steps = tuningSteps
	v := view{c.Coordinates(f.w, f.taught), c.Coordinates(f.w, f.held), len(c.Gains)}
	if s.Project {
		projection := host.Mul(c.Basis, f.in.projection(f.solver.projector.p))
		v = view{host.Mul(v.taught, projection), host.Mul(v.held, projection), f.in.y.Cols}
	}
	return v, len(c.Gains)
}

// loss returns a head's total error on the held-out samples, in the targets' units, and a smoother figure to choose by.
func loss(head *linear.Head, held mat.Matrix, truth supervision, units []float64) (total, smooth float64) {
	if head.Classes > 0 {
		return head.Errors(held, truth.class)
	}
	misses := head.Apply(held)
	misses.Sub(misses, host.Clone(truth.y))
	for at, miss := range misses.RawMatrix().Data {
		scaled := miss * units[at%len(units)]
		total, smooth = total+scaled*scaled, smooth+miss*miss
	}
	return total, smooth
}
