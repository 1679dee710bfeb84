package table

import (
	"encoding/binary"
	"unsafe"
)

// textColumn collects cells in blocks of bytes, each cell behind its length. Growing
// a slice of millions of strings would take longer than parsing the numbers beside them.
type textColumn struct {
	full  [][]byte
	block []byte
	cells int
}

func (c *textColumn) add(cell []byte) {
	const blockBytes = 1 << 20
	if len(c.block) >= blockBytes {
		c.full = append(c.full, c.block)
		c.block = make([]byte, 0, blockBytes+blockBytes/16) // the last cell usually fits too
	}
	c.block = append(binary.AppendUvarint(c.block, uint64(len(cell))), cell...)
	c.cells++
}

// strings returns the cells, or nil if there are none. They share the blocks, so nothing more may be added.
func (c *textColumn) strings() []string {
	if c.cells == 0 {
		return nil
	}
	cells := make([]string, 0, c.cells)
	for _, block := range append(c.full, c.block) {
		for len(block) > 0 {
			length, start := binary.Uvarint(block)
			cell := block[start:][:length]
			cells = append(cells, unsafe.String(unsafe.SliceData(cell), len(cell)))
			block = block[start+len(cell):]
		}
	}
	return cells
}
