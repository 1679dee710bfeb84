package device

import "fmt"

// Matrix is a view of device memory. Entry (i, j) is element
// Offset + i·RowStep + j·ColStep of a buffer that only its back end can read.
type Matrix struct {
	Buffer           any
	Precision        Precision
	Offset           int
	Rows, Cols       int
	RowStep, ColStep int
}

// Contiguous returns the row-major view of a whole buffer.
func Contiguous(buffer any, p Precision, rows, cols int) Matrix {
	return Matrix{Buffer: buffer, Precision: p, Rows: rows, Cols: cols, RowStep: cols, ColStep: 1}
}

// Empty reports whether m has no entries.
func (m Matrix) Empty() bool { return m.Rows == 0 || m.Cols == 0 }

// T returns the transposed view.
func (m Matrix) T() Matrix {
	m.Rows, m.Cols, m.RowStep, m.ColStep = m.Cols, m.Rows, m.ColStep, m.RowStep
	return m
}

// RowRange returns the view of rows [start, end).
func (m Matrix) RowRange(start, end int) Matrix {
	if start < 0 || start > end || end > m.Rows {
		panic(fmt.Sprintf("device: range [%d, %d) of %d", start, end, m.Rows))
	}
	m.Offset, m.Rows = m.Offset+start*m.RowStep, end-start
	return m
}

// ColRange returns the view of columns [start, end).
func (m Matrix) ColRange(start, end int) Matrix { return m.T().RowRange(start, end).T() }

// Every returns the view of the rows first, first + step, and so on.
func (m Matrix) Every(first, step int) Matrix {
	m = m.RowRange(first, m.Rows)
	m.Rows = (m.Rows + step - 1) / step
	m.RowStep *= step
	return m
}

// Reshape returns the view in another shape, of a matrix whose rows are contiguous and lie end to end.
func (m Matrix) Reshape(rows, cols int) Matrix {
	if m.Rows*m.Cols != rows*cols || (m.Rows > 1 && m.RowStep != m.Cols) {
		panic(fmt.Sprintf("device: %d×%d with rows %d apart as %d×%d", m.Rows, m.Cols, m.RowStep, rows, cols))
	}
	m.Rows, m.Cols, m.RowStep = rows, cols, cols
	return m
}

// Corner returns the view of the first rows and columns.
func (m Matrix) Corner(rows, cols int) Matrix { return m.RowRange(0, rows).ColRange(0, cols) }

// Diagonal returns the diagonal of a square matrix, as a column.
func (m Matrix) Diagonal() Matrix {
	m.RowStep, m.Cols, m.ColStep = m.RowStep+m.ColStep, 1, 1
	return m
}

// Repeated stretches a single row or column to the shape of like.
func (m Matrix) Repeated(like Matrix) Matrix {
	if m.Rows == 1 && like.Rows != 1 {
		m.Rows, m.RowStep = like.Rows, 0
	}
	if m.Cols == 1 && like.Cols != 1 {
		m.Cols, m.ColStep = like.Cols, 0
	}
	MustMatch(like, m)
	return m
}

// MustMatch panics unless the matrices have one shape. Only a bug of ours can cause that.
func MustMatch(first Matrix, others ...Matrix) {
	for _, m := range others {
		if m.Rows != first.Rows || m.Cols != first.Cols {
			panic(fmt.Sprintf("device: a %d×%d matrix meets a %d×%d one", first.Rows, first.Cols, m.Rows, m.Cols))
		}
	}
}

// MustMultiply panics unless dst has the shape of a·b.
func MustMultiply(dst, a, b Matrix) {
	if a.Cols != b.Rows || dst.Rows != a.Rows || dst.Cols != b.Cols {
		panic(fmt.Sprintf("device: %d×%d = %d×%d · %d×%d", dst.Rows, dst.Cols, a.Rows, a.Cols, b.Rows, b.Cols))
	}
}
