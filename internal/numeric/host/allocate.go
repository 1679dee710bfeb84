package host

import (
	"runtime"
	"strings"
	"unsafe"

	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// large is the size from which huge pages repay their rounding.
const large = 4 << 20

// Make is make for numbers that are all about to be written. Their first values are arbitrary.
//
// Clearing them, and the page faults of doing so on one thread, can cost more than writing them does.
// So a large slice is left as it is, for the writers to touch first, and is given huge pages.
func Make[T float32 | float64](n int) []T {
	size := n * int(unsafe.Sizeof(T(0)))
	if size < large {
		return make([]T, n)
	}
	var room strings.Builder // which alone gives memory that has not been cleared; its string is never used as one
	room.Grow(size)
	room.WriteByte(0)
	start := unsafe.StringData(room.String())
	adviseHugePages(unsafe.Slice(start, size))
	return unsafe.Slice((*T)(unsafe.Pointer(start)), n)
}

// zeros is make, on all cores.
func zeros(n int) []float64 {
	const hugePage = 2 << 20 / 8
	values := Make[float64](n)
	if 8*n >= large {
		parallel.Ranges(runtime.GOMAXPROCS(0), n, hugePage, func(_, start, end int) { clear(values[start:end]) })
	}
	return values
}

// allocateOnHeap returns zeroed bytes that start on a cache line.
func allocateOnHeap(size int) []byte {
	const line = 64
	memory := make([]byte, size+2*line)
	return memory[-uintptr(unsafe.Pointer(&memory[0]))%line:][:size]
}
