package host

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// Allocate returns zeroed bytes that start on a cache line, and the function
// that frees them. Large ones bypass the garbage collector, so that they use
// huge pages and leave the process as soon as they are freed.
func Allocate(size int) (memory []byte, release func(), err error) {
	if size < large {
		return allocateOnHeap(size), func() {}, nil
	}
	memory, err = unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, nil, fmt.Errorf("allocating %s: %w; use fewer samples or f32 precision", Bytes(int64(size)), err)
	}
	adviseHugePages(memory)
	return memory, func() { _ = unix.Munmap(memory) }, nil
}

func adviseHugePages(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) } // only a hint
