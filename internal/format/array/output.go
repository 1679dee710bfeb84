package array

import (
	"encoding/binary"
	"io"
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
		if len(narrow) < len(values) {
			narrow = make([]float32, len(values))
		}
		host.Narrow(narrow[:len(values)], values)
		return writeRaw(w, narrow[:len(values)])
	})
}

func writeRaw[T float32 | float64](w io.Writer, values []T) error {
	if !littleEndianHost {
		return binary.Write(w, binary.LittleEndian, values)
	}
	_, err := w.Write(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0)))))
	return err
}
