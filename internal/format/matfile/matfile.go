// Package matfile reads the MAT-files of MATLAB 5 to 7.3, and writes those of 5 to 7.
package matfile

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// HeaderSize is that of the text and the marks that start a file.
const HeaderSize = 128

// The types of data elements.
const (
	miInt8       = 1
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
	miUTF16      = 17
)

var numberTypes = map[uint32]array.Type{
	1: {Kind: 'i', Size: 1}, 2: {Kind: 'u', Size: 1}, 3: {Kind: 'i', Size: 2}, 4: {Kind: 'u', Size: 2},
	5: {Kind: 'i', Size: 4}, 6: {Kind: 'u', Size: 4}, 7: {Kind: 'f', Size: 4}, 9: {Kind: 'f', Size: 8},
	12: {Kind: 'i', Size: 8}, 13: {Kind: 'u', Size: 8}, 17: {Kind: 'u', Size: 2}, 18: {Kind: 'u', Size: 4},
}

var errDamaged = errors.New("it is cut short or damaged; copy or save it again")

// Recognise reports whether a file is a MAT-file of any version, by its start or else by its name.
func Recognise(start []byte, path string) bool {
	marked := len(start) >= HeaderSize && (string(start[124:128]) == "\x00\x01IM" || string(start[124:128]) == "\x01\x00MI")
	named := strings.HasSuffix(strings.ToLower(path), ".mat") && (bytes.IndexByte(start, 0) >= 0 || bytes.HasPrefix(start, []byte("# Created by Octave")))
	return marked || named || bytes.HasPrefix(start, []byte("MATLAB 5.0 MAT")) || bytes.HasPrefix(start, []byte("MATLAB 7.3 MAT"))
}

// Open describes the variables. Fields and cells are named as in MATLAB: obj.X, views{2}, s(3).y.
func Open(file *io.SectionReader) ([]array.Variable, error) {
	const remedy = "load it in MATLAB or Octave, and save it with save('FILE.mat', '-v7')"
	header := make([]byte, HeaderSize)
	_, err := io.ReadFull(file, header)
	var order binary.ByteOrder
	switch mark := string(header[124:]); {
	case bytes.HasPrefix(header, []byte("MATLAB 7.3")), mark == "\x00\x02IM", mark == "\x02\x00MI":
		return openV73(file)
	case err == nil && mark == "\x00\x01IM":
		order = binary.LittleEndian
	case err == nil && mark == "\x01\x00MI":
		order = binary.BigEndian
	case bytes.HasPrefix(header, []byte("MATLAB")):
		return nil, errDamaged
	default:
		return nil, errors.New("it is a v4 or Octave file, or no MAT-file at all; " + remedy)
	}
	var variables []array.Variable
	for offset := int64(HeaderSize); offset < file.Size(); {
		var tag [8]byte
		if _, err := file.ReadAt(tag[:], offset); err != nil {
			return nil, errDamaged
		}
		top := &element{
			file: file, order: order, offset: offset,
			size: 8 + int64(order.Uint32(tag[4:])), compressed: order.Uint32(tag[:]) == miCompressed,
		}
		if offset += top.size; offset > file.Size() {
			return nil, fmt.Errorf("a variable claims %d bytes, but only %d are left: %w", top.size, file.Size()-top.offset, errDamaged)
		}
		w := walker{top, top.open(0)}
		variables = append(variables, w.describe("", 0)...)
		if w.err == nil && top.name == "" { // it has no variable to be checked by, and damage may have taken its name
			w.err = top.Check()
		}
		if w.err != nil {
			return nil, w.err
		}
	}
	return variables, nil
}

// element is a variable at the top of the file.
type element struct {
	file         *io.SectionReader
	order        binary.ByteOrder
	offset, size int64
	compressed   bool

	name      string
	hasObject bool // whose content lies in a hidden element
	isChecked bool
}

// Check implements array.Part. Only a compressed element has a checksum.
func (e *element) Check() error {
	if !e.compressed || e.isChecked {
		return nil
	}
	return e.finish(e.open(0))
}

// finish reads to the end, where the checksum is.
func (e *element) finish(r *reader) error {
	_, err := io.Copy(io.Discard, r)
	e.isChecked = r.require(err == nil)
	return r.err
}

// open returns the element's bytes, unpacked, from a position.
func (e *element) open(position int64) *reader {
	r := &reader{order: e.order, limit: e.size, stream: bufio.NewReader(io.NewSectionReader(e.file, e.offset, e.size))}
	if e.compressed {
		unpacked, err := zlib.NewReader(io.NewSectionReader(e.file, e.offset+8, e.size-8))
		r.require(err == nil)
		r.stream, r.limit = unpacked, 1032*e.size // the most that deflate can give
	}
	r.seek(position)
	return r
}

// reader reads data elements from a stream. It keeps its first error, and after that
// reads nothing and gives empty values, so that an array needs only one check.
type reader struct {
	stream          io.Reader
	order           binary.ByteOrder
	position, limit int64
	err             error
}

func (r *reader) fail(err error) { r.err = cmp.Or(r.err, err) }

// require fails with errDamaged unless a condition holds. It reports whether the reader is still without an error.
func (r *reader) require(holds bool) bool {
	if !holds {
		r.fail(errDamaged)
	}
	return r.err == nil
}

func (r *reader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.stream.Read(p)
	r.position += int64(n)
	return n, err
}

func (r *reader) seek(position int64) {
	_, err := io.CopyN(io.Discard, r, position-r.position)
	r.require(err == nil && r.position == position)
}

// aligned is the position of the next element.
func (r *reader) aligned() int64 { return (r.position + 7) / 8 * 8 }

func (r *reader) word() uint32 {
	var word [4]byte
	_, err := io.ReadFull(r, word[:])
	r.require(err == nil)
	return r.order.Uint32(word[:])
}

// tag reads the next element's type and size. A small element packs both into four bytes.
func (r *reader) tag() (kind uint32, size int64) {
	r.seek(r.aligned())
	if kind = r.word(); kind>>16 != 0 {
		return kind & 0xffff, int64(min(kind>>16, 4))
	}
	if size = int64(r.word()); size > r.limit-r.position {
		r.fail(fmt.Errorf("an element claims %d bytes, but there is room for %d: %w", size, r.limit-r.position, errDamaged))
	}
	return kind, size
}

func (r *reader) bytes() []byte {
	_, size := r.tag()
	return r.take(size)
}

// take grows with what arrives, so that a false size allocates nothing.
func (r *reader) take(size int64) []byte {
	data, err := io.ReadAll(io.LimitReader(r, size))
	r.require(err == nil && int64(len(data)) == size)
	return data
}

// numbers reads the element that follows a tag as a vector.
func (r *reader) numbers(kind uint32, size int64) *array.Array {
	t, isNumber := numberTypes[kind]
	if !r.require(isNumber) {
		return &array.Array{}
	}
	t.BigEndian = r.order == binary.BigEndian
	a, err := array.Read(r, size, t, []int{int(size) / t.Size})
	if err != nil {
		r.fail(err)
		return &array.Array{}
	}
	return a
}

func (r *reader) integers() []int { return r.numbers(r.tag()).Integers() }
