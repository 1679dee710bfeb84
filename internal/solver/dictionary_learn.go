package solver

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
)

// Learnt is a solution whose Dictionary was learnt with it.
type Learnt struct {
	*Solution
	Turns int // in which the dictionary changed
}

// LearnDictionary minimises the objective plus (δ/2)‖A‖², over Z and the dictionary A in turns. It starts from
// the problem's own dictionary. Without that term, A could grow and Z shrink for ever. Its weight,
//
//	δ = ‖Z‖*/‖A‖²,
//
// is the one at which the first solution gains nothing from such a trade.
func LearnDictionary(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) *Learnt {
	const (
		mostTurns = 20
		leastGain = 2e-3 // of the objective, which is the usual accuracy of a solve
	)
	if w.Group() != nil {
		device.Fail(errors.New("learning a dictionary cannot be split between processes; use one process"))
	}
	solveWith := func(dictionary mat.Matrix) *Solution {
		scope := w.Scope()
		defer scope.Close()
		problem.Dictionary = dictionary
		solution := Minimise(scope, x, sup, problem, options).Solution()
		solution.Dictionary = cmp.Or(dictionary, solution.Dictionary, x)
		return solution
	}
	best := &Learnt{Solution: solveWith(problem.Dictionary)}
	problem.Lambda = best.Summary.Lambda
	options = options.Quiet() // the later solves have the same weights
	step := newAtomStep(w, x, problem.Weights, best.Solution)
	if step == nil {
		return best
	}
	least := best.Summary.Objective + step.penalty(step.atomsOf(best.Solution))
	for best.Turns < mostTurns {
		atoms := step.fit(best.Solution)
		dictionary := &host.LowRank{Left: best.ZLeft, Right: host.Clone(atoms.T())}
		dictionary.Right.Scale(step.unit, dictionary.Right)
		solution := solveWith(host.Clone(dictionary))
		value := solution.Summary.Objective + step.penalty(atoms)
		if !(value < least) {
			break
		}
		solution.Dictionary = dictionary // as its factors
		best = &Learnt{Solution: solution, Turns: best.Turns + 1}
		if value > (1-leastGain)*least {
			break
		}
		least = value
	}
	return best
}

// atomStep fits the dictionary to a fixed Z = ZLeft·ZRightᵀ. ZLeft has orthonormal columns, and the best A is
// ZLeft·B, so only the few rows of B are unknown. They are held in a unit that keeps their squares in range.
type atomStep struct {
	w             *device.Work
	x             mat.Matrix
	norm          device.Norm
	unit          float64
	lambda, delta float64 // in that unit
}

// newAtomStep returns nil if the first solution uses nothing of its dictionary.
func newAtomStep(w *device.Work, x mat.Matrix, weights Weights, first *Solution) *atomStep {
	s := &atomStep{w: w, x: x, norm: weights.Norm, unit: first.unit}
	s.lambda = weights.Lambda * s.unit
	size := floats.Norm(s.atomsOf(first).RawMatrix().Data, 2)
	if size == 0 {
		return nil
	}
	scope := w.Scope()
	defer scope.Close()
	_, values := linalg.Spectrum(scope, scope.Put(device.Float64, first.ZRight))
	s.delta = floats.Sum(values) / (size * size)
	return s
}

// atomsOf returns the B that a solution has.
func (s *atomStep) atomsOf(solution *Solution) *mat.Dense {
	atoms := host.Clone(solution.Atoms.T())
	floats.Scale(1/s.unit, atoms.RawMatrix().Data)
	return atoms
}

func (s *atomStep) penalty(atoms *mat.Dense) float64 {
	return s.delta / 2 * math.Pow(floats.Norm(atoms.RawMatrix().Data, 2), 2)
}

// fit minimises (δ/2)‖B‖² + λ‖E‖ subject to X = ZRight·B + E, by ADMM. The terms in P are left to the next solve.
func (s *atomStep) fit(solution *Solution) *mat.Dense {
	const (
		steps      = 40   // the next turn goes on from wherever these end
		leastLimit = 1e-9 // of the unit, for a fit that is exact
	)
	w := s.w.Scope()
	defer w.Close()
	w.Precision = device.Float64
	n, d := s.x.Dims()
	w.Require(host.Doubles(3 * float64(n) * float64(d)))
	x, atoms := w.Put(device.Float64, s.x), w.Put(device.Float64, s.atomsOf(solution))
	w.Scale(x, 1/s.unit)
	weights, work, stats := w.Put(device.Float64, solution.ZRight), w.New(n, d), w.New(n, 3)
	t, all := w.Product(weights, atoms), device.Block{End: n}
	missing := maskMissing(w, x)
	missing.Refill(w, all, x, t)
	w.Add(t, 1, x, -1, t)

	// The threshold λ/μ is half of a typical error.
	errorCount := float64(n)
	if s.norm == device.L1 {
		errorCount *= float64(d)
	}
	limit := max(w.Norm(t, s.norm)/errorCount/2, leastLimit)
	split := device.Split{Norm: s.norm, Limit: limit, NextLimit: limit, Carry: 1, Relax: 1.5}

	// solved = ZRight·(ZRightᵀZRight + (δ/μ)I)⁻¹
	system, solved := w.Product(weights.T(), weights), w.As(device.Float64, weights)
	w.Add(system.Diagonal(), 1, system.Diagonal(), 1, w.Filled(device.Float64, s.delta*limit/s.lambda))
	if !w.Solve(system, solved) {
		return s.atomsOf(solution)
	}
	for range steps {
		// B = solvedᵀ(X − E + Ψ/μ)
		w.Target(work, x, t, split)
		w.Multiply(atoms, 1, solved.T(), work, 0)

		// E = shrink(X − ZRight·B + Ψ/μ, λ/μ);  Ψ += μ(X − ZRight·B − E)
		w.Multiply(work, 1, weights, atoms, 0)
		missing.Refill(w, all, x, work)
		w.Shrink(t, x, work, split, stats)
		w.Check()
	}
	return w.Get(atoms)
}

// maskMissing sets the missing values of x to 0, and returns what refills them in one block.
func maskMissing(w *device.Work, x device.Matrix) device.Missing {
	if !floats.HasNaN(w.RowNorms(x, device.L1)) {
		return device.Missing{}
	}
	w.Require(host.Doubles(2 * float64(x.Rows) * float64(x.Cols)))
	marks := w.New(x.Rows, x.Cols)
	w.MaskMissing(x, marks)
	w.Add(marks, 1, w.Filled(w.Precision, 1), -1, marks)
	return device.Missing{Marks: marks, Steps: w.New(x.Rows, 1), Scratch: w.New(x.Rows, x.Cols)}
}
