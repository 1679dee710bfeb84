package cpu

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
)

// kernels implements jobs.Rows, by passing each call to the code for its precision.
type kernels struct {
	single *typed[float32]
	double *typed[float64]
}

// anyTyped is a typed of either precision.
type anyTyped interface {
	jobs.Rows
	widen(dst blas.Matrix[float64], x device.Matrix)
	narrow(dst device.Matrix, x blas.Matrix[float64])
	gram(dst blas.Matrix[float64], a device.Matrix)
	cross(dst blas.Matrix[float64], a, b device.Matrix)
	crossBlocks(dst blas.Matrix[float64], a device.Matrix, rows int, rowsOfB func(thread, start, end int) device.Matrix)
	groupSums(wide *typed[float64], dst blas.Matrix[float64], x, groups device.Matrix)
	totals(sums, largest []float64, a device.Matrix)
	autocorrelation(dst blas.Matrix[float64], x, lags device.Matrix)
}

func (k *kernels) in(m device.Matrix) anyTyped {
	if m.Precision == device.Float32 {
		return k.single
	}
	return k.double
}

func (k *kernels) Multiply(dst device.Matrix, alpha float64, a, b device.Matrix, beta float64) {
	k.in(dst).Multiply(dst, alpha, a, b, beta)
}

func (k *kernels) Copy(dst, x device.Matrix) {
	switch x = x.Repeated(dst); dst.Precision {
	case x.Precision:
		k.in(dst).Copy(dst, x)
	case device.Float32:
		k.single.narrow(dst, view[float64](x))
	default:
		k.single.widen(view[float64](dst), x)
	}
}

func (k *kernels) Add(dst device.Matrix, a float64, x device.Matrix, b float64, y device.Matrix) {
	k.in(dst).Add(dst, a, x, b, y)
}

func (k *kernels) Times(dst, x, y device.Matrix) { k.in(dst).Times(dst, x, y) }

func (k *kernels) Min(dst, x, y device.Matrix) { k.in(dst).Min(dst, x, y) }

func (k *kernels) MaskMissing(x, present device.Matrix) { k.in(x).MaskMissing(x, present) }

func (k *kernels) Divide(dst, x, y device.Matrix) { k.in(dst).Divide(dst, x, y) }

func (k *kernels) Exp(dst, x device.Matrix) { k.in(dst).Exp(dst, x) }

func (k *kernels) Norms(dst, x device.Matrix, norm device.Norm) { k.in(dst).Norms(dst, x, norm) }

func (k *kernels) TopK(values, places, x device.Matrix) { k.in(x).TopK(values, places, x) }

func (k *kernels) Target(dst, x, t device.Matrix, split device.Split) {
	k.in(dst).Target(dst, x, t, split)
}

func (k *kernels) Shrink(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	k.in(t).Shrink(t, x, fit, split, stats)
}

func (k *kernels) ShrinkToTarget(t, x, fit device.Matrix, split device.Split, stats device.Matrix) {
	k.in(t).ShrinkToTarget(t, x, fit, split, stats)
}

func (k *kernels) Blend(dst, j, m, dual device.Matrix, link device.Link, scale, g, weight device.Matrix) {
	k.in(dst).Blend(dst, j, m, dual, link, scale, g, weight)
}

func (k *kernels) Ascend(dual, m, w, j device.Matrix, link device.Link, stats device.Matrix) {
	k.in(dual).Ascend(dual, m, w, j, link, stats)
}

func (k *kernels) Damp(c, gainsSquared, t device.Matrix) { k.in(c).Damp(c, gainsSquared, t) }

func (k *kernels) Radius(t, c, gainsSquared, outside device.Matrix, lambda float64) {
	k.in(t).Radius(t, c, gainsSquared, outside, lambda)
}

func (k *kernels) TukeyPsi(residuals, scales device.Matrix) {
	k.in(residuals).TukeyPsi(residuals, scales)
}

func (k *kernels) Band(dst, x, weights, offsets device.Matrix) {
	k.in(dst).Band(dst, x, weights, offsets)
}

func (k *kernels) Bilateral(dst, x, guide, weights, offsets device.Matrix, scale float64) {
	k.in(dst).Bilateral(dst, x, guide, weights, offsets, scale)
}

func (k *kernels) Contrast(dst, x, y, scale device.Matrix) { k.in(dst).Contrast(dst, x, y, scale) }

func (k *kernels) Clip(dst, x device.Matrix, low, high float64) { k.in(dst).Clip(dst, x, low, high) }

func (k *kernels) Logistic(dst, x device.Matrix) { k.in(dst).Logistic(dst, x) }

func (k *kernels) Perceive(dst, x device.Matrix, layers, hidden []device.Matrix) {
	k.in(dst).Perceive(dst, x, layers, hidden)
}

func (k *kernels) Gauge(e jobs.Entries, g jobs.Gauging) { k.in(e.Planes).Gauge(e, g) }

func (k *kernels) Judge(e jobs.Entries, j jobs.Judging) { k.in(e.Planes).Judge(e, j) }

func (k *kernels) Mend(e jobs.Entries, m jobs.Mending) { k.in(e.Planes).Mend(e, m) }
