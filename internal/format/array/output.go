package array

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Output is an array to be written: numbers, or else one text for each row.
type Output struct {
	Name    string
	Numbers mat.Matrix
	Text    []string
	Shape   []int    // nil means that of Numbers, or the length of Text
	Columns []string // names, for formats that keep them
	Single  bool     // float32 is enough
	Bytes   bool     // and so is a byte
}

// Dims returns the shape to store.
func (o Output) Dims() []int {
	switch {
	case o.Shape != nil:
		return o.Shape
	case o.Numbers == nil:
		return []int{len(o.Text)}
	}
	rows, cols := o.Numbers.Dims()
	return []int{rows, cols}
}

// WriteNumbers writes m row by row, in little-endian order.
func WriteNumbers(w io.Writer, m mat.Matrix, single bool) error {
	var narrow []float32
	return host.Batches(m, func(values []float64, _, _ int) error {
		if !single {
			return writeRaw(w, values)
		}
		narrow = slices.Grow(narrow[:0], len(values))[:len(values)]
		host.Narrow(narrow, values)
		return writeRaw(w, narrow)
	})
}

// WriteBytes writes m row by row, with a byte for each entry.
func WriteBytes(w io.Writer, m mat.Matrix) error {
	var narrow []byte
	return host.Batches(m, func(values []float64, _, _ int) error {
		narrow = slices.Grow(narrow[:0], len(values))[:len(values)]
		for at, v := range values {
			narrow[at] = byte(v)
		}
		_, err := w.Write(narrow)
		return err
	})
}

func writeRaw[T float32 | float64](w io.Writer, values []T) error {
	if !littleEndianHost {
		return binary.Write(w, binary.LittleEndian, values)
	}
	_, err := w.Write(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0)))))
	return err
}

// Append encodes a value that the type can hold. A float has 4 or 8 bytes.
func (t Type) Append(dst []byte, value float64) []byte {
	var bits uint64
	switch {
	case t.Kind == 'f' && t.Size == 4:
		bits = uint64(math.Float32bits(float32(value)))
	case t.Kind == 'f':
		bits = math.Float64bits(value)
	case value < 0:
		bits = uint64(int64(value))
	default:
		bits = uint64(value)
	}
	start := len(dst)
	dst = binary.LittleEndian.AppendUint64(dst, bits)[:start+t.Size]
	if t.BigEndian {
		slices.Reverse(dst[start:])
	}
	return dst
}
