package hdf5

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// The classes of layouts.
const (
	compact    = 0
	contiguous = 1
	chunked    = 2
)

// storage is where and how an array is kept.
type storage struct {
	file     *file
	shape    []int
	datatype datatype
	fill     []byte   // an entry that was never written; nil for zeros
	packing  *packing // or nil

	class   int
	content []byte // of a compact array
	address int64  // of a contiguous array, or of the tree of chunks
	chunk   []int  // the shape of one
	filters []int  // in the order in which they were applied to each
}

// Variable describes an array. One that cannot be read has a refusal, and does not stop the others.
func (o *Object) Variable(name string) array.Variable {
	s := &storage{file: o.file}
	err := s.read(o)
	v := array.Variable{Name: name, Shape: s.shape, Kind: s.datatype.kind, Refusal: s.datatype.refusal, Load: s.load}
	if err == nil && v.Kind != array.KindText {
		s.packing, err = o.packing(s.datatype.number)
	}
	if err != nil {
		v.Refusal = err.Error()
	}
	return v
}

// Targets returns the objects that an array of references points to.
func (o *Object) Targets() ([]*Object, error) {
	v := o.Variable("")
	if v.Refusal != "" || v.Kind != KindReference {
		return nil, errDamaged
	}
	addresses, err := v.Load()
	if err != nil {
		return nil, err
	}
	var targets []*Object
	for _, address := range addresses.Integers() {
		target, err := o.file.object(int64(address))
		if err != nil {
			return nil, err
		}
		targets = append(targets, target)
	}
	return targets, nil
}

func (s *storage) read(o *Object) (err error) {
	space, kind, layout := o.find(dataspaceMessage), o.find(datatypeMessage), o.find(layoutMessage)
	if space == nil || kind == nil || layout == nil {
		return errDamaged
	}
	if slices.ContainsFunc(o.messages, func(m message) bool { return m.isShared && m.kind != attributeMessage }) {
		return errors.New("it has a named type or another shared part, which is not read; " + repack)
	}
	s.shape, err = readShape(space)
	s.datatype = readType(kind)
	if err = cmp.Or(err, kind.err); err != nil {
		return err
	}
	if o.find(externalMessage) != nil {
		return errors.New("its values are kept in another file; " + repack)
	}
	return cmp.Or(s.readLayout(layout), s.readFill(o.find(fillMessage)), s.readFilters(o.find(filtersMessage)))
}

func (s *storage) readLayout(c *cursor) error {
	const oldest, usual = 2, 3 // the last version of the first form, and the second form
	version := c.number(1)
	if version <= oldest {
		return s.readOldLayout(c)
	}
	s.class = c.number(1)
	switch {
	case s.class == compact:
		s.content = c.take(c.number(2))
	case s.class == contiguous:
		s.address = c.address()
	case s.class == chunked && version == usual:
		axes := c.number(1)
		s.address = c.address()
		s.readChunkShape(c, axes)
	default:
		return errors.New("it is a virtual array, or has chunks in the format of HDF5 1.10, which are not read; " + repack)
	}
	return c.err
}

func (s *storage) readOldLayout(c *cursor) error {
	axes := c.number(1)
	s.class = c.number(1)
	c.skip(5)
	switch s.class {
	case compact:
		c.skip(4 * axes)
		s.content = c.take(c.number(4))
	case contiguous:
		s.address = c.address()
	case chunked:
		s.address = c.address()
		s.readChunkShape(c, axes)
	default:
		c.fail()
	}
	return c.err
}

// readChunkShape reads a size for each axis. The file counts an entry's bytes as one more.
func (s *storage) readChunkShape(c *cursor, axes int) {
	size := float64(s.datatype.size)
	for range s.shape {
		length := c.number(4)
		s.chunk = append(s.chunk, length)
		size *= float64(length)
	}
	if len(s.shape) == 0 || axes != len(s.shape)+1 || size == 0 || size > math.MaxUint32 {
		c.fail()
	}
}

func (s *storage) readFill(c *cursor) error {
	const hasValue = 1 << 5
	if c == nil {
		return nil
	}
	var isGiven bool
	if version := c.number(1); version < 3 {
		c.skip(2) // when it is written
		isGiven = c.number(1) != 0
	} else {
		isGiven = c.number(1)&hasValue != 0
	}
	if isGiven && c.number(4) == s.datatype.size {
		s.fill = c.take(s.datatype.size)
	}
	return c.err
}

func (s *storage) load() (*array.Array, error) {
	a, err := s.loadStored()
	if err != nil || s.packing == nil {
		return a, err
	}
	if err := array.Reserve(a.Shape, 8*int64(len(a.Singles))); err != nil {
		return nil, err
	}
	return s.packing.unpack(a), nil
}

func (s *storage) loadStored() (*array.Array, error) {
	switch {
	case s.class == compact:
		return s.file.decode(bytes.NewReader(s.content), int64(len(s.content)), s.datatype, s.shape)
	case s.class == contiguous && s.address != nowhere:
		room := s.file.content.Size() - s.address
		stream := bufio.NewReader(io.NewSectionReader(s.file.content, s.address, max(room, 0)))
		return s.file.decode(stream, room, s.datatype, s.shape)
	}
	stream, err := s.newSlabs()
	if err != nil {
		return nil, err
	}
	return s.file.decode(stream, math.MaxInt64/2, s.datatype, s.shape)
}
