// Package host has the helpers for matrices and memory on the host.
package host

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// RowReader is a matrix that can hand over a row faster than entry by entry.
type RowReader interface {
	mat.Matrix
	ReadRow(dst []float64, i int)
}

// ReadRow copies row i of m to dst.
func ReadRow(dst []float64, m mat.Matrix, i int) {
	switch m := m.(type) {
	case RowReader:
		m.ReadRow(dst, i)
	case mat.RawRowViewer:
		copy(dst, m.RawRowView(i))
	default:
		for j := range dst {
			dst[j] = m.At(i, j)
		}
	}
}

// Dense is mat.NewDense, but it also takes a shape with no entries.
func Dense(rows, cols int, data []float64) *mat.Dense {
	if rows > 0 && cols > 0 {
		if data == nil {
			data = zeros(rows * cols)
		}
		return mat.NewDense(rows, cols, data)
	}
	var m mat.Dense
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols})
	return &m
}

// Clone returns a dense copy of m.
func Clone(m mat.Matrix) *mat.Dense {
	rows, cols := m.Dims()
	return CloneInto(Make[float64](rows*cols), m)
}

// CloneInto is Clone in the given memory, which spares the page faults of fresh memory.
func CloneInto(memory []float64, m mat.Matrix) *mat.Dense {
	rows, cols := m.Dims()
	ReadRows(memory, m, 0, rows)
	return Dense(rows, cols, memory[:rows*cols])
}

// Float32 is a row-major matrix at half the memory of a mat.Dense.
type Float32 struct {
	Rows, Cols int
	Data       []float32
}

// Dims implements mat.Matrix.
func (m *Float32) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At implements mat.Matrix.
func (m *Float32) At(i, j int) float64 { return float64(m.Data[i*m.Cols:][:m.Cols][j]) }

// T implements mat.Matrix.
func (m *Float32) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// ReadRow implements RowReader.
func (m *Float32) ReadRow(dst []float64, i int) {
	Kernels().F32.Widen(dst, m.Data[i*m.Cols:][:len(dst)])
}

// Uint8 is a row-major matrix of levels from 0 to 255, as most images are.
type Uint8 struct {
	Rows, Cols int
	Data       []uint8
}

// Dims implements mat.Matrix.
func (m *Uint8) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At implements mat.Matrix.
func (m *Uint8) At(i, j int) float64 { return float64(m.Data[i*m.Cols:][:m.Cols][j]) }

// T implements mat.Matrix.
func (m *Uint8) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// ReadRow implements RowReader.
func (m *Uint8) ReadRow(dst []float64, i int) {
	for j, level := range m.Data[i*m.Cols:][:len(dst)] {
		dst[j] = float64(level)
	}
}

// EntryError names an entry that cannot be used. Row and Col count from 0, and are printed from 1.
type EntryError struct {
	Matrix   string
	Row, Col int
	Value    float64
	Remedy   string
}

func (e *EntryError) Error() string {
	return fmt.Sprintf("%s has %v at row %d, column %d (counting from 1); %s", e.Matrix, e.Value, e.Row+1, e.Col+1, e.Remedy)
}

// MaxAbs returns the largest size of an entry, or an error for the first that is not finite.
func MaxAbs(name string, m mat.Matrix) (float64, error) {
	type finding struct {
		largest float64
		err     error
	}
	largest := 0.0
	for _, found := range MapParts(m, func(p Part) (f finding) {
		f.largest, f.err = largestIn(name, p)
		return f
	}) {
		if found.err != nil {
			return 0, found.err
		}
		largest = max(largest, found.largest)
	}
	return largest, nil
}

func largestIn(name string, p Part) (largest float64, err error) {
	_, cols := p.of.Dims()
	held := make([]float64, cols)
	for i, row := range p.Rows() {
		Vector().Clamp(held, row, largest)
		Vector().Distance(held, held, row)
		if Vector().AbsSum(held) == 0 { // nothing is larger, or NaN
			continue
		}
		for j, v := range row {
			if size := math.Abs(v); !(size <= largest) {
				if !(size <= math.MaxFloat64) {
					return 0, &EntryError{name, i, j, v, "every value must be a finite number, so replace it or drop the sample"}
				}
				largest = size
			}
		}
	}
	return largest, nil
}

// FirstInfinity finds the first infinite entry, by rows. NaN marks a missing value, and passes.
func FirstInfinity(m mat.Matrix) (row, col int, found bool) {
	_, cols := m.Dims()
	if sparse, isSparse := m.(*Sparse); isSparse {
		at := slices.IndexFunc(sparse.Entries, func(e Entry) bool { return math.IsInf(e.Value, 0) })
		if at < 0 {
			return 0, 0, false
		}
		return sparse.Entries[at].Place / cols, sparse.Entries[at].Place % cols, true
	}
	isInfinite := func(v float64) bool { return math.IsInf(v, 0) }
	places := MapParts(m, func(p Part) int {
		for i, values := range p.Rows() {
			if !(Vector().AbsSum(values) <= math.MaxFloat64) && slices.ContainsFunc(values, isInfinite) {
				return i*cols + slices.IndexFunc(values, isInfinite)
			}
		}
		return math.MaxInt
	})
	if first := slices.Min(places); first < math.MaxInt {
		return first / cols, first % cols, true
	}
	return 0, 0, false
}

// PowerOfTwo returns the power of two at or just below x, or 1 for 0. Dividing by it is exact.
func PowerOfTwo(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Ldexp(1, max(math.Ilogb(x), -1000))
}

// Map returns f of each value.
func Map(values []float64, f func(float64) float64) []float64 {
	mapped := make([]float64, len(values))
	for i, v := range values {
		mapped[i] = f(v)
	}
	return mapped
}

// Inverse returns 1/x of each value.
func Inverse(values []float64) []float64 {
	return Map(values, func(x float64) float64 { return 1 / x })
}

// BatchRows returns how many rows of d entries to take at a time, so that each copy of them stays within 16 MB.
func BatchRows(d int) int { return max(1<<21/max(d, 1), 1) }

// Sum returns that of some counts.
func Sum(counts []int) (sum int) {
	for _, count := range counts {
		sum += count
	}
	return sum
}

// Indicator is 1 if the condition holds, and else 0.
func Indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// MeanRow returns the mean of the rows.
func MeanRow(m mat.Matrix) []float64 {
	n, d := m.Dims()
	mean := make([]float64, d)
	for _, row := range Rows(m) {
		Vector().Axpby(mean, 1, mean, 1/float64(n), row)
	}
	return mean
}

// Centred returns a copy of m, less the mean of its rows.
func Centred(m mat.Matrix) *mat.Dense {
	mean := MeanRow(m)
	return Clone(Edited(m, func(row []float64) { Vector().Axpby(row, 1, row, -1, mean) }))
}
