package rowspace

import "github.com/clrr-go/lowrank/internal/device"

// Frame is the coordinates in which errors are measured. Lengths survive a
// change of basis, so ℓ2,1 can stay in the SVD's, where XZ is a scaling of W's
// columns. ℓ1 needs the features themselves.
//
// No fit reaches what a partial space's Basis misses of a sample. That part keeps its direction in the error and in
// the multiplier, so one more column stands for it, and the lengths are still exact.
type Frame struct {
	X       device.Matrix // the samples, in these coordinates
	Rotated bool          // whether they are the SVD's

	basis        device.Matrix
	features     device.Matrix // the samples as given
	r, m         int
	values, zero device.Matrix // 1×r and 1×1

	down, up, pulled device.Matrix // Basisᵀ, diag(S)·Basis, and scratch for Pull
}

// NewFrame returns the SVD's frame if rotated, and else that of x.
func NewFrame(w *device.Work, s *Space, x device.Matrix, rotated bool) *Frame {
	r, m := s.Dims()
	f := &Frame{X: x, Rotated: rotated, basis: s.Basis, features: x, r: r, m: m, values: w.Row(w.Precision, s.Values)}
	if rotated {
		f.X = s.Scores.ColRange(0, r)
	}
	if rotated && s.IsPartial() {
		f.X, f.zero = w.Beside(f.X, s.remainders), w.Filled(w.Precision, 0)
	}
	return f
}

// clearRemainders sets the column that a rotated frame may have beyond the Basis.
func (f *Frame) clearRemainders(k device.Kernels, vectors device.Matrix) {
	if vectors.Cols > f.r {
		k.Copy(vectors.ColRange(f.r, vectors.Cols), f.zero)
	}
}

// FromBasis sets the rows of dst to the vectors whose r coordinates in the basis are given.
func (f *Frame) FromBasis(k device.Kernels, dst, coordinates device.Matrix) {
	if f.Rotated {
		k.Copy(dst.ColRange(0, f.r), coordinates)
		f.clearRemainders(k, dst)
	} else {
		k.Multiply(dst, 1, coordinates, f.basis, 0)
	}
}

// ToBasis sets the rows of dst to the r coordinates of the vectors.
func (f *Frame) ToBasis(k device.Kernels, dst, vectors device.Matrix) {
	if f.Rotated {
		k.Copy(dst, vectors.ColRange(0, f.r))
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
		k.Times(fit.ColRange(0, f.r), z.ColRange(0, f.r), f.values)
		f.clearRemainders(k, fit)
	} else {
		k.Multiply(fit, 1, z.ColRange(0, f.r), f.up, 0)
	}
	return fit
}

// The rest is for the frame of a partial space. Each t has a row in the frame for every sample of a block, as the errors do.

// shares returns the multiple of its sample's remainder that each row of t has, in a rotated frame.
func (f *Frame) shares(w *device.Work, b device.Block, t device.Matrix) device.Matrix {
	shares := w.New(t.Rows, 1)
	w.Divide(shares, t.ColRange(f.r, f.r+1), b.Of(f.X).ColRange(f.r, f.r+1))
	return shares
}

// removeBasis leaves of each row of features what the Basis misses. The second pass removes what cancellation left.
func (f *Frame) removeBasis(w *device.Work, vectors device.Matrix) {
	for range 2 {
		w.Multiply(vectors, -1, w.Product(vectors, f.basis.T()), f.basis, 1)
	}
}

// Cross returns columnsᵀ·t, as rows of features. It sums over this process's block alone.
func (f *Frame) Cross(w *device.Work, b device.Block, columns, t device.Matrix) device.Matrix {
	w = w.Alone()
	if !f.Rotated {
		return w.Overlap(columns, t)
	}
	weighted := w.New(columns.Rows, columns.Cols)
	w.Times(weighted, columns, f.shares(w, b, t))
	sums := w.Overlap(weighted, b.Of(f.features))
	f.removeBasis(w, sums)
	w.Multiply(sums, 1, w.Overlap(columns, t.ColRange(0, f.r)), f.basis, 1)
	return sums
}

// Times returns t·vectorsᵀ, for rows of features.
func (f *Frame) Times(w *device.Work, b device.Block, t, vectors device.Matrix) device.Matrix {
	if !f.Rotated {
		return w.Product(t, vectors.T())
	}
	rest := w.As(w.Precision, vectors)
	f.removeBasis(w, rest)
	product := w.Product(b.Of(f.features), rest.T())
	w.Times(product, product, f.shares(w, b, t))
	w.Multiply(product, 1, t.ColRange(0, f.r), w.Product(f.basis, vectors.T()), 1)
	return product
}

// Retire frees the sweeps' memory, of which Carry needs none.
func (f *Frame) Retire(w *device.Work) {
	w.Free(f.down)
	w.Free(f.up)
	w.Free(f.pulled)
}

// Carry sets dst, in a later rotated frame, to the rows of t in this one.
func (f *Frame) Carry(outer *device.Work, dst device.Matrix, later *Frame, t device.Matrix, change Change) {
	w := outer.Scope()
	defer w.Close()

	// Each row is a multiple of its whole sample, plus a part along this Basis.
	shares, along := f.shares(w, device.Block{End: t.Rows}, t), w.New(t.Rows, f.r)
	w.Times(along, f.X.ColRange(0, f.r), shares)
	w.Add(along, 1, t.ColRange(0, f.r), -1, along)
	w.Times(dst, later.X, shares)
	w.Multiply(dst.ColRange(0, later.r), 1, along, w.As(w.Precision, change.OfBasis), 1)
}
