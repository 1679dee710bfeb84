package device

import (
	"cmp"
	"context"
	"slices"
)

// Work is a session with a scope: the matrices that it allocates live until
// its Close.
type Work struct {
	Session
	Info      Info
	Precision Precision // of the matrices from New; Float64 unless changed

	ctx    context.Context
	home   *Device
	group  Group
	parent *Work

	// These are shared by all scopes of a Run.
	live map[any]allocation
	kept *[]*Array
}

type allocation struct {
	matrix Matrix
	owner  *Work
}

// failure carries an error from Fail to Run.
type failure struct{ err error }

func (f failure) String() string { return f.err.Error() } // which a panic prints, if no Run catches it

// Fail ends the enclosing Run with err, unless err is nil.
func Fail(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// Catch calls do and returns the error of a Fail inside it.
func Catch(do func()) (err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case failure:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	do()
	return nil
}

// Run calls do with a new session on d, and frees all that it allocated.
func Run(ctx context.Context, d *Device, do func(*Work)) (err error) {
	session, err := d.backend.Open(ctx)
	if err != nil {
		return err
	}
	var kept []*Array
	defer func() {
		if err = cmp.Or(err, session.Close()); err == nil {
			return
		}
		for _, a := range kept {
			err = cmp.Or(err, a.Close())
		}
	}()
	w := &Work{
		Session: session, Info: d.info, Precision: Float64,
		ctx: ctx, home: d, group: d.group, live: map[any]allocation{}, kept: &kept,
	}
	defer w.Close()
	return Catch(func() {
		do(w)
		w.Wait()
	})
}

// Check ends the Run if it was cancelled. Long loops on the host call it.
func (w *Work) Check() { Fail(w.ctx.Err()) }

// Context returns the Run's context.
func (w *Work) Context() context.Context { return w.ctx }

// Scope returns a Work for temporaries, which the caller closes.
func (w *Work) Scope() *Work {
	inner := *w
	inner.parent = w
	return &inner
}

// Close frees the matrices of this scope and of those inside it.
func (w *Work) Close() {
	for _, a := range w.live {
		for owner := a.owner; owner != nil; owner = owner.parent {
			if owner == w {
				w.Free(a.matrix)
			}
		}
	}
}

// Alloc returns a matrix of zeros that belongs to this scope.
func (w *Work) Alloc(p Precision, rows, cols int) Matrix {
	m := w.Session.Alloc(p, rows, cols)
	w.live[m.Buffer] = allocation{m, w}
	return m
}

// Free releases the buffer behind a view early. The zero Matrix is ignored.
func (w *Work) Free(m Matrix) {
	if a, ok := w.live[m.Buffer]; ok {
		delete(w.live, m.Buffer)
		w.Session.Free(a.matrix)
	}
}

// Adopt moves the buffer behind a view from another scope into this one.
func (w *Work) Adopt(m Matrix) { w.live[m.Buffer] = allocation{w.live[m.Buffer].matrix, w} }

// New returns zeros in the working precision.
func (w *Work) New(rows, cols int) Matrix { return w.Alloc(w.Precision, rows, cols) }

// Small returns zeros in float64, the precision of whatever does not grow with the samples.
func (w *Work) Small(rows, cols int) Matrix { return w.Alloc(Float64, rows, cols) }

// Batch returns how many entries to work on at a time, given how many suit a processor's cache.
func (w *Work) Batch(inCache int) int {
	const onCard = 1 << 23 // which a card takes ten times longer to read than it takes to launch a kernel
	if w.Info.HasLaunches {
		return max(inCache, onCard)
	}
	return inCache
}

// Scratch returns room for every block that the plan runs at once.
func (w *Work) Scratch(plan Blocks, cols int) Matrix { return w.New(plan.Rows*plan.Workers, cols) }

// As returns a copy of m, with contiguous rows, in the given precision.
func (w *Work) As(p Precision, m Matrix) Matrix {
	dst := w.Alloc(p, m.Rows, m.Cols)
	w.Copy(dst, m)
	return dst
}

// Beside returns the columns of a and then those of b, in a's precision.
func (w *Work) Beside(a, b Matrix) Matrix {
	dst := w.Alloc(a.Precision, a.Rows, a.Cols+b.Cols)
	w.Copy(dst.ColRange(0, a.Cols), a)
	w.Copy(dst.ColRange(a.Cols, dst.Cols), b)
	return dst
}

// Row returns values as a matrix of one row.
func (w *Work) Row(p Precision, values []float64) Matrix {
	dst := w.Alloc(p, 1, len(values))
	w.Upload(dst, values)
	return dst
}

// Filled returns a 1×1 matrix, which the elementwise kernels repeat to any shape.
func (w *Work) Filled(p Precision, value float64) Matrix { return w.Row(p, []float64{value}) }

// Ones returns a column of ones in the working precision.
func (w *Work) Ones(n int) Matrix {
	dst := w.New(n, 1)
	one := w.Filled(w.Precision, 1)
	defer w.Free(one)
	w.Copy(dst, one)
	return dst
}

// Identity returns the n×n identity in float64.
func (w *Work) Identity(n int) Matrix {
	identity := w.Small(n, n)
	w.Upload(identity.Diagonal(), slices.Repeat([]float64{1}, n))
	return identity
}

// Product returns a·b.
func (w *Work) Product(a, b Matrix) Matrix {
	dst := w.Alloc(a.Precision, a.Rows, b.Cols)
	w.Multiply(dst, 1, a, b, 0)
	return dst
}

// Scale multiplies m by a.
func (w *Work) Scale(m Matrix, a float64) { w.Add(m, a, m, 0, m) }

// ScaleColumns multiplies each column of m by its factor.
func (w *Work) ScaleColumns(m Matrix, factors []float64) {
	row := w.Row(m.Precision, factors)
	w.Times(m, m, row)
	w.Free(row)
}

// ScaleRows multiplies each row of m by its factor.
func (w *Work) ScaleRows(m Matrix, factors []float64) {
	row := w.Row(m.Precision, factors)
	w.Times(m, m, row.T())
	w.Free(row)
}
