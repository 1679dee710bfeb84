//go:build cuda

package gpu

import (
	"cmp"
	"errors"
	"slices"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/clrr-go/lowrank/gpu/internal/driver"
	"github.com/clrr-go/lowrank/gpu/internal/nvlib"
)

// stream is a CUDA stream, with its handles, pool and staging buffers, which are slow to make. One session has it
// at a time, and leaves it to the next, so sessions neither wait for each other nor pay for it twice.
type stream struct {
	queue     cu.Stream
	libraries nvlib.Handles
	pool      pool
	functions map[string]cu.Function
	staging   [2]*stagingBuffer // the first is being filled, while the card may still be busy with the second
	cleanUp   []func() error    // for what has been acquired, in order
}

// stagingBuffer is pinned memory through which transfers go.
type stagingBuffer struct {
	bytes    []byte
	used     int
	done     cu.Event // follows the last transfer, once the buffer has been set aside
	arrivals []func() // read what the downloads bring
}

// stagingBytes takes far longer to cross the bus than a transfer takes to start.
const stagingBytes = 4 << 20

func newStream() (*stream, error) {
	st := &stream{functions: map[string]cu.Function{}}
	if err := st.acquire(); err != nil {
		return nil, cmp.Or(err, st.close())
	}
	return st, nil
}

func (st *stream) acquire() (err error) {
	// A default stream is ordered with whatever a library puts on the null stream.
	if st.queue, err = cu.MakeStream(cu.DefaultStream); err != nil {
		return call("cuStreamCreate", err)
	}
	st.cleanUp = append(st.cleanUp, st.queue.Destroy)
	for i := range st.staging {
		b := &stagingBuffer{}
		if b.bytes, err = driver.Pinned(stagingBytes); err != nil {
			return call("cuMemAllocHost", err)
		}
		st.cleanUp = append(st.cleanUp, func() error { return cu.MemFreeHost(unsafe.Pointer(&b.bytes[0])) })
		if b.done, err = cu.MakeEvent(cu.DisableTiming); err != nil {
			return call("cuEventCreate", err)
		}
		st.cleanUp = append(st.cleanUp, func() error { return cu.DestroyEvent(&b.done) })
		st.staging[i] = b
	}
	st.pool = pool{queue: st.queue, live: map[*buffer]bool{}}
	st.cleanUp = append(st.cleanUp, st.libraries.Close, st.pool.trim)
	return st.libraries.Open(st.handle())
}

// handle returns the stream as C knows it.
func (st *stream) handle() uintptr { return uintptr(unsafe.Pointer(st.queue.C())) }

func (st *stream) close() (err error) {
	for _, release := range slices.Backward(st.cleanUp) {
		err = errors.Join(err, release())
	}
	return err
}

// take returns pinned memory for one transfer. It waits only if both staging buffers are full.
func (st *stream) take(bytes int) (unsafe.Pointer, error) {
	const alignment = 64
	if st.staging[0].used+bytes > stagingBytes {
		if err := st.swapStaging(); err != nil {
			return nil, err
		}
	}
	b := st.staging[0]
	memory := unsafe.Pointer(&b.bytes[b.used])
	b.used += (bytes + alignment - 1) / alignment * alignment
	return memory, nil
}

func (st *stream) swapStaging() error {
	full, next := st.staging[0], st.staging[1]
	if err := full.done.Record(st.queue); err != nil {
		return call("cuEventRecord", err)
	}
	if next.used > 0 {
		if err := next.done.Synchronize(); err != nil {
			return call("cuEventSynchronize", err)
		}
		next.unload()
	}
	st.staging = [2]*stagingBuffer{next, full}
	return nil
}

// onArrival has read called when the transfer into the memory last taken is complete.
func (st *stream) onArrival(read func()) {
	st.staging[0].arrivals = append(st.staging[0].arrivals, read)
}

// synchronize waits for all that is queued, and reads all that has arrived.
func (st *stream) synchronize() error {
	if err := st.queue.Synchronize(); err != nil {
		return call("cuStreamSynchronize", err)
	}
	st.staging[1].unload()
	st.staging[0].unload()
	return nil
}

func (b *stagingBuffer) unload() {
	for _, read := range b.arrivals {
		read()
	}
	b.arrivals = nil
	b.used = 0
}
