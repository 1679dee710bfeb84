package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// lowerBound is the dual objective for β = 0, at the multipliers scaled to be feasible:
//
//	(⟨Ψa, X⟩ − Ψc1) / max(1, ‖XᵀΨa − 1Ψc‖₂)
//
// Clipping already keeps Ψa within its own bound. It overwrites t.
func (s *Solved) lowerBound() float64 {
	w := s.w.Scope()
	defer w.Close()
	r, m := s.space.Dims()
	x, penalty := s.frame.X, s.schedule.penalty()
	s.clip(w, s.t, s.t)
	affine := s.loop.affineMultiplier(w)
	values := w.Row(w.Precision, host.Map(s.space.Values, func(v float64) float64 { return penalty * v }))
	ones, zero := w.Row(w.Precision, s.space.Ones), w.Filled(w.Precision, 0)

	// The matrix in the spectral norm takes the place of t, a block at a time.
	work, overlap, subgradient := s.work.ColRange(0, x.Cols), w.New(x.Rows, 1), s.roomForT.ColRange(0, m)
	sumOfRow := w.Ones(x.Cols)
	w.Sweep(s.plan, 0, x.Rows, func(k device.Kernels, b device.Block) {
		k.Times(b.In(work), b.Of(s.t), b.Of(x))
		k.Multiply(b.Of(overlap), 1, b.In(work), sumOfRow, 0)
		pulled, rows := b.In(work).ColRange(0, r), b.Of(subgradient)
		s.frame.ToBasis(k, pulled, b.Of(s.t))
		k.Times(rows.ColRange(0, r), pulled, values)
		k.Copy(rows.ColRange(r, m), zero)
		k.Multiply(rows, 1, b.Of(affine), ones, 1)
	})
	value := penalty*w.ColumnSums(overlap)[0] + w.ColumnSums(affine)[0]

	// Only the largest singular value is wanted, and the working precision gives that.
	gram := w.Small(m, m)
	w.SampleCross(gram, subgradient, subgradient)
	return max(value, 0) / math.Sqrt(max(linalg.LargestEigenvalue(w, gram, s.schedule.options.Tolerance/4), 1))
}

// lowerBound is [Solved.lowerBound] for a partial space, given the bound that probe found. Along the codes and beyond them,
//
//	MᵀM = [A Bᵀ; B D] ≤ [A Bᵀ; B bound·I],
//
// and the latter's largest eigenvalue depends on B only through BᵀB.
func (g *gradient) lowerBound(bound float64) float64 {
	w, width := g.w, g.codes.Cols
	system, squares := w.Small(2*width, 2*width), make([]float64, 2*width)
	w.Upload(system.Diagonal(), slices.Repeat([]float64{bound}, 2*width))
	w.SampleGram(system.Corner(width, width), g.image)
	root, values := linalg.Spectrum(w, g.back(w, g.image))
	w.ScaleRows(root, values)
	w.Copy(system.RowRange(width, 2*width).ColRange(0, width), root)
	w.Copy(system.RowRange(0, width).ColRange(width, 2*width), root.T())
	w.Eigen(squares, system)

	overlap, sumOfRow := w.New(g.t.Rows, 1), w.Ones(g.t.Cols)
	g.inParts(func(w *device.Work, b device.Block, clipped device.Matrix) {
		w.Times(clipped, clipped, b.Of(g.frame.X))
		w.Multiply(b.Of(overlap), 1, clipped, sumOfRow, 0)
	})
	value := g.schedule.penalty()*w.ColumnSums(overlap)[0] + w.ColumnSums(g.affine)[0]
	return max(value, 0) / math.Sqrt(floats.Max(append(squares, bound, 1)))
}

// affineCondition returns a column c, and a float64 row v of the row space, such that −Ψc = c − Ψaᵀ·X·v at an optimum.
// With J = Ĉ·diag(σ)·Right and any v in Right's span,
//
//	(XᵀΨa − 1Ψc)·v = Ĉ·Right·v.
//
// The v here is along the part of a in that span. Both are 0 without the affine constraint.
func (s *state) affineCondition(w *device.Work) (c, v device.Matrix) {
	sums := w.Product(w.Row(device.Float64, s.space.Ones), s.j.Right.T())
	along := w.Values(sums)
	if square := floats.Dot(along, along); square > 0 {
		w.Scale(sums, 1/square)
	}
	v = w.Product(sums, s.j.Right)
	w.ScaleColumns(sums, host.Inverse(s.j.Values))
	return w.Product(s.j.Left, w.As(w.Precision, sums).T()), v
}
