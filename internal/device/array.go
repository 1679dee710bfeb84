package device

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Array is a matrix in a device's memory that outlasts a Run.
//
// It is a mat.Matrix, so any job takes it. The first read on the host downloads all of it, and panics if the device fails.
type Array struct {
	home    *Device
	view    Matrix
	release func() error
	closed  atomic.Bool
	onHost  func() (mat.Matrix, error)
}

var errClosedArray = errors.New("the array has been closed, so its memory is gone; close it only after its last use")

// NewArray wraps memory that the sessions of a device can read. Close calls release, which must bear being called again.
func NewArray(home *Device, view Matrix, release func() error) *Array {
	a := &Array{home: home, view: view, release: release}
	a.onHost = sync.OnceValues(func() (mat.Matrix, error) { return a.Download(context.Background()) })
	return a
}

// Locate returns where an array lies.
func Locate(a *Array) (*Device, Matrix) { return a.home, a.view }

// Keep turns a matrix from Alloc, or a view of one, into an array. If the Run succeeds, the array is its caller's to close.
func (w *Work) Keep(m Matrix) *Array {
	a := NewArray(w.home, m, w.Detach(w.live[m.Buffer].matrix))
	delete(w.live, m.Buffer)
	*w.kept = append(*w.kept, a)
	return a
}

// View returns m as a matrix of this device, if it is an array that lies here. The view must only be read.
func (w *Work) View(m mat.Matrix) (view Matrix, isHere bool) {
	a, isArray := m.(*Array)
	if !isArray {
		return Matrix{}, false
	}
	if a.closed.Load() {
		Fail(errClosedArray)
	}
	return a.view, a.home.Name() == w.Info.Name
}

// Download returns a copy on the host, in the array's own precision.
func (a *Array) Download(ctx context.Context) (m mat.Matrix, err error) {
	rows, cols := a.Dims()
	if err := host.Reserve(int64(rows) * int64(cols) * int64(Size(a.view.Precision))); err != nil {
		return nil, err
	}
	var store func(values []float64, first int)
	if a.view.Precision == Float32 {
		data := host.Make[float32](rows * cols)
		m = &host.Float32{Rows: rows, Cols: cols, Data: data}
		store = func(values []float64, first int) { host.Narrow(data[first:][:len(values)], values) }
	} else {
		data := host.Make[float64](rows * cols)
		m = host.Dense(rows, cols, data)
		store = func(values []float64, first int) { copy(data[first:], values) }
	}
	if err := Drain(ctx, a, store); err != nil {
		return nil, err
	}
	return m, nil
}

// Drain downloads an array some rows at a time. It tells store the place of their first entry among all.
func Drain(ctx context.Context, a *Array, store func(values []float64, first int)) error {
	const batchEntries = 1 << 18 // which repay a wait for the device, and stay in cache
	return Run(ctx, a.home, func(w *Work) {
		view, _ := w.View(a)
		batch := max(min(batchEntries/max(view.Cols, 1), view.Rows), 1)
		compact, buffer := w.Alloc(view.Precision, batch, view.Cols), make([]float64, batch*view.Cols)
		for start, end := range host.Spans(view.Rows, batch) {
			rows := view.RowRange(start, end)
			values := buffer[:rows.Rows*rows.Cols]
			w.Copy(compact.RowRange(0, rows.Rows), rows) // since another program's array may have any steps
			w.Download(values, compact.RowRange(0, rows.Rows))
			store(values, start*view.Cols)
		}
	})
}

// Close frees the memory, if it is the array's own. No job may be using it.
func (a *Array) Close() error {
	a.closed.Store(true)
	return a.release()
}

// Dims implements mat.Matrix.
func (a *Array) Dims() (rows, cols int) { return a.view.Rows, a.view.Cols }

// At implements mat.Matrix.
func (a *Array) At(i, j int) float64 { return a.downloaded().At(i, j) }

// T implements mat.Matrix.
func (a *Array) T() mat.Matrix { return mat.Transpose{Matrix: a} }

// ReadRow copies row i to dst.
func (a *Array) ReadRow(dst []float64, i int) { host.ReadRow(dst, a.downloaded(), i) }

func (a *Array) downloaded() mat.Matrix {
	m, err := a.onHost()
	Fail(err)
	return m
}
