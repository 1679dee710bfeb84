package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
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
	s.clipped(s.t)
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
	gram, squares := w.Small(m, m), make([]float64, m)
	w.SampleCross(gram, subgradient, subgradient)
	w.Eigen(squares, gram)
	return max(value, 0) / math.Sqrt(floats.Max(append(squares, 1)))
}
