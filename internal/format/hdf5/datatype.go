package hdf5

import (
	"cmp"
	"io"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// The classes of datatypes.
const (
	integerClass   = 0
	floatClass     = 1
	stringClass    = 3
	bitsClass      = 4
	referenceClass = 7
	enumClass      = 8
	raggedClass    = 9
)

// KindReference is the Kind of an array that points to other objects.
const KindReference = "references"

// datatype is how an array's entries are stored.
type datatype struct {
	class   int
	size    int        // of an entry, in bytes
	number  array.Type // if it is one, or a reference
	kind    string     // for people
	refusal string     // why it cannot be read, or empty
}

// exponentBits tells the usual floats, by their size in bytes, from others such as bfloat16.
var exponentBits = map[int]int{2: 5, 4: 8, 8: 11}

func readType(c *cursor) datatype {
	const bigEndian, signed, variant, raggedText = 1, 1 << 3, 0xf, 1
	t := datatype{class: c.number(1) & 0xf}
	flags := c.number(3)
	t.size = c.number(4)
	t.number = array.Type{Kind: 'u', Size: t.size, BigEndian: flags&bigEndian != 0}
	isKnown := false
	switch t.class {
	case enumClass: // such as NumPy's truth values; the numbers behind the names are read
		return readType(c)
	case integerClass, bitsClass:
		if flags&signed != 0 {
			t.number.Kind = 'i'
		}
		t.kind, isKnown = t.number.String(), fillsItsBytes(c, t.size) && t.number.Valid()
	case floatClass:
		t.number.Kind = 'f'
		isWhole := fillsItsBytes(c, t.size)
		c.skip(1) // where the exponent is
		t.kind, isKnown = t.number.String(), isWhole && c.number(1) == exponentBits[t.size] && t.number.Valid()
	case stringClass:
		t.kind, isKnown = array.KindText, t.size > 0
	case raggedClass:
		t.kind, isKnown = array.KindText, flags&variant == raggedText && t.size == 8+c.file.addressSize
	case referenceClass:
		t.kind, isKnown = KindReference, flags&variant == 0 && t.size == c.file.addressSize
	}
	if !isKnown {
		t.kind = "records or other"
		t.refusal = "it holds records, complex numbers or another type that is neither plain numbers nor text; " +
			"convert it to real numbers, and save it again"
	}
	return t
}

// fillsItsBytes reads which of a number's bits count.
func fillsItsBytes(c *cursor, size int) bool {
	first := c.number(2)
	bits := c.number(2)
	return first == 0 && bits == 8*size
}

// decode reads entries from a stream of at most limit bytes. A reference becomes its address.
func (f *file) decode(r io.Reader, limit int64, t datatype, shape []int) (*array.Array, error) {
	if t.kind == array.KindText {
		return f.decodeText(r, limit, t, shape)
	}
	return array.Read(r, limit, t.number, shape)
}

func (f *file) decodeText(r io.Reader, limit int64, t datatype, shape []int) (*array.Array, error) {
	const stringHeader = 16
	count, _ := array.Count(shape) // readShape checked it
	if int64(count) > limit/int64(t.size) {
		return nil, errDamaged
	}
	if err := array.Reserve(shape, int64(count+1)*int64(t.size+stringHeader)); err != nil {
		return nil, err
	}
	a := &array.Array{Shape: shape, Text: make([]string, count)}
	entry := make([]byte, t.size)
	for i := range a.Text {
		_, err := io.ReadFull(r, entry)
		if err == nil && t.class == raggedClass {
			a.Text[i], err = f.heapText(f.cursor(entry))
		} else {
			a.Text[i] = strings.TrimRight(upToZero(entry), " ")
		}
		if err != nil {
			return nil, err
		}
	}
	return a, nil
}

// heapText follows a pointer to a text of any length, in the global heap.
func (f *file) heapText(pointer *cursor) (string, error) {
	length := pointer.number(4)
	address := pointer.address()
	index := pointer.number(4)
	if length == 0 {
		return "", nil
	}
	if f.collections[address] == nil {
		objects, err := f.readCollection(address)
		if err != nil {
			return "", err
		}
		f.collections[address] = objects
	}
	text := f.collections[address][index]
	if length > len(text) {
		return "", errDamaged
	}
	return upToZero(text[:length]), nil
}

// readCollection returns the objects in one part of the global heap, by their indices.
func (f *file) readCollection(address int64) (map[int][]byte, error) {
	const freeSpace = 0
	prefix := 8 + f.countSize // of the collection, and of each object
	head := f.at(address, prefix)
	head.expect("GCOL")
	head.skip(4)
	c := f.at(address+int64(prefix), head.count()-prefix)
	objects := map[int][]byte{}
	for len(c.rest) >= prefix {
		index := c.number(2)
		if index == freeSpace {
			break
		}
		c.skip(6)
		objects[index] = c.take(padded(c.count()))
	}
	return objects, cmp.Or(head.err, c.err)
}
