package cpu

import (
	"unsafe"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// buffer is the memory behind a device.Matrix.
type buffer[T simd.Float] struct {
	data    []T
	release func()
}

func allocate[T simd.Float](n int) *buffer[T] {
	memory, release, err := host.Allocate(n * int(unsafe.Sizeof(T(0))))
	device.Fail(err)
	return &buffer[T]{unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(memory))), n), release}
}

func (b *buffer[T]) free() {
	b.data = nil // a stale view then panics instead of reading unmapped memory
	b.release()
}

// view opens a matrix of element type T.
func view[T simd.Float](m device.Matrix) blas.Matrix[T] {
	if m.Empty() {
		return blas.Matrix[T]{Rows: m.Rows, Cols: m.Cols, ColStep: 1}
	}
	if m.Cols == 1 {
		m.ColStep = 1
	}
	return blas.Matrix[T]{Data: m.Buffer.(*buffer[T]).data[m.Offset:], Rows: m.Rows, Cols: m.Cols, RowStep: m.RowStep, ColStep: m.ColStep}
}
