// Package kernel is ridge regression with a Gaussian kernel, for targets and for one-hot classes:
//
//	f(x) = bias + Σⱼ aⱼ·k(x, lⱼ),   minimising   Σᵢ weightᵢ·‖f(xᵢ) − yᵢ‖² + ridge·‖f‖²,
//	k(x, l) = exp(−‖x − l‖²/(bandwidth·v)) + trend·x·l/v.
//
// Here v is the samples' total variance, and the bias is the weighted mean of y. The landmarks lⱼ are the samples
// if those are few, and else the centres of clusters (Nyström's method). All is in float64, as the system is ill-conditioned.
package kernel

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Head is a learnt f.
type Head struct {
	// Axes take a sample to the coordinates of the landmarks, in which the kernel is exp(−‖x − l‖²) + Slope·x·l.
	Axes      *mat.Dense // features×coordinates
	Landmarks *mat.Dense // landmarks×coordinates
	Weights   *mat.Dense // landmarks×outputs
	Bias      []float64
	Slope     float64
}

// After returns the head that first multiplies its input by m.
func (h *Head) After(m mat.Matrix) *Head {
	after := *h
	after.Axes = host.Mul(m, h.Axes)
	return &after
}

// Apply returns f of each sample.
func (h *Head) Apply(outer *device.Work, x mat.Matrix) *mat.Dense {
	w := outer.Scope()
	defer w.Close()
	w.Precision = device.Float64
	samples := pointsOf(w, w.Product(w.Put(device.Float64, x), w.Put(device.Float64, h.Axes)))
	landmarks := pointsOf(w, w.Put(device.Float64, h.Landmarks))
	weights := w.Put(device.Float64, h.Weights)
	n, m := samples.Rows, landmarks.Rows

	outputs := w.New(n, weights.Cols)
	w.Copy(outputs, w.Row(device.Float64, h.Bias))
	plan := w.Blocks(n, 8*m, 8*m*(landmarks.Cols+weights.Cols))
	scratch := w.Scratch(plan, m)
	across := landmarks.across(w)
	w.Sweep(plan, 0, n, func(k device.Kernels, b device.Block) {
		similarities(k, b.In(scratch), b.Of(samples.Matrix), across, h.Slope)
		k.Multiply(b.Of(outputs), 1, b.In(scratch), weights, 1)
	})
	return w.Get(outputs)
}

// points are rows [x, ‖x‖², 1], so that one product gives all their squared distances from other points.
type points struct{ device.Matrix }

func pointsOf(w *device.Work, x device.Matrix) points {
	d := x.Cols
	p := w.Small(x.Rows, d+2)
	w.Copy(p.ColRange(0, d), x)
	squares := p.ColRange(d, d+1)
	w.Norms(squares, x, device.L21)
	w.Times(squares, squares, squares)
	w.Copy(p.ColRange(d+1, d+2), w.Filled(device.Float64, 1))
	w.Free(x)
	return points{p}
}

// across returns the columns [2l, −1, −‖l‖²], whose product with a point is −‖x − l‖².
func (p points) across(w *device.Work) device.Matrix {
	d := p.Cols - 2
	a := w.Small(p.Cols, p.Rows)
	w.Copy(a.RowRange(0, d), p.ColRange(0, d).T())
	w.Copy(a.RowRange(d, d+1), p.ColRange(d+1, d+2).T())
	w.Copy(a.RowRange(d+1, d+2), p.ColRange(d, d+1).T())
	w.Scale(a.RowRange(0, d), 2)
	w.Scale(a.RowRange(d, d+2), -1)
	return a
}

// similarities sets dst(i, j) to the kernel of point i and column j.
func similarities(k device.Kernels, dst, points, across device.Matrix, slope float64) {
	k.Multiply(dst, 1, points, across, 0)
	k.Decay(dst, dst)
	if d := points.Cols - 2; slope > 0 {
		k.Multiply(dst, slope/2, points.ColRange(0, d), across.RowRange(0, d), 1)
	}
}
