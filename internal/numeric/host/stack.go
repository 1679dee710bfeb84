package host

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Stack is a matrix made of blocks of rows, so that it grows without copying.
type Stack struct {
	Cols int

	rows, blockRows int
	blocks          [][]float64
}

// blockEntries is 512 kB. Blocks large enough for huge pages were no faster.
const blockEntries = 1 << 16

// Append adds a row, and returns it to be filled before the next is added.
func (m *Stack) Append() []float64 {
	if m.Cols == 0 {
		m.rows++
		return nil
	}
	if m.blocks == nil { // the first block grows as a slice does, so that a small table stays small
		m.blockRows = max(blockEntries/m.Cols, 1)
		m.blocks = [][]float64{nil}
	} else if m.rows == len(m.blocks)*m.blockRows {
		m.blocks = append(m.blocks, make([]float64, 0, m.blockRows*m.Cols))
	}
	m.rows++
	last := &m.blocks[len(m.blocks)-1]
	start := len(*last)
	*last = slices.Grow(*last, m.Cols)[:start+m.Cols]
	return (*last)[start:]
}

// RawRowView implements mat.RawRowViewer.
func (m *Stack) RawRowView(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.blocks[i/m.blockRows][i%m.blockRows*m.Cols:][:m.Cols]
}

// Dims implements mat.Matrix.
func (m *Stack) Dims() (rows, cols int) { return m.rows, m.Cols }

// At implements mat.Matrix.
func (m *Stack) At(i, j int) float64 { return m.RawRowView(i)[j] }

// T implements mat.Matrix.
func (m *Stack) T() mat.Matrix { return mat.Transpose{Matrix: m} }
