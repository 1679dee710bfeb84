package rowspace

import "github.com/clrr-go/lowrank/internal/device"

// Frame is the coordinates in which errors are measured. Lengths survive a
// change of basis, so ℓ2,1 can stay in the SVD's, where XZ is a scaling of W's
// columns. ℓ1 needs the features themselves, at two products an iteration.
type Frame struct {
	X device.Matrix // the samples, in these coordinates

	rotated          bool
	r, m             int
	values           device.Matrix // 1×r
	down, up, pulled device.Matrix // Basisᵀ, diag(S)·Basis, and scratch for Pull
}

// NewFrame returns the SVD's frame if rotated, and else that of x, with a plan for sweeps in it.
func NewFrame(w *device.Work, s *Space, x device.Matrix, rotated bool) (*Frame, device.Blocks) {
	r, m := s.Dims()
	size := device.Size(w.Precision)
	f := &Frame{X: x, rotated: rotated, r: r, m: m, values: w.Row(w.Precision, s.Values)}
	if rotated {
		f.X = s.Scores.ColRange(0, r)
		return f, w.Blocks(x.Rows, 7*m*size, 0)
	}
	plan := w.Blocks(x.Rows, (5*m+3*x.Cols)*size, 2*r*x.Cols*size)
	f.down, f.up, f.pulled = w.As(w.Precision, s.Basis.T()), w.New(r, x.Cols), w.Scratch(plan, m)
	w.Times(f.up, s.Basis, f.values.T())
	return f, plan
}

// Pull returns the leading columns of work in the basis, as m columns. Any beyond the rank are meaningless.
func (f *Frame) Pull(k device.Kernels, b device.Block, work device.Matrix) device.Matrix {
	if f.rotated {
		return work.ColRange(0, f.m)
	}
	pulled := b.In(f.pulled)
	k.Multiply(pulled.ColRange(0, f.r), 1, work.ColRange(0, f.X.Cols), f.down, 0)
	return pulled
}

// Push returns XZ for the rows z of W, in the leading columns of work.
func (f *Frame) Push(k device.Kernels, work, z device.Matrix) device.Matrix {
	fit := work.ColRange(0, f.X.Cols)
	if f.rotated {
		k.Times(fit, z.ColRange(0, f.r), f.values)
	} else {
		k.Multiply(fit, 1, z.ColRange(0, f.r), f.up, 0)
	}
	return fit
}
