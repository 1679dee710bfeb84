package hdf5

import (
	"cmp"
	"math"
	"math/bits"
)

// From HDF5 1.8 on, a group with many links, or an object with many attributes, can store those "densely":
// each message lies in a fractal heap, and a version 2 B-tree lists their places.

// denseForm is how links and attributes differ in that.
type denseForm struct {
	infoMessage, message int
	orderSize            int // of the largest creation index, in the info message
	idAt, idSize         int // of the heap's ID, in a record of the tree
}

var (
	denseLinks      = denseForm{infoMessage: linkInfoMessage, message: linkMessage, orderSize: 8, idAt: 4, idSize: 7}
	denseAttributes = denseForm{infoMessage: attributeInfoMessage, message: attributeMessage, orderSize: 2, idAt: 0, idSize: 8}
)

// all returns the messages of a form, wherever they lie. It passes over those beyond 4 kB, such as a long history.
func (o *Object) all(form denseForm) (contents [][]byte, err error) {
	for _, m := range o.messages {
		if m.kind == form.message {
			contents = append(contents, m.content)
		}
	}
	info := o.find(form.infoMessage)
	if info == nil {
		return contents, nil
	}
	const hasOrder = 1
	info.skip(1)
	info.skip(sizeIf(info.number(1)&hasOrder, form.orderSize))
	heapAt, treeAt := info.address(), info.address()
	if heapAt == nowhere || info.err != nil {
		return contents, info.err
	}
	heap, err := o.file.openHeap(heapAt)
	if err != nil {
		return nil, err
	}
	err = o.file.walkRecords(treeAt, func(record *cursor) error {
		const kindBits, managed = 0x30, 0
		record.skip(form.idAt)
		if record.number(1)&kindBits != managed {
			return record.err
		}
		offset := record.number(heap.offsetSize)
		content, err := heap.object(offset, record.number(form.idSize-1-heap.offsetSize))
		contents = append(contents, content)
		return cmp.Or(record.err, err)
	})
	return contents, err
}

// fractalHeap is a table of blocks, whose rows double in size. A block beyond the largest direct one is such a table itself.
type fractalHeap struct {
	file                     *file
	width                    int
	firstSize, largestDirect int
	offsetSize               int
	hasChecksums             bool // in its direct blocks

	root     int64
	rootRows int // 0 if it is a direct block

	direct map[int64][]byte // the blocks that have been read
}

func (f *file) openHeap(address int64) (*fractalHeap, error) {
	const checksumFlag = 1 << 1
	h := &fractalHeap{file: f, direct: map[int64][]byte{}}
	c := f.checked(address, 22+12*f.countSize+3*f.addressSize)
	c.expect("FRHP")
	c.skip(5) // the version, and the sizes of IDs and of filters; a heap with filters has its checksum elsewhere
	h.hasChecksums = c.number(1)&checksumFlag != 0
	c.skip(4 + 10*f.countSize + 2*f.addressSize) // its bookkeeping
	h.width, h.firstSize, h.largestDirect = c.number(2), c.count(), c.count()
	h.offsetSize = (c.number(2) + 7) / 8
	c.skip(2)
	h.root, h.rootRows = c.address(), c.number(2)
	if h.width == 0 || h.firstSize == 0 || h.firstSize > math.MaxUint32 {
		c.fail()
	}
	return h, c.err
}

// prefix is the size of what starts every block.
func (h *fractalHeap) prefix() int { return 5 + h.file.addressSize + h.offsetSize }

func (h *fractalHeap) object(offset, length int) ([]byte, error) {
	address, rows, size := h.root, h.rootRows, h.firstSize
	for rows > 0 {
		table := h.file.checked(address, h.prefix()+rows*h.width*h.file.addressSize)
		table.expect("FHIB")
		row := bits.Len(uint(offset / (h.width * h.firstSize)))
		size = h.firstSize << max(row-1, 0)
		if row > 0 {
			offset -= h.width * size // the rows above hold as much as this one
		}
		table.skip(h.prefix() - 4 + (row*h.width+offset/size)*h.file.addressSize)
		address, offset, rows = table.address(), offset%size, 0
		if table.err != nil {
			return nil, table.err
		}
		if size > h.largestDirect {
			rows = min(bits.Len(uint(size/(h.width*h.firstSize))), row)
		}
	}
	c := h.file.cursor(h.directBlock(address, size))
	c.skip(offset)
	return c.take(length), c.err
}

// directBlock returns nil for a damaged one. Its checksum lies within it, and was taken with zeros in its own place.
func (h *fractalHeap) directBlock(address int64, size int) []byte {
	if block, isRead := h.direct[address]; isRead {
		return block
	}
	c := h.file.at(address, size)
	block := c.rest
	c.expect("FHDB")
	c.skip(h.prefix() - 4)
	if h.hasChecksums {
		field := c.take(checksumSize)
		stored := h.file.cursor(field).unsigned(checksumSize)
		if clear(field); stored != uint64(lookup3(block)) {
			c.fail()
		}
	}
	if c.err != nil {
		return nil
	}
	h.direct[address] = block
	return block
}

// recordTree is a version 2 B-tree.
type recordTree struct {
	file       *file
	recordSize int
	countSize  int   // of a child's number of records
	totalSizes []int // of the number of records below a child, by its depth
	seen       map[int64]bool
}

// nodePrefix is a node's signature, version and type.
const nodePrefix = 6

func (f *file) walkRecords(address int64, visit func(record *cursor) error) error {
	c := f.checked(address, 18+f.addressSize+f.countSize)
	c.expect("BTHD")
	c.skip(2)
	room := c.number(4) - nodePrefix - checksumSize
	t := &recordTree{file: f, recordSize: c.number(2), totalSizes: []int{0}, seen: map[int64]bool{}}
	depth := c.number(2)
	c.skip(2) // when to split and to merge
	root, count := c.address(), c.number(2)
	if c.err != nil || t.recordSize == 0 || room < 0 {
		return errDamaged
	}
	// Each count has just enough bytes for the most that it could be.
	bytesFor := func(most int) int { return (bits.Len(uint(most)) + 7) / 8 }
	mostBelow := room / t.recordSize
	t.countSize = bytesFor(mostBelow)
	for level := range depth {
		pointer := t.pointerSize(level)
		most := (room - pointer) / (t.recordSize + pointer)
		mostBelow = (most+1)*mostBelow + most
		t.totalSizes = append(t.totalSizes, bytesFor(mostBelow))
	}
	if root == nowhere {
		return nil
	}
	return t.walk(root, count, depth, visit)
}

func (t *recordTree) pointerSize(childDepth int) int {
	return t.file.addressSize + t.countSize + t.totalSizes[childDepth]
}

func (t *recordTree) walk(address int64, count, depth int, visit func(record *cursor) error) error {
	if t.seen[address] {
		return errDamaged
	}
	t.seen[address] = true
	size, signature := nodePrefix+count*t.recordSize, "BTLF"
	if depth > 0 {
		size, signature = size+(count+1)*t.pointerSize(depth-1), "BTIN"
	}
	node := t.file.checked(address, size)
	node.expect(signature)
	node.skip(2)
	for i := 0; i < count && node.err == nil; i++ {
		if err := visit(t.file.cursor(node.take(t.recordSize))); err != nil {
			return err
		}
	}
	for len(node.rest) > 0 {
		child, inChild := node.address(), node.number(t.countSize)
		node.skip(t.totalSizes[depth-1])
		if err := t.walk(child, inChild, depth-1, visit); err != nil {
			return err
		}
	}
	return node.err
}
