package rowspace

import "github.com/clrr-go/lowrank/internal/device"

// Frame is the coordinates in which errors are measured. Lengths survive a
// change of basis, so ℓ2,1 can stay in the SVD's, where XZ is a scaling of W's
// columns. ℓ1 needs the features themselves.
type Frame struct {
	X       device.Matrix // the samples, in these coordinates
	Rotated bool          // whether they are the SVD's

	basis  device.Matrix
	r, m   int
	values device.Matrix // 1×r

	down, up, pulled device.Matrix // Basisᵀ, diag(S)·Basis, and scratch for Pull
}

// NewFrame returns the SVD's frame if rotated, and else that of x.
func NewFrame(w *device.Work, s *Space, x device.Matrix, rotated bool) *Frame {
	r, m := s.Dims()
	f := &Frame{X: x, Rotated: rotated, basis: s.Basis, r: r, m: m, values: w.Row(w.Precision, s.Values)}
	if rotated {
		f.X = s.Scores.ColRange(0, r)
	}
	return f
}

// FromBasis sets the rows of dst to the vectors whose r coordinates in the basis are given.
func (f *Frame) FromBasis(k device.Kernels, dst, coordinates device.Matrix) {
	if f.Rotated {
		k.Copy(dst, coordinates)
	} else {
		k.Multiply(dst, 1, coordinates, f.basis, 0)
	}
}

// ToBasis sets the rows of dst to the r coordinates of the vectors.
func (f *Frame) ToBasis(k device.Kernels, dst, vectors device.Matrix) {
	if f.Rotated {
		k.Copy(dst, vectors)
	} else {
		k.Multiply(dst, 1, vectors, f.basis.T(), 0)
	}
}

// Atoms returns, in the working precision, what each float64 row of the row space adds to a sample in this frame.
func (f *Frame) Atoms(w *device.Work, rows device.Matrix) device.Matrix {
	scaled, atoms := w.As(w.Precision, rows.ColRange(0, f.r)), w.New(rows.Rows, f.X.Cols)
	defer w.Free(scaled)
	w.Times(scaled, scaled, f.values)
	f.FromBasis(w, atoms, scaled)
	return atoms
}

// PlanSweeps prepares for Pull and Push, which carry every sample into and out of the row space.
// Unless the frame is rotated, each is a product with the whole basis.
func (f *Frame) PlanSweeps(w *device.Work) device.Blocks {
	n, d, size := f.X.Rows, f.X.Cols, device.Size(w.Precision)
	if f.Rotated {
		return w.Blocks(n, 7*f.m*size, 0)
	}
	plan := w.Blocks(n, (5*f.m+3*d)*size, 2*f.r*d*size)
	f.down, f.up, f.pulled = w.As(w.Precision, f.basis.T()), w.New(f.r, d), w.Scratch(plan, f.m)
	w.Times(f.up, f.basis, f.values.T())
	return plan
}

// Pull returns the leading columns of work in the basis, as m columns. Any beyond the rank are meaningless.
func (f *Frame) Pull(k device.Kernels, b device.Block, work device.Matrix) device.Matrix {
	if f.Rotated {
		return work.ColRange(0, f.m)
	}
	pulled := b.In(f.pulled)
	k.Multiply(pulled.ColRange(0, f.r), 1, work.ColRange(0, f.X.Cols), f.down, 0)
	return pulled
}

// Push returns XZ for the rows z of W, in the leading columns of work.
func (f *Frame) Push(k device.Kernels, work, z device.Matrix) device.Matrix {
	fit := work.ColRange(0, f.X.Cols)
	if f.Rotated {
		k.Times(fit, z.ColRange(0, f.r), f.values)
	} else {
		k.Multiply(fit, 1, z.ColRange(0, f.r), f.up, 0)
	}
	return fit
}
