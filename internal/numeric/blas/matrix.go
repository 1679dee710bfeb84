// Package blas builds packed, blocked and threaded matrix products on the
// micro-kernels of package simd.
package blas

import (
	"unsafe"

	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// Matrix is a strided view: entry (i, j) is Data[i·RowStep + j·ColStep].
type Matrix[T simd.Float] struct {
	Data             []T
	Rows, Cols       int
	RowStep, ColStep int
}

// Dense views data as a contiguous row-major matrix.
func Dense[T simd.Float](rows, cols int, data []T) Matrix[T] {
	return Matrix[T]{data[:rows*cols], rows, cols, cols, 1}
}

// T returns the transposed view.
func (m Matrix[T]) T() Matrix[T] { return Matrix[T]{m.Data, m.Cols, m.Rows, m.ColStep, m.RowStep} }

// Slice returns the view of rows [i, k) and columns [j, l).
func (m Matrix[T]) Slice(i, k, j, l int) Matrix[T] {
	if i == k || j == l {
		return Matrix[T]{nil, k - i, l - j, 0, 0}
	}
	return Matrix[T]{m.Data[i*m.RowStep+j*m.ColStep:], k - i, l - j, m.RowStep, m.ColStep}
}

// At returns entry (i, j).
func (m Matrix[T]) At(i, j int) T { return m.Data[i*m.RowStep+j*m.ColStep] }

// Row returns row i of a matrix whose rows are contiguous.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.RowStep:][:m.Cols] }

// Aligned allocates n zeros that start on a cache line.
func Aligned[T simd.Float](n int) []T {
	const line = 64
	size := sizeOf[T]()
	data := make([]T, n+line/size)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) % line)
	return data[skip/size:][:n:n]
}

// Grow returns buffer with length n, or a new one if it is too small. The contents are arbitrary.
func Grow[T simd.Float](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = Aligned[T](n)
	}
	return (*buffer)[:n]
}

func sizeOf[T simd.Float]() int { return int(unsafe.Sizeof(T(0))) }

func roundUp(n, step int) int { return (n + step - 1) / step * step }

// evenBlock returns the size that cuts n into equal blocks of at most about limit.
func evenBlock(n, limit, step int) int {
	blocks := (n + limit - 1) / limit
	return roundUp((n+blocks-1)/blocks, step)
}
