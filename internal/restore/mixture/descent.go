package mixture

import "github.com/clrr-go/lowrank/internal/device"

// system is P·v = h for each sample of a block, where P = I + gains·diag(mask)·basisᵀ is that sample's own.
type system struct {
	across, gains device.Matrix // basisᵀ, and basis/ψ
	onSquares     device.Matrix // 1/ψ
	covariance    device.Matrix // Σ, which is near the inverse of every P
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

// solve sets v by so many steps of conjugate gradients, preconditioned by Σ. It overwrites h.
func (s system) solve(w *device.Work, d descent, v, h, mask device.Matrix, steps int) {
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
	for step := range steps {
		w.Multiply(image, 1, s.covariance, residual, 0)
		dots(square, residual, image)
		w.Divide(ratio, square, last)
		w.Times(direction, direction, ratio)
		w.Add(direction, 1, direction, 1, image)
		square, last = last, square

		w.Multiply(wide, 1, s.across, direction, 0)
		w.Times(wide, wide, mask)
		isLast := step == steps-1
		if isLast {
			// No residual is needed, so this saves a product: directionᵀ·P·direction = ‖direction‖² + Σ wide²/ψ
			dots(ratio, direction, direction)
			w.Times(wide, wide, wide)
			w.Multiply(ratio, 1, s.onSquares, wide, 1)
		} else {
			// P·direction = direction + gains·wide
			w.Copy(image, direction)
			w.Multiply(image, 1, s.gains, wide, 1)
			dots(ratio, direction, image)
		}
		w.Divide(ratio, last, ratio)
		w.Times(spare, direction, ratio)
		w.Add(v, 1, v, 1, spare)
		if !isLast {
			w.Times(spare, image, ratio)
			w.Add(residual, 1, residual, -1, spare)
		}
	}
}
