package device

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// transferEntries bounds the host memory of a transfer, and keeps it in cache.
const transferEntries = 1 << 16

// Fill uploads dst in batches, each row as read writes it.
func (w *Work) Fill(dst Matrix, read func(row []float64, i int)) {
	batch := max(min(transferEntries/max(dst.Cols, 1), dst.Rows), 1)
	buffer := make([]float64, batch*dst.Cols)
	for start, end := range host.Spans(dst.Rows, batch) {
		for i := start; i < end; i++ {
			read(buffer[(i-start)*dst.Cols:][:dst.Cols], i)
		}
		w.Upload(dst.RowRange(start, end), buffer[:(end-start)*dst.Cols])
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
	} else {
		w.Fill(dst, func(row []float64, i int) { host.ReadRow(row, m, i) })
	}
}

// SetLowRank sets dst to left·rightᵀ, or to base less that if base is not nil.
func (w *Work) SetLowRank(dst Matrix, left, right, base mat.Matrix) {
	temp := w.Scope()
	defer temp.Close()
	sign, keep := 1.0, 0.0
	if base != nil {
		w.Set(dst, base)
		sign, keep = -1, 1
	}
	w.Multiply(dst, sign, temp.Put(dst.Precision, left), temp.Put(dst.Precision, right).T(), keep)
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
