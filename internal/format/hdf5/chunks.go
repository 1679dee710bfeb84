package hdf5

import (
	"fmt"
	"io"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// chunk is a box of an array, as the tree of chunks lists it.
type chunk struct {
	address int64
	size    int   // as stored
	skipped int   // a bit for each filter that was not applied to it
	corner  []int // the place of its first entry
}

// slabs streams an array in row-major order. It unpacks the chunks that
// start on one row at a time, so that the whole is never held twice.
type slabs struct {
	*storage
	byRow    map[int][]chunk
	rows     int // of the array
	height   int // of a slab
	rowBytes int
	next     int // the first row of the next slab
	buffer   []byte
	unread   []byte
}

// newSlabs also serves an array that was never written, which has no chunks.
func (s *storage) newSlabs() (*slabs, error) {
	r := &slabs{storage: s, byRow: map[int][]chunk{}, rows: 1, height: 1}
	if len(s.shape) > 0 {
		r.rows = s.shape[0]
	}
	if s.class == chunked {
		r.height = s.chunk[0]
	}
	count, _ := array.Count(s.shape) // readShape checked it
	if float64(count)*float64(s.datatype.size) > largestNumber {
		return nil, errDamaged
	}
	r.rowBytes = count / max(r.rows, 1) * s.datatype.size
	size := min(r.height, r.rows) * r.rowBytes
	if err := array.Reserve(s.shape, int64(size+count*s.datatype.size)); err != nil {
		return nil, err
	}
	r.buffer = make([]byte, size)
	if s.address == nowhere {
		return r, nil
	}
	keySize := 8 + 8*(len(s.shape)+1)
	return r, s.file.walkTree(s.address, keySize, map[int64]bool{}, r.add)
}

func (r *slabs) add(key *cursor, address int64) error {
	c := chunk{address: address, size: key.number(4), skipped: key.number(4)}
	isInside := true // a chunk may be left over from a larger shape
	for axis, length := range r.chunk {
		start := key.number(8)
		if start%length != 0 {
			return errDamaged
		}
		c.corner = append(c.corner, start)
		isInside = isInside && start < r.shape[axis]
	}
	if isInside {
		r.byRow[c.corner[0]] = append(r.byRow[c.corner[0]], c)
	}
	return key.err
}

func (r *slabs) Read(p []byte) (int, error) {
	if len(r.unread) == 0 {
		if err := r.assemble(); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *slabs) assemble() error {
	if r.next >= r.rows {
		return io.EOF
	}
	slab := r.buffer[:min(r.height, r.rows-r.next)*r.rowBytes]
	clear(slab)
	for at := 0; len(r.fill) > 0 && at < len(slab); at += len(r.fill) {
		copy(slab[at:], r.fill)
	}
	for _, c := range r.byRow[r.next] {
		content, err := r.unpack(c)
		if err != nil {
			return fmt.Errorf("the chunk at %v: %w", c.corner, err)
		}
		r.place(slab, content, c.corner, 0, 0, 0)
	}
	r.unread = slab
	r.next += r.height
	return nil
}

// place copies a chunk into its slab, along one axis and those after it. The axes before
// lead to the entry numbered to in the slab, and from in the chunk, in units of this axis's length.
func (r *slabs) place(slab, content []byte, corner []int, axis, to, from int) {
	length := min(r.chunk[axis], r.shape[axis]-corner[axis]) // a chunk may hang over the edge
	from *= r.chunk[axis]
	if axis > 0 {
		to = to*r.shape[axis] + corner[axis]
	}
	if axis == len(r.shape)-1 {
		size := r.datatype.size
		copy(slab[to*size:], content[from*size:][:length*size])
		return
	}
	for i := range length {
		r.place(slab, content, corner, axis+1, to+i, from+i)
	}
}

// unpack reads a chunk, and undoes its filters.
func (r *slabs) unpack(c chunk) ([]byte, error) {
	count, _ := array.Count(r.chunk) // readChunkShape bounded it
	size := count * r.datatype.size
	if err := host.Reserve(2 * int64(size)); err != nil {
		return nil, err
	}
	stored := r.file.at(c.address, c.size)
	content, err := stored.rest, stored.err
	for i := len(r.filters) - 1; i >= 0 && err == nil; i-- {
		if c.skipped>>i&1 != 0 {
			continue
		}
		switch r.filters[i] {
		case deflateFilter:
			content, err = inflate(content, size+checksumSize)
		case shuffleFilter:
			content = unshuffle(content, r.datatype.size)
		case fletcherFilter:
			content, err = withoutChecksum(content)
		}
	}
	if err != nil || len(content) != size {
		return nil, errDamaged
	}
	return content, nil
}
