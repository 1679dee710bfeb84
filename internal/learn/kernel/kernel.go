// Package kernel is ridge regression with a Gaussian kernel, for targets and for one-hot classes:
//
//	f(x) = bias + Σⱼ aⱼ·k(x, lⱼ),   minimising   Σᵢ weightᵢ·‖f(xᵢ) − yᵢ‖² + ridge·‖f‖²,
//	k(x, l) = exp(−‖x − l‖²/(bandwidth·v)) + trend·x·l/v.
//
// Here v is the samples' total variance, and the bias is the weighted mean of y. The landmarks lⱼ are made-up points
// among the samples, so that a head holds none of those.
// Learning is in float64, as the system is ill-conditioned.
package kernel

import (
	"gonum.org/v1/gonum/floats"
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

// Magnification is about the most by which rounding in Apply can be magnified in an output. Each kernel's exponent is the
// difference of terms as large as ‖x‖² + ‖l‖², and these errors are independent from one landmark to the next.
func (h *Head) Magnification() float64 {
	landmarks, _ := h.Landmarks.Dims()
	meanSquare := floats.Sum(host.ColumnDots(h.Landmarks, h.Landmarks)) / float64(landmarks)
	return host.LongestColumn(h.Weights) * (1 + 2*meanSquare)
}

// Apply returns f of each sample, in float64.
func (h *Head) Apply(outer *device.Work, x mat.Matrix) *mat.Dense {
	w := outer.Scope()
	defer w.Close()
	return h.ApplyOnDevice(w, w.Put(device.Float64, x))
}

// ApplyOnDevice is Apply in x's precision.
func (h *Head) ApplyOnDevice(outer *device.Work, x device.Matrix) *mat.Dense {
	w := outer.Scope()
	defer w.Close()
	w.Precision = x.Precision
	samples := pointsOf(w, w.Product(x, w.Put(w.Precision, h.Axes)))
	landmarks := pointsOf(w, w.Put(w.Precision, h.Landmarks))
	outputs := w.New(samples.Rows, len(h.Bias))
	w.Copy(outputs, w.Row(w.Precision, h.Bias))
	expand(w, outputs, samples, landmarks, w.Put(w.Precision, h.Weights), h.Slope, 1)
	return w.Get(outputs)
}

// expand sets each row of dst to beta times itself, plus Σⱼ weightsⱼ·k(x, lⱼ) at its sample.
func expand(outer *device.Work, dst device.Matrix, samples, landmarks points, weights device.Matrix, slope, beta float64) {
	w := outer.Scope()
	defer w.Close()
	w.Precision = dst.Precision
	n, m, size := samples.Rows, landmarks.Rows, device.Size(w.Precision)
	plan := w.Blocks(n, size*m, size*m*(landmarks.Cols+weights.Cols))
	scratch := w.Scratch(plan, m)
	across := landmarks.across(w)
	w.Sweep(plan, 0, n, func(k device.Kernels, b device.Block) {
		similarities(k, b.In(scratch), b.Of(samples.Matrix), across, slope)
		k.Multiply(b.Of(dst), 1, b.In(scratch), weights, beta)
	})
}

// points are rows [x, ‖x‖², 1], so that one product gives all their squared distances from other points.
type points struct{ device.Matrix }

func pointsOf(w *device.Work, x device.Matrix) points {
	d := x.Cols
	p := w.Alloc(x.Precision, x.Rows, d+2)
	w.Copy(p.ColRange(0, d), x)
	squares := p.ColRange(d, d+1)
	w.Norms(squares, x, device.L21)
	w.Times(squares, squares, squares)
	w.Copy(p.ColRange(d+1, d+2), w.Filled(x.Precision, 1))
	w.Free(x)
	return points{p}
}

// across returns the columns [2l, −1, −‖l‖²], whose product with a point is −‖x − l‖².
func (p points) across(w *device.Work) device.Matrix {
	d := p.Cols - 2
	a := w.Alloc(p.Precision, p.Cols, p.Rows)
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
	k.Exp(dst, dst)
	if d := points.Cols - 2; slope > 0 {
		k.Multiply(dst, slope/2, points.ColRange(0, d), across.RowRange(0, d), 1)
	}
}
