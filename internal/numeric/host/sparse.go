package host

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Sparse is a matrix of zeros, but for some entries.
type Sparse struct {
	Rows, Cols int
	Entries    []Entry // in the order of their places, with no place twice
}

// Entry is a value at the place row·Cols + column.
type Entry struct {
	Place int
	Value float64
}

// from returns the entries at a place and after it.
func (m *Sparse) from(place int) []Entry {
	at, _ := slices.BinarySearchFunc(m.Entries, place, func(e Entry, place int) int { return cmp.Compare(e.Place, place) })
	return m.Entries[at:]
}

// Dims implements mat.Matrix.
func (m *Sparse) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At implements mat.Matrix.
func (m *Sparse) At(i, j int) float64 {
	place := i*m.Cols + j
	if rest := m.from(place); len(rest) > 0 && rest[0].Place == place {
		return rest[0].Value
	}
	return 0
}

// T implements mat.Matrix.
func (m *Sparse) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// ReadRow implements RowReader.
func (m *Sparse) ReadRow(dst []float64, i int) {
	clear(dst)
	start := i * m.Cols
	for _, e := range m.from(start) {
		if e.Place >= start+len(dst) {
			break
		}
		dst[e.Place-start] = e.Value
	}
}

// OneHot is the indicator matrix of some columns: row i has a 1 in column Index[i], or none if that is negative.
type OneHot struct {
	Index []int
	Cols  int
}

// Dims implements mat.Matrix.
func (m *OneHot) Dims() (rows, cols int) { return len(m.Index), m.Cols }

// At implements mat.Matrix.
func (m *OneHot) At(i, j int) float64 { return Indicator(m.Index[i] == j) }

// T implements mat.Matrix.
func (m *OneHot) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// ReadRow implements RowReader.
func (m *OneHot) ReadRow(dst []float64, i int) {
	clear(dst)
	if m.Index[i] >= 0 {
		dst[m.Index[i]] = 1
	}
}
