//go:build cuda

package gpu

import (
	"cmp"
	"math/bits"
	"slices"

	"gorgonia.org/cu"
)

// buffer is the memory behind a device.Matrix.
type buffer struct {
	pointer cu.DevicePtr
	bytes   int64
}

// pool keeps a stream's freed memory for its next allocations, since cuMemAlloc is slow and cuMemFree waits for
// the card. Reuse needs no wait: whatever uses the memory next is queued behind what used it last.
type pool struct {
	queue cu.Stream
	idle  []buffer // smallest first
	live  map[*buffer]bool

	idleBytes, liveBytes int64
}

const (
	smallestBuffer = 512      // the driver's own grain
	smallBuffer    = 1 << 20  // up to this, sizes are powers of two, so that they recur
	idleAllowance  = 64 << 20 // may lie idle however little is in use, even between sessions

	// reserve is left to the libraries, which load a kernel when it is first used, and to our own scratch.
	reserve = 256 << 20
)

// reusesMemory is turned off by a test, so that the simulator sees each matrix's own bounds.
var reusesMemory = true

func (p *pool) take(bytes int64) (*buffer, error) {
	if bytes == 0 {
		return &buffer{}, nil
	}
	if bytes <= smallBuffer && reusesMemory {
		bytes = max(int64(1)<<bits.Len64(uint64(bytes-1)), smallestBuffer)
	}
	b, found := p.reuse(bytes)
	if !found {
		pointer, err := p.allocate(bytes)
		if err != nil {
			return nil, err
		}
		b = buffer{pointer, bytes}
	}
	p.live[&b] = true
	p.liveBytes += b.bytes
	return &b, nil
}

// reuse takes the smallest idle buffer that will do, unless it is more than an eighth too large.
func (p *pool) reuse(bytes int64) (b buffer, found bool) {
	at := p.placeOf(bytes)
	if !reusesMemory || at == len(p.idle) || p.idle[at].bytes > bytes+bytes/8 {
		return buffer{}, false
	}
	b = p.idle[at]
	p.idle = slices.Delete(p.idle, at, at+1)
	p.idleBytes -= b.bytes
	return b, true
}

func (p *pool) placeOf(bytes int64) int {
	at, _ := slices.BinarySearchFunc(p.idle, bytes, func(b buffer, bytes int64) int { return cmp.Compare(b.bytes, bytes) })
	return at
}

// allocate asks the driver. It first gives the idle memory back if that is more than is in use, or if the reserve needs it.
func (p *pool) allocate(bytes int64) (cu.DevicePtr, error) {
	mustTrim := p.idleBytes > max(p.liveBytes, idleAllowance)
	if !mustTrim && p.idleBytes > 0 {
		free, _, err := cu.MemInfo()
		if err != nil {
			return 0, call("cuMemGetInfo", err)
		}
		mustTrim = free-bytes < reserve
	}
	if mustTrim {
		if err := p.trim(); err != nil {
			return 0, err
		}
	}
	pointer, err := cu.MemAlloc(bytes)
	return pointer, call("cuMemAlloc", err)
}

// give takes a buffer back. A stale view of it then has no address.
func (p *pool) give(b *buffer) {
	if !p.live[b] {
		return
	}
	delete(p.live, b)
	p.liveBytes -= b.bytes
	p.idleBytes += b.bytes
	p.idle = slices.Insert(p.idle, p.placeOf(b.bytes), *b)
	*b = buffer{}
}

// disown leaves a live buffer for someone else to free.
func (p *pool) disown(b *buffer) {
	delete(p.live, b)
	p.liveBytes -= b.bytes
}

// trim frees the idle memory, once the work that may still use it is done.
func (p *pool) trim() error {
	err := call("cuStreamSynchronize", p.queue.Synchronize())
	for _, b := range p.idle {
		err = cmp.Or(err, call("cuMemFree", cu.MemFree(b.pointer)))
	}
	p.idle = nil
	p.idleBytes = 0
	return err
}

// endSession takes back all that is live, and keeps a little for the next session.
func (p *pool) endSession() error {
	for b := range p.live {
		p.give(b)
	}
	if p.idleBytes <= idleAllowance {
		return nil
	}
	return p.trim()
}
