package hdf5

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// The kinds of messages in an object's header.
const (
	dataspaceMessage     = 0x01
	linkInfoMessage      = 0x02
	datatypeMessage      = 0x03
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filtersMessage       = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
)

// Object is a group or an array.
type Object struct {
	Address int64 // which tells it from the others, whatever names lead to it

	file       *file
	messages   []message
	attributes map[string]attribute
}

type message struct {
	kind     int
	isShared bool // its content only points to the real one
	content  []byte
}

// find returns a cursor on the first message of a kind, or nil.
func (o *Object) find(kind int) *cursor {
	at := slices.IndexFunc(o.messages, func(m message) bool { return m.kind == kind })
	if at < 0 {
		return nil
	}
	return o.file.cursor(o.messages[at].content)
}

// IsArray is false of a group.
func (o *Object) IsArray() bool { return o.find(layoutMessage) != nil }

// headerForm is how a header's version lays out its messages.
type headerForm struct {
	isNew    bool
	kindSize int
	spare    int // bytes between a message's flags and its content
}

func (f *file) object(address int64) (*Object, error) {
	o := &Object{Address: address, file: f}
	form, first := f.openHeader(address)
	blocks := []*cursor{first}
	unread := f.content.Size() // which ends any loop of continuations
	for i := 0; i < len(blocks); i++ {
		messages := form.split(blocks[i])
		if blocks[i].err != nil {
			return nil, blocks[i].err
		}
		o.messages = append(o.messages, messages...)
		for _, m := range messages {
			if m.kind != continuationMessage {
				continue
			}
			block := form.continuation(f.cursor(m.content))
			unread -= int64(len(block.rest))
			if unread < 0 {
				return nil, errDamaged
			}
			blocks = append(blocks, block)
		}
	}
	return o, o.readAttributes()
}

// openHeader returns the form of a header, and its first block of messages.
func (f *file) openHeader(address int64) (headerForm, *cursor) {
	const oldPrefix, newPrefix = 16, 6
	c := f.at(address, oldPrefix)
	if !bytes.HasPrefix(c.rest, []byte("OHDR")) {
		c.expect("\x01")
		c.skip(7) // the numbers of messages and of links
		block := f.at(address+oldPrefix, c.number(4))
		block.err = cmp.Or(c.err, block.err)
		return headerForm{kindSize: 2, spare: 3}, block
	}
	const hasOrder, hasLimits, hasTimes = 1 << 2, 1 << 4, 1 << 5
	flags := int(c.rest[newPrefix-1])
	sizeAt := newPrefix + sizeIf(flags&hasTimes, 16) + sizeIf(flags&hasLimits, 4)
	width := 1 << (flags & 3)
	size := f.at(address+int64(sizeAt), width).number(width)
	block := f.checked(address, sizeAt+width+size)
	block.skip(sizeAt + width)
	return headerForm{isNew: true, kindSize: 1, spare: sizeIf(flags&hasOrder, 2)}, block
}

// sizeIf returns the size of a field that is there only if its flag is set.
func sizeIf(flag, size int) int {
	if flag == 0 {
		return 0
	}
	return size
}

func (form headerForm) split(c *cursor) (messages []message) {
	const shared = 1 << 1
	for len(c.rest) >= form.kindSize+3+form.spare { // anything shorter is padding
		m := message{kind: c.number(form.kindSize)}
		size := c.number(2)
		m.isShared = c.number(1)&shared != 0
		c.skip(form.spare)
		m.content = c.take(size)
		messages = append(messages, m)
	}
	return messages
}

// continuation returns the block of messages that a message points to.
func (form headerForm) continuation(pointer *cursor) *cursor {
	address := pointer.address()
	size := pointer.count()
	if !form.isNew {
		return pointer.file.at(address, size)
	}
	block := pointer.file.checked(address, size-checksumSize)
	block.expect("OCHK")
	return block
}

// readShape reads a dataspace.
func readShape(c *cursor) ([]int, error) {
	const mostAxes, null = 32, 2
	version := c.number(1)
	axes := c.number(1)
	c.skip(1) // flags
	if version == 1 {
		c.skip(5)
	} else if c.number(1) == null {
		return []int{0}, c.err
	}
	if axes > mostAxes {
		return nil, errDamaged
	}
	shape := make([]int, axes)
	for axis := range shape {
		shape[axis] = c.count()
	}
	_, err := array.Count(shape)
	return shape, cmp.Or(c.err, err)
}
