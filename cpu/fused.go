package cpu

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// Each kernel here is a few vector passes over one row, which stays in the L1 cache.

// clipFactor returns the factor that takes a row of this length into the ball of radius limit.
func clipFactor(length, limit float64) float64 {
	if length > limit {
		return limit / length
	}
	return 1
}

func (k *typed[T]) Target(dst, x, t device.Matrix, split device.Split) {
	device.MustMatch(dst, x, t)
	to, xs, ts := view[T](dst), view[T](x), view[T](t)
	k.eachRow(t.Rows, t.Cols, func(i int, _, _ []T) {
		if split.Norm == device.L1 {
			k.Reflect(to.Row(i), xs.Row(i), ts.Row(i), T(split.Limit), T(1+split.Carry))
			return
		}
		factor := clipFactor(float64(k.length(ts.Row(i))), split.Limit)
		k.Axpby(to.Row(i), 1, xs.Row(i), T((1+split.Carry)*factor-1), ts.Row(i))
	})
}

func (k *typed[T]) Shrink(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	device.MustMatch(t, x, fit)
	ts, xs, fits, out := view[T](t), view[T](x), view[T](fit), view[T](stats)
	limit, carry, nextLimit, relax := T(split.Limit), T(split.Carry), T(split.NextLimit), T(split.Relax)
	k.eachRow(t.Rows, t.Cols, func(i int, spare, _ []T) {
		out := out.Row(i)
		if split.Norm == device.L1 {
			out[0], out[1], out[2] = k.Kernels.Shrink(ts.Row(i), xs.Row(i), fits.Row(i), limit, carry, nextLimit, relax)
			return
		}
		k.Axpby(spare, 1, xs.Row(i), -1, fits.Row(i))
		k.shrinkWhole(ts.Row(i), spare, split, out)
	})
}

func (k *typed[T]) ShrinkToTarget(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	k.Shrink(t, x, fit, split, stats)
	k.Target(fit, x, t, split.Settled())
}

// shrinkWhole is Shrink for one row under ℓ2,1, given residual = x − fit, which it spoils. Both E and Ψ are multiples of t,
// so their changes follow from the products of t and its step.
func (k *typed[T]) shrinkWhole(t, residual []T, split device.Split, stats []T) {
	square := float64(k.Dot(t, t))
	factor := clipFactor(math.Sqrt(square), split.Limit)
	lastDual, lastError := split.Carry*factor, 1-factor

	step := residual
	k.Axpby(step, T(split.Relax), residual, T((1-split.Relax)*lastError+lastDual-1), t)
	stepSquare, overlap := float64(k.Dot(step, step)), float64(k.Dot(step, t))
	k.Axpby(t, 1, t, 1, step)
	length := float64(k.length(t))
	dual := clipFactor(length, split.NextLimit)

	// ‖now·(t + step) − before·t‖²
	change := func(now, before float64) T {
		gain := now - before
		return T(max(now*now*stepSquare+2*now*gain*overlap+gain*gain*square, 0))
	}
	stats[0] = change(dual, lastDual)
	stats[1] = T((1 - dual) * length)
	stats[2] = change(1-dual, lastError)
}

func (k *typed[T]) Blend(dst, j, m, dual device.Matrix, link device.Link, scale, g, weight device.Matrix) {
	device.MustMatch(dst, j, m, dual, g, scale.Repeated(dst), weight.Repeated(dst))
	to, js, ms, duals, gs := view[T](dst), view[T](j), view[T](m), view[T](dual), view[T](g)
	scales, weights := view[T](scale).Row(0), view[T](weight).Row(0)
	carry, relax := T(link.Carry), T(link.Relax)
	k.eachRow(dst.Rows, dst.Cols, func(i int, spare, other []T) {
		k.Axpby(spare, 1-relax, ms.Row(i), (relax-2)*carry, duals.Row(i))
		k.Axpby(spare, 1, spare, relax, js.Row(i))
		k.Kernels.Times(spare, spare, scales)
		k.Kernels.Times(other, gs.Row(i), weights)
		k.Axpby(to.Row(i), 1, spare, 1, other)
	})
}

func (k *typed[T]) Ascend(dual, m, w, j device.Matrix, link device.Link, stats device.Matrix) {
	device.MustMatch(dual, m, w, j)
	duals, ms, ws, js, out := view[T](dual), view[T](m), view[T](w), view[T](j), view[T](stats)
	carry, relax := T(link.Carry), T(link.Relax)
	k.eachRow(w.Rows, w.Cols, func(i int, residual, change []T) {
		dual, m, w, out := duals.Row(i), ms.Row(i), ws.Row(i), out.Row(i)
		k.Axpby(change, 1, m, -carry, dual)
		k.Axpby(change, 1, w, -1, change)
		k.Axpby(residual, 1, w, -1, js.Row(i))
		out[0], out[1], out[2] = k.Dot(residual, residual), k.Dot(change, change), k.Dot(w, w)
		k.Axpby(residual, relax, residual, 1-relax, change) // w − ĵ
		k.Axpby(dual, carry, dual, 1, residual)
		k.Axpby(m, 1, w, T(link.NextCarry), dual)
	})
}

func (k *typed[T]) Damp(c, gainsSquared, t device.Matrix) {
	cs, gains, ts := view[T](c), view[T](gainsSquared).Row(0), view[T](t)
	k.eachRow(c.Rows, c.Cols, func(i int, _, _ []T) {
		row, t := cs.Row(i), ts.At(i, 0)
		for j, g := range gains {
			row[j] *= g / (g + t)
		}
	})
}

// Radius uses Newton's method on 1/√Σ, which is concave and almost linear in t,
// so the steps rise to the root from its lower bound.
func (k *typed[T]) Radius(t, c, gainsSquared, outside device.Matrix, lambda float64) {
	ts, cs, gains, rest := view[T](t), view[T](c), view[T](gainsSquared).Row(0), view[T](outside)
	k.eachRow(c.Rows, 16*c.Cols, func(i int, _, _ []T) {
		far := float64(rest.At(i, 0))
		root := max(far/lambda, jobs.SmallestRadius)
		for range jobs.RadiusSteps {
			sum := far / root * (far / root)
			slope := sum / root
			for j, v := range cs.Row(i) {
				inverse := 1 / (float64(gains[j]) + root)
				term := float64(v) * inverse * (float64(v) * inverse)
				sum, slope = sum+term, slope+term*inverse
			}
			step := (math.Sqrt(sum)/lambda - 1) * sum / slope
			if !(step > 1e-14*root) {
				break
			}
			root += step
		}
		ts.Row(i)[0] = T(root)
	})
}

// tukeyPiece is so many entries of a row that three such pieces stay in the L1 cache.
const tukeyPiece = 1024

func (k *typed[T]) TukeyPsi(residuals, scales device.Matrix) {
	rows, states := view[T](residuals), view[T](scales)
	ones := slices.Repeat([]T{1}, min(residuals.Cols, tukeyPiece))
	k.eachRow(residuals.Rows, residuals.Cols, func(i int, spare, _ []T) {
		state := states.Row(i)
		scale, floor, weight := state[0], state[1], state[2]
		var sum T
		for piece := range slices.Chunk(rows.Row(i), tukeyPiece) {
			capped := spare[:len(piece)]
			k.Clamp(capped, piece, jobs.ScaleCap*scale)
			sum += k.AbsSum(capped)
		}
		state[0] = max(floor, weight*sum)
		limit := jobs.TukeyCutoff * state[0]
		for piece := range slices.Chunk(rows.Row(i), tukeyPiece) {
			factor := spare[:len(piece)]
			k.Clamp(piece, piece, limit)
			k.Axpby(factor, 1/limit, piece, 0, piece)
			k.Kernels.Times(factor, factor, factor)
			k.Axpby(factor, -1, factor, 1, ones)
			k.Kernels.Times(factor, factor, factor)
			k.Kernels.Times(piece, piece, factor)
		}
	})
}
