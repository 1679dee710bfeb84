// Package hdf5 reads the part of HDF5 that h5py and MATLAB write by default: groups, and arrays of
// numbers or text, stored whole or in chunks, with deflate, shuffle and Fletcher's checksum.
// Anything else is refused by its name. Names of structures follow the HDF5 file format specification.
package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

const signature = "\x89HDF\r\n\x1a\n"

var errDamaged = errors.New("it is cut short or damaged; copy or save it again")

// repack is the remedy for any way of storing that we do not read.
const repack = "copy its arrays to a new file with h5py's defaults, or save them with numpy.savez"

// superblockAt returns the place of the signature, or −1. A user's block, of 512 bytes times a power of two,
// may come first.
func superblockAt(start []byte) int {
	for at := 0; at < len(start); at = max(2*at, 512) {
		if bytes.HasPrefix(start[at:], []byte(signature)) {
			return at
		}
	}
	return -1
}

// Recognise reports whether a file starts as HDF5 does.
func Recognise(start []byte) bool { return superblockAt(start) >= 0 }

// file is what the superblock says.
type file struct {
	content                *io.SectionReader // from the superblock on, since addresses count from there
	addressSize, countSize int
	root                   *Object
	collections            map[int64]map[int][]byte // of the global heap, as far as they have been read
}

// Root returns a file's top group.
func Root(content *io.SectionReader) (*Object, error) {
	const searched = 1 << 16
	start := make([]byte, min(content.Size(), searched))
	if _, err := content.ReadAt(start, 0); err != nil {
		return nil, errDamaged
	}
	base := superblockAt(start)
	if base < 0 {
		return nil, errDamaged
	}
	f := &file{
		content:     io.NewSectionReader(content, int64(base), content.Size()-int64(base)),
		collections: map[int64]map[int][]byte{},
	}
	root, end, err := f.readSuperblock(f.cursor(start[base+len(signature):]))
	if err != nil {
		return nil, err
	}
	if end > content.Size() {
		return nil, fmt.Errorf("it has %d of its %d bytes: %w", content.Size(), end, errDamaged)
	}
	f.root, err = f.object(root)
	return f.root, err
}

// readSuperblock returns the addresses of the top group, and of the file's end.
func (f *file) readSuperblock(c *cursor) (root, end int64, err error) {
	version := c.number(1)
	isOld := version < 2
	if isOld {
		c.skip(4) // other versions
	}
	f.addressSize = c.number(1)
	f.countSize = c.number(1)
	if version > 3 || !isFieldSize(f.addressSize) || !isFieldSize(f.countSize) {
		return 0, 0, errDamaged
	}
	if isOld {
		c.skip(9 + 4*version) // the ranks of B-trees, and flags
	} else {
		c.skip(1) // flags
	}
	c.skip(2 * f.addressSize) // the base, and free space or an extension
	end = c.address()
	if isOld {
		c.skip(2 * f.addressSize) // the driver, and the top group's name
	}
	root = c.address()
	if !isOld && c.err == nil {
		c = f.checked(0, len(signature)+4+4*f.addressSize)
	}
	return root, end, c.err
}

func isFieldSize(size int) bool { return size == 2 || size == 4 || size == 8 }

// at returns a cursor on so many bytes at an address.
func (f *file) at(address int64, size int) *cursor {
	if address < 0 || size < 0 || address > f.content.Size()-int64(size) {
		return &cursor{file: f, err: errDamaged}
	}
	c := f.cursor(make([]byte, size))
	if _, err := f.content.ReadAt(c.rest, address); err != nil && size > 0 {
		c.fail()
	}
	return c
}

// cursor reads little-endian fields. After an error it gives zeros, so that a structure needs only one check.
type cursor struct {
	file *file
	rest []byte
	err  error
}

func (f *file) cursor(content []byte) *cursor { return &cursor{file: f, rest: content} }

func (c *cursor) fail() {
	c.rest = nil
	c.err = errDamaged
}

func (c *cursor) take(size int) []byte {
	if size < 0 || size > len(c.rest) {
		c.fail()
		return nil
	}
	taken := c.rest[:size:size]
	c.rest = c.rest[size:]
	return taken
}

func (c *cursor) skip(size int) { c.take(size) }

// expect reads the letters that start a structure.
func (c *cursor) expect(letters string) {
	if string(c.take(len(letters))) != letters {
		c.fail()
	}
}

func (c *cursor) unsigned(size int) (value uint64) {
	for i, b := range c.take(size) {
		value |= uint64(b) << (8 * i)
	}
	return value
}

// largestNumber is beyond any real size, and leaves room for sums and small products.
const largestNumber = 1 << 48

func (c *cursor) number(size int) int {
	value := c.unsigned(size)
	if value > largestNumber {
		c.fail()
		return 0
	}
	return int(value)
}

func (c *cursor) count() int { return c.number(c.file.countSize) }

// nowhere is the address of what was never written.
const nowhere = -1

func (c *cursor) address() int64 {
	size := c.file.addressSize
	value := c.unsigned(size)
	if value == 1<<(8*size)-1 {
		return nowhere
	}
	return int64(min(value, largestNumber))
}

// padded rounds a size up to a multiple of 8.
func padded(size int) int { return (size + 7) &^ 7 }

// upToZero returns the text before the first zero byte.
func upToZero(text []byte) string {
	before, _, _ := bytes.Cut(text, []byte{0})
	return string(before)
}
