package bridge

import (
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

// allocatedWhenReturned is all that had ever been allocated when memory was last given back.
var allocatedWhenReturned atomic.Uint64

// returnMemory gives the heap's garbage back to the system, if much has been allocated since the last time.
// Go would keep it for minutes, and the caller's own arrays cannot use it.
func returnMemory() {
	const worthReturning = 256 << 20 // a collection after every small job would cost more than the job
	allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(allocated)
	total := allocated[0].Value.Uint64()
	if total > allocatedWhenReturned.Load()+worthReturning {
		allocatedWhenReturned.Store(total)
		debug.FreeOSMemory()
	}
}
