//go:build cuda

package driver

/*
#include <cuda.h>
#include <stdint.h>

static CUresult rows_up(CUdeviceptr dst, size_t pitch, void *src, size_t width, size_t height, uintptr_t stream) {
	CUDA_MEMCPY2D copy = {
		.srcMemoryType = CU_MEMORYTYPE_HOST, .srcHost = src, .srcPitch = width,
		.dstMemoryType = CU_MEMORYTYPE_DEVICE, .dstDevice = dst, .dstPitch = pitch,
		.WidthInBytes = width, .Height = height,
	};
	return cuMemcpy2DAsync(&copy, (CUstream)stream);
}

static CUresult rows_down(void *dst, CUdeviceptr src, size_t pitch, size_t width, size_t height, uintptr_t stream) {
	CUDA_MEMCPY2D copy = {
		.srcMemoryType = CU_MEMORYTYPE_DEVICE, .srcDevice = src, .srcPitch = pitch,
		.dstMemoryType = CU_MEMORYTYPE_HOST, .dstHost = dst, .dstPitch = width,
		.WidthInBytes = width, .Height = height,
	};
	return cuMemcpy2DAsync(&copy, (CUstream)stream);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"unsafe"
)

// These are the calls that gorgonia.org/cu cannot make. It has no pinned memory, and its Memcpy2DAsync panics
// unless it is given CUDA arrays.

// ErrNoMemory is the error of a call that could not allocate.
var ErrNoMemory = errors.New("out of memory")

func result(code C.CUresult) error {
	switch code {
	case C.CUDA_SUCCESS:
		return nil
	case C.CUDA_ERROR_OUT_OF_MEMORY:
		return ErrNoMemory
	default:
		return fmt.Errorf("CUDA error %d", code)
	}
}

// Pinned returns memory on the host that the card can reach by itself. cu.MemFreeHost frees it.
func Pinned(bytes int) ([]byte, error) {
	var memory unsafe.Pointer
	if err := result(C.cuMemAllocHost(&memory, C.size_t(bytes))); err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(memory), bytes), nil
}

// Rows is pitched memory on the card. The width and the pitch, from one row's start to the next, are in bytes.
type Rows struct {
	Address             uint64
	Count, Width, Pitch int
}

// Up queues a copy from pinned memory, in which the rows lie end to end.
func (r Rows) Up(src unsafe.Pointer, stream uintptr) error {
	pitch, width := C.size_t(r.Pitch), C.size_t(r.Width)
	return result(C.rows_up(C.CUdeviceptr(r.Address), pitch, src, width, C.size_t(r.Count), C.uintptr_t(stream)))
}

// Down queues a copy the other way.
func (r Rows) Down(dst unsafe.Pointer, stream uintptr) error {
	pitch, width := C.size_t(r.Pitch), C.size_t(r.Width)
	return result(C.rows_down(dst, C.CUdeviceptr(r.Address), pitch, width, C.size_t(r.Count), C.uintptr_t(stream)))
}
