package host

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// Lazy is a matrix whose rows are computed when they are read.
type Lazy struct {
	Rows, Cols int
	Read       func(dst []float64, i int)
	Concurrent bool // whether several goroutines may call Read at once
}

// Dims implements mat.Matrix.
func (m *Lazy) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At implements mat.Matrix. It computes a whole row.
func (m *Lazy) At(i, j int) float64 {
	row := make([]float64, m.Cols)
	m.Read(row, i)
	return row[j]
}

// T implements mat.Matrix.
func (m *Lazy) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// ReadRow implements RowReader.
func (m *Lazy) ReadRow(dst []float64, i int) { m.Read(dst, i) }

func (m *Lazy) isConcurrent() bool { return m.Concurrent }

// Edited returns a view of m whose rows have been through edit, which several goroutines may call at once.
func Edited(m mat.Matrix, edit func(row []float64)) *Lazy {
	rows, cols := m.Dims()
	return &Lazy{rows, cols, func(dst []float64, i int) {
		ReadRow(dst, m, i)
		edit(dst)
	}, IsConcurrent(m)}
}

// Pick returns a view of the given rows of m.
func Pick(m mat.Matrix, rows []int) *Lazy {
	_, cols := m.Dims()
	return &Lazy{len(rows), cols, func(dst []float64, i int) { ReadRow(dst, m, rows[i]) }, IsConcurrent(m)}
}

// RowRange returns a view of the rows [start, end) of m.
func RowRange(m mat.Matrix, start, end int) *Lazy {
	_, cols := m.Dims()
	return &Lazy{end - start, cols, func(dst []float64, i int) { ReadRow(dst, m, start+i) }, IsConcurrent(m)}
}

// PickColumns returns a view of the given columns of m, which are distinct.
func PickColumns(m mat.Matrix, columns []int) mat.Matrix {
	if _, cols := m.Dims(); len(columns) == cols && slices.IsSorted(columns) {
		return m
	}
	return narrowed(m, len(columns), func(dst, whole []float64) {
		for at, j := range columns {
			dst[at] = whole[j]
		}
	})
}

// FirstColumns returns a view of so many of m's leading columns.
func FirstColumns(m mat.Matrix, count int) mat.Matrix {
	if _, cols := m.Dims(); count >= cols {
		return m
	}
	return narrowed(m, count, func(dst, whole []float64) { copy(dst, whole) })
}

// narrowed returns a view of so many columns, which take makes from each whole row.
func narrowed(m mat.Matrix, count int, take func(dst, whole []float64)) *Lazy {
	rows, cols := m.Dims()
	buffers := sync.Pool{New: func() any { return new(make([]float64, cols)) }}
	return &Lazy{rows, count, func(dst []float64, i int) {
		whole := buffers.Get().(*[]float64)
		defer buffers.Put(whole)
		ReadRow(*whole, m, i)
		take(dst, *whole)
	}, IsConcurrent(m)}
}
