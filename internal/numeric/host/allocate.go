package host

import "unsafe"

// large is the size from which huge pages repay their rounding.
const large = 4 << 20

// Make is make for numbers that are all about to be written. Page faults can cost more than that does, so it asks for huge pages.
func Make[T float32 | float64](n int) []T {
	values := make([]T, n)
	if size := n * int(unsafe.Sizeof(T(0))); size >= large {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), size))
	}
	return values
}

// allocateOnHeap returns zeroed bytes that start on a cache line.
func allocateOnHeap(size int) []byte {
	const line = 64
	memory := make([]byte, size+2*line)
	return memory[-uintptr(unsafe.Pointer(&memory[0]))%line:][:size]
}
