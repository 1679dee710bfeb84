//go:build !linux

package host

// Allocate returns zeroed bytes that start on a cache line, and the function that frees them.
func Allocate(size int) (memory []byte, release func(), err error) {
	return allocateOnHeap(size), func() {}, nil
}

func adviseHugePages([]byte) {}
