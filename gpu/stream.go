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

// stream is a stream, with all that serves it and is slow to make. One session has it at a time, and leaves it
// to the next, so sessions neither wait for each other nor pay for it twice.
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
	done     cu.Event // follows the last transfer, once the tray has been set aside
	arrivals []func() // read what the downloads bring
}

// stagingBytes takes far longer to cross the bus than a transfer takes to start.
const stagingBytes = 4 << 20

func newStream() (*stream, error) {
	l := &stream{functions: map[string]cu.Function{}}
	if err := l.acquire(); err != nil {
		return nil, cmp.Or(err, l.close())
	}
	return l, nil
}

func (l *stream) acquire() (err error) {
	// A default stream is ordered with whatever a library puts on the null stream.
	if l.queue, err = cu.MakeStream(cu.DefaultStream); err != nil {
		return call("cuStreamCreate", err)
	}
	l.cleanUp = append(l.cleanUp, l.queue.Destroy)
	for i := range l.staging {
		t := &stagingBuffer{}
		if t.bytes, err = driver.Pinned(stagingBytes); err != nil {
			return call("cuMemAllocHost", err)
		}
		l.cleanUp = append(l.cleanUp, func() error { return cu.MemFreeHost(unsafe.Pointer(&t.bytes[0])) })
		if t.done, err = cu.MakeEvent(cu.DisableTiming); err != nil {
			return call("cuEventCreate", err)
		}
		l.cleanUp = append(l.cleanUp, func() error { return cu.DestroyEvent(&t.done) })
		l.staging[i] = t
	}
	l.pool = pool{queue: l.queue, live: map[*buffer]bool{}}
	l.cleanUp = append(l.cleanUp, l.libraries.Close, l.pool.trim)
	return l.libraries.Open(l.handle())
}

// handle returns the stream as C knows it.
func (l *stream) handle() uintptr { return uintptr(unsafe.Pointer(l.queue.C())) }

func (l *stream) close() (err error) {
	for _, release := range slices.Backward(l.cleanUp) {
		err = errors.Join(err, release())
	}
	return err
}

// take returns pinned memory for one transfer. It waits only if both trays are full.
func (l *stream) take(bytes int) (unsafe.Pointer, error) {
	const alignment = 64
	if l.staging[0].used+bytes > stagingBytes {
		if err := l.swapStaging(); err != nil {
			return nil, err
		}
	}
	t := l.staging[0]
	memory := unsafe.Pointer(&t.bytes[t.used])
	t.used += (bytes + alignment - 1) / alignment * alignment
	return memory, nil
}

func (l *stream) swapStaging() error {
	full, next := l.staging[0], l.staging[1]
	if err := full.done.Record(l.queue); err != nil {
		return call("cuEventRecord", err)
	}
	if next.used > 0 {
		if err := next.done.Synchronize(); err != nil {
			return call("cuEventSynchronize", err)
		}
		next.unload()
	}
	l.staging = [2]*stagingBuffer{next, full}
	return nil
}

// onArrival has read called when the transfer into the memory last taken is complete.
func (l *stream) onArrival(read func()) { l.staging[0].arrivals = append(l.staging[0].arrivals, read) }

// synchronize waits for all that is queued, and reads all that has arrived.
func (l *stream) synchronize() error {
	if err := l.queue.Synchronize(); err != nil {
		return call("cuStreamSynchronize", err)
	}
	l.staging[1].unload()
	l.staging[0].unload()
	return nil
}

func (t *stagingBuffer) unload() {
	for _, read := range t.arrivals {
		read()
	}
	t.arrivals = nil
	t.used = 0
}
