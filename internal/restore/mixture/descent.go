package mixture

import "github.com/clrr-go/lowrank/internal/device"

// system is P·v = h for each sample of a block, where P = I + gains·diag(mask)·basisᵀ is that sample's own.
// Its matrices have one precision.
type system struct {
	across, gains, mask device.Matrix // across is basisᵀ
	covariance          device.Matrix // Σ, which is near the inverse of every P
}

// descent is the scratch of conjugate gradients.
type descent struct {
	direction, image, spare device.Matrix // like v
	wide                    device.Matrix // like the mask
	scalars, ones           device.Matrix
}

func newDescent(w *device.Work, p device.Precision, rank int, wide device.Matrix) descent {
	n := wide.Cols
	d := descent{
		direction: w.Alloc(p, rank, n), image: w.Alloc(p, rank, n), spare: w.Alloc(p, rank, n),
		wide: wide, scalars: w.Alloc(p, 3, n), ones: w.Alloc(p, 1, rank),
	}
	w.Copy(d.ones, w.Filled(p, 1))
	return d
}

// solve sets v by so many steps of conjugate gradients, preconditioned by Σ. It overwrites h with the residual.
func (s system) solve(w *device.Work, d descent, v, h device.Matrix, steps int) {
	n := v.Cols
	residual, direction, image := h, d.direction.ColRange(0, n), d.image.ColRange(0, n)
	spare, wide := d.spare.ColRange(0, n), d.wide.ColRange(0, n)
	scalar := func(row int) device.Matrix { return d.scalars.RowRange(row, row+1).ColRange(0, n) }
	square, last, ratio := scalar(0), scalar(1), scalar(2)
	dots := func(dst, a, b device.Matrix) {
		w.Times(spare, a, b)
		w.Multiply(dst, 1, d.ones, spare, 0)
	}
	w.Scale(v, 0)
	w.Scale(last, 0) // which makes the first ratio 0
	for range steps {
		w.Multiply(image, 1, s.covariance, residual, 0)
		dots(square, residual, image)
		w.Divide(ratio, square, last)
		w.Times(direction, direction, ratio)
		w.Add(direction, 1, direction, 1, image)
		square, last = last, square

		// P·direction = direction + gains·(mask∘basisᵀ·direction)
		w.Multiply(wide, 1, s.across, direction, 0)
		w.Times(wide, wide, s.mask)
		w.Copy(image, direction)
		w.Multiply(image, 1, s.gains, wide, 1)

		dots(ratio, direction, image)
		w.Divide(ratio, last, ratio)
		w.Times(spare, direction, ratio)
		w.Add(v, 1, v, 1, spare)
		w.Times(spare, image, ratio)
		w.Add(residual, 1, residual, -1, spare)
	}
}

// rounded is the room for a system in float32.
type rounded struct {
	descent
	mask, v, h device.Matrix
}

func newRounded(w *device.Work, rank, d, n int) *rounded {
	const p = device.Float32
	return &rounded{
		descent: newDescent(w, p, rank, w.Alloc(p, d, n)),
		mask:    w.Alloc(p, d, n), v: w.Alloc(p, rank, n), h: w.Alloc(p, rank, n),
	}
}

// solve is a float32 system's, on copies of the mask, v and h.
// v minimises the energy, so its rounding changes that only in the second order.
func (r *rounded) solve(w *device.Work, s system, mask, v, h device.Matrix, steps int) {
	solved, side := r.v.ColRange(0, v.Cols), r.h.ColRange(0, v.Cols)
	s.mask = r.mask.ColRange(0, v.Cols)
	w.Copy(s.mask, mask)
	w.Copy(side, h)
	s.solve(w, r.descent, solved, side, steps)
	w.Copy(v, solved)
}
