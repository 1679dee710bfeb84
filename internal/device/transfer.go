package device

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

const (
	transferEntries     = 1 << 16 // a thread's share of a batch, which stays in its cache
	mostTransferThreads = 16      // which bounds a batch at 8 MB
)

var transferBuffers = sync.Pool{New: func() any { return new([]float64) }}

// Fill uploads dst in batches, each row as read writes it. The rows are read in order, on the caller's goroutine.
func (w *Work) Fill(dst Matrix, read func(row []float64, i int)) {
	w.uploadRows(dst, &host.Lazy{Rows: dst.Rows, Cols: dst.Cols, Read: read})
}

func (w *Work) uploadRows(dst Matrix, m mat.Matrix) {
	entries := transferEntries
	if host.IsConcurrent(m) {
		entries *= min(w.Info.Threads, mostTransferThreads)
	}
	batch := max(min(entries/max(dst.Cols, 1), dst.Rows), 1)
	buffer := transferBuffers.Get().(*[]float64)
	defer transferBuffers.Put(buffer)
	if len(*buffer) < batch*dst.Cols {
		*buffer = host.Make[float64](max(batch*dst.Cols, entries)) // so that it seldom grows again
	}
	for start, end := range host.Spans(dst.Rows, batch) {
		rows := (*buffer)[:(end-start)*dst.Cols]
		host.ReadRows(rows, m, start, end)
		w.Upload(dst.RowRange(start, end), rows)
	}
}

// Put returns m on the device.
func (w *Work) Put(p Precision, m mat.Matrix) Matrix {
	rows, cols := m.Dims()
	dst := w.Alloc(p, rows, cols)
	w.Set(dst, m)
	return dst
}

// Set copies m to dst, by the shortest way that there is.
func (w *Work) Set(dst Matrix, m mat.Matrix) {
	if view, isHere := w.View(m); isHere {
		w.Copy(dst, view)
	} else if single, isSingle := m.(*host.Float32); isSingle && dst.Precision == Float32 {
		w.UploadFloat32(dst, single.Data)
	} else if oneHot, isOneHot := m.(*host.OneHot); isOneHot && w.Info.HasLaunches {
		w.setOneHot(dst, oneHot.Index)
	} else {
		w.uploadRows(dst, m)
	}
}

// setOneHot uploads only the index, and sets entry (i, j) to 1 − min((index[i] − j)², 1).
func (w *Work) setOneHot(dst Matrix, index []int) {
	temp := w.Scope()
	defer temp.Close()
	own, columns, one := temp.Alloc(dst.Precision, dst.Rows, 1), temp.Alloc(dst.Precision, dst.Cols, 1), temp.Filled(dst.Precision, 1)
	w.uploadRows(own, &host.Lazy{Rows: dst.Rows, Cols: 1, Concurrent: true, Read: func(row []float64, i int) { row[0] = float64(index[i]) }})
	w.Fill(columns, func(row []float64, j int) { row[0] = float64(j) })
	w.Add(dst, 1, own, -1, columns.T())
	w.Times(dst, dst, dst)
	w.Min(dst, dst, one)
	w.Add(dst, 1, one, -1, dst)
}

// SetLowRank sets dst to left·rightᵀ, or to base less that if base is not nil. Where base has a missing value, that gives 0.
func (w *Work) SetLowRank(dst Matrix, left, right, base mat.Matrix) {
	temp := w.Scope()
	defer temp.Close()
	sign, keep := 1.0, 0.0
	if base != nil {
		w.Set(dst, base)
		sign, keep = -1, 1
	}
	w.Multiply(dst, sign, temp.Put(dst.Precision, left), temp.Put(dst.Precision, right).T(), keep)
	if base != nil {
		temp.Precision = dst.Precision
		plan := w.Blocks(dst.Rows, 2*dst.Cols*Size(dst.Precision), 0)
		present := temp.Scratch(plan, dst.Cols)
		w.Sweep(plan, 0, dst.Rows, func(k Kernels, b Block) { k.MaskMissing(b.Of(dst), b.In(present)) })
	}
}

// Values returns the entries of m, row by row.
func (w *Work) Values(m Matrix) []float64 {
	values := host.Make[float64](m.Rows * m.Cols)
	if m.ColStep != 1 {
		m = w.As(m.Precision, m)
		defer w.Free(m)
	}
	w.Download(values, m)
	return values
}

// Get returns m on the host.
func (w *Work) Get(m Matrix) *mat.Dense { return host.Dense(m.Rows, m.Cols, w.Values(m)) }

// Places is Values for a matrix of whole numbers, such as TopK writes.
func (w *Work) Places(m Matrix) []int {
	places := make([]int, m.Rows*m.Cols)
	for at, place := range w.Values(m) {
		places[at] = int(place)
	}
	return places
}

// RowNorms returns what Norms makes of each row, on the host.
func (w *Work) RowNorms(m Matrix, norm Norm) []float64 {
	each := w.Alloc(m.Precision, m.Rows, 1)
	defer w.Free(each)
	w.Norms(each, m, norm)
	return w.Values(each)
}
