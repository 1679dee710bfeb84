//go:build cuda

package driver

/*
#include <cuda.h>
#include <stdint.h>

static CUresult await_stream(uintptr_t stream) { return cuStreamSynchronize((CUstream)stream); }
*/
import "C"

import (
	"fmt"
	"unsafe"
)

// These calls are about other libraries' memory and streams, which gorgonia.org/cu cannot name.

// CardOf returns the place of the card that holds an address.
func CardOf(address uint64) (int, error) {
	var index C.int
	err := result(C.cuPointerGetAttribute(unsafe.Pointer(&index), C.CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, C.CUdeviceptr(address)))
	return int(index), err
}

// AwaitStream returns when the work on a stream of the current context is done. The handle 0 stands for none.
func AwaitStream(handle uintptr) (err error) {
	const perThread = 2 // CU_STREAM_PER_THREAD, which on this thread would be another stream than was meant
	switch handle {
	case 0:
	case perThread:
		err = result(C.cuCtxSynchronize())
	default:
		err = result(C.await_stream(C.uintptr_t(handle)))
	}
	if err != nil {
		return fmt.Errorf("waiting for the array's stream: %w", err)
	}
	return nil
}
