package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// Result is what [Minimise] found, still on the device.
type Result struct {
	Solved
	z       candidate
	summary Summary
}

// candidate is a Z, and how good it is with the best E and P.
type candidate struct {
	svt.Factors
	objective float64
	fitCost   float64       // the terms in P
	lengths   device.Matrix // of each sample's error
}

// Outcome is the part of a result that is small enough always to come to the host.
type Outcome struct {
	Summary    Summary
	Atoms      *mat.Dense // d×ρ, with XZ = ZRight·Atomsᵀ
	Score      []float64  // the length of each sample's error
	Projection *mat.Dense // as [Solved.Projection] returns it
	// Dictionary is the one that stood for X, if that had missing values and the problem had none. It is nil otherwise.
	Dictionary mat.Matrix
}

// Resident is a finished result whose large matrices are on the device.
type Resident struct {
	Outcome
	ZLeft, ZRight device.Matrix // Z = ZLeft·ZRightᵀ
	// Error is the paper's iterate E. Under the fast schedule it is the zero Matrix, since E is X less XZ.
	Error device.Matrix
}

// Solution is a result on the host.
type Solution struct {
	Outcome
	ZLeft, ZRight *mat.Dense
	Clean, Error  mat.Matrix // XZ and E, with a row for each sample; computed when read

	unit float64
}

// resultOf picks the Z to report. The paper's schedule gives its iterates as they
// are. The fast one gives J, whose rank is exact, made feasible; or Z, where a
// large λ makes J's small departure from it costly.
func resultOf(loop loop) *Result {
	s := loop.common()
	last := s.schedule.last()
	r := &Result{Solved: Solved{state: s, loop: loop}}
	keepP := func() {
		if s.projector != nil {
			r.p = s.w.As(device.Float64, s.projector.p)
		}
	}
	if s.schedule.paper {
		keepP()
		r.z = s.judge(loop.finalZ())
		r.z.Factors = loop.finalZ() // as it was before judge made it feasible
	} else {
		r.z = s.judge(s.j)
		keepP()
	}
	if !s.schedule.paper && r.z.objective > last.Objective*(1+10*s.schedule.options.Tolerance) {
		if z := s.judge(loop.finalZ()); z.objective < r.z.objective {
			r.z = z
			keepP()
		}
	}
	s.clock.lap("finish")
	r.summary = Summary{
		Status: s.schedule.status, Iterations: last.Number, Lambda: s.schedule.lambda / s.in.unit, Rank: len(s.j.Values),
		Objective: r.z.objective, Spectrum: s.in.Spectrum(), History: s.schedule.history, Phases: s.clock.phases,
		Device: s.w.Info.Name, Precision: s.w.Precision,
	}
	return r
}

// Summary says how the solve went. Only a finished result is sure to have the lower bound.
func (r *Result) Summary() Summary { return r.summary }

// judge makes z feasible, and finds the objective there. That is infinite if it cannot.
func (s *state) judge(z svt.Factors) candidate {
	w := s.w.Scope()
	defer w.Close()
	isFeasible := !s.space.Affine || s.makeAffine(w, z)
	c := candidate{Factors: z, objective: math.Inf(1), lengths: s.w.New(z.Left.Rows, 1)}
	errorNorm := s.measureErrors(w, z, c.lengths)
	if !isFeasible {
		return c
	}
	_, values := linalg.Spectrum(w, z.Left)
	c.objective = floats.Sum(values) + s.schedule.lambda*errorNorm
	if s.projector != nil {
		c.fitCost = s.projector.fit(svt.Factors{Left: z.Left, Right: z.Right}) // z.Values no longer describe Left
		c.objective += c.fitCost
	}
	return c
}

// makeAffine moves z to the nearest point of its span with 1ᵀZ = 1ᵀ, if there is
// one. The fast schedule measures the distance by D, so that XZ moves little.
func (s *state) makeAffine(w *device.Work, z svt.Factors) bool {
	sums := w.Product(w.Row(device.Float64, s.space.Ones), z.Right.T())
	if w.Agree(floats.Norm(w.Values(sums), 2)) < 1e-3*math.Sqrt(float64(s.space.Samples)) {
		return false
	}
	direction := w.As(device.Float64, sums)
	if !s.schedule.paper {
		weighted := w.As(device.Float64, z.Right)
		w.ScaleColumns(weighted, host.Map(s.space.Lengths(0), func(v float64) float64 { return 1 + s.schedule.omega*v*v }))
		w.Solve(w.Product(weighted, z.Right.T()), direction) // if it fails, the plain direction serves
	}
	shortfall := w.Ones(z.Left.Rows)
	w.Multiply(shortfall, -1, z.Left, w.As(w.Precision, sums).T(), 1)
	w.Multiply(z.Left, 1/floats.Dot(w.Values(sums), w.Values(direction)), shortfall, w.As(w.Precision, direction), 1)
	return true
}

// measureErrors returns ‖X − XZ‖, and sets the column lengths to each sample's share of its ℓ2,1 norm.
func (s *state) measureErrors(w *device.Work, z svt.Factors, lengths device.Matrix) float64 {
	x, atoms, norms := s.frame.X, s.frame.Atoms(w, z.Right), lengths
	if s.split.Norm != device.L21 {
		norms = w.New(z.Left.Rows, 1)
	}
	w.Sweep(s.plan, 0, x.Rows, func(k device.Kernels, b device.Block) {
		e := b.In(s.work).ColRange(0, x.Cols)
		k.Multiply(e, 1, b.Of(z.Left), atoms, 0)
		s.missing.Refill(k, b, b.Of(x), e)
		k.Add(e, 1, b.Of(x), -1, e)
		k.Norms(b.Of(lengths), e, device.L21)
		if norms != lengths {
			k.Norms(b.Of(norms), e, s.split.Norm)
		}
	})
	return w.ColumnSums(norms)[0]
}

// Finish completes the result. It uses up the solver's state.
func (r *Result) Finish() *Resident {
	s, w := r.state, r.w
	r.warnOfLocalOptima()
	out := &Resident{Outcome: Outcome{Summary: r.summary}}
	if !r.in.hasDictionary() {
		out.Dictionary = r.in.filled
	}
	if s.schedule.paper {
		out.Error, out.Score = r.errorIterate()
	} else {
		out.Score = w.Values(r.z.lengths)
	}
	floats.Scale(r.in.unit, out.Score)
	if s.projector == nil && !s.space.IsPartial() { // a partial space has found its own
		out.Summary.LowerBound = min(r.lowerBound(), r.summary.Objective)
	}
	r.loop.release()
	w.Free(s.t)

	out.ZLeft = s.space.Combine(w, r.z.Right)
	out.ZRight = r.z.Left
	atoms := s.space.Atoms(w, r.z.Right)
	w.Scale(atoms, r.in.unit)
	out.Atoms = w.Get(atoms.T())
	out.Projection = r.Projection()
	s.clock.lap("finish")
	out.Summary.Phases = s.clock.phases
	return out
}

// Solution is Finish, but it brings all to the host.
func (r *Result) Solution() *Solution {
	w, resident := r.w, r.Finish()
	out := &Solution{Outcome: resident.Outcome, ZLeft: w.Get(resident.ZLeft), ZRight: w.Get(resident.ZRight), unit: r.in.unit}
	out.Clean = &host.LowRank{Left: out.ZRight, Right: out.Atoms}
	out.Error = &host.LowRank{Left: out.ZRight, Right: out.Atoms, Base: r.in.given}
	if resident.Error.Buffer != nil {
		out.Error = w.Get(resident.Error)
	}
	r.clock.lap("finish")
	out.Summary.Phases = r.clock.phases
	return out
}

// Upload takes a solution back to the device.
func (s *Solution) Upload(w *device.Work) *Resident {
	out := &Resident{Outcome: s.Outcome, ZLeft: w.Put(s.Summary.Precision, s.ZLeft), ZRight: w.Put(s.Summary.Precision, s.ZRight)}
	if iterate, isIterate := s.Error.(*mat.Dense); isIterate {
		out.Error = w.Put(s.Summary.Precision, iterate)
	}
	return out
}

// warnOfLocalOptima says if the solve may have ended well above the best optimum.
//
// Near full rank E is almost 0, where its norm has a corner that holds Z in place. A lower optimum, with errors that
// carry the labels, may lie beyond it. It cannot gain more than the terms in P cost.
func (r *Result) warnOfLocalOptima() {
	const nearlyFull, notableShare = 0.9, 0.02 // the share is ten times the default tolerance
	share := r.z.fitCost / r.z.objective
	if r.schedule.paper || float64(r.summary.Rank) < nearlyFull*float64(r.space.FullRank()) || !(share > notableShare) {
		return
	}
	r.schedule.options.Warnings.Add("Z has nearly full rank, where ‹Beta› gives the problem many local optima, and another may be "+
		"up to %.0f%% lower; lower ‹Lambda› or ‹Beta›, or compare with ‹Schedule: paper›", 100*share)
}

// clip sets dst to Ψa/ωμ, which is T clipped, for some rows t of that.
func (s *state) clip(k device.Kernels, dst, t device.Matrix) {
	k.Target(dst, t, t, device.Split{Norm: s.split.Norm, Limit: s.split.NextLimit})
}

// errorIterate returns the iterate E in the user's units, and its rows' lengths in the instance's.
func (r *Result) errorIterate() (device.Matrix, []float64) {
	w := r.w
	e := w.New(r.t.Rows, r.t.Cols)
	r.clip(w, e, r.t)
	w.Add(e, 1, r.t, -1, e)
	lengths := w.RowNorms(e, device.L21)
	if r.frame.Rotated {
		defer w.Free(e)
		e = w.Product(e, r.space.Basis)
	}
	w.Scale(e, r.in.unit)
	return e, lengths
}
