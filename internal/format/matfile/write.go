package matfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"unicode/utf16"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

var little = binary.LittleEndian

// CanCopy reports whether [Write] can take a variable as it is stored. That needs it whole, and under its own name.
func CanCopy(v array.Variable) bool {
	e, isOwn := v.Stored.(*element)
	return isOwn && e.name == v.Name && e.order == little && !e.hasObject
}

// LargestVariable is the most bytes that one can hold.
const LargestVariable = math.MaxInt32 - 1024

// Write writes a MAT-file with the arrays uncompressed, and then the copies. Text becomes a cell array, and a vector a column.
func Write(w io.Writer, arrays []array.Output, copies []array.Variable) error {
	if _, err := fmt.Fprintf(w, "%-116s%s\x00\x01IM", "MATLAB 5.0 MAT-file, "+array.Signature, make([]byte, 8)); err != nil {
		return err
	}
	for _, a := range arrays {
		write := writeNumbers
		if a.Numbers == nil {
			write = writeText
		}
		if err := write(w, a); err != nil {
			return err
		}
	}
	for _, v := range copies {
		e := v.Stored.(*element)
		if _, err := io.Copy(w, io.NewSectionReader(e.file, e.offset, e.size)); err != nil {
			return err
		}
	}
	return nil
}

func appendTag(dst []byte, kind uint32, size int) []byte {
	return little.AppendUint32(little.AppendUint32(dst, kind), uint32(size))
}

func appendElement(dst []byte, kind uint32, data []byte) []byte {
	return append(append(appendTag(dst, kind, len(data)), data...), make([]byte, -len(data)&7)...)
}

// start returns all of an array but its content, of the given size.
func start(class uint32, name string, shape []int, content int) []byte {
	var sizes []byte
	for _, size := range shape {
		sizes = little.AppendUint32(sizes, uint32(size))
	}
	head := appendElement(nil, miUint32, appendTag(nil, class, 0))
	head = appendElement(appendElement(head, miInt32, sizes), miInt8, []byte(name))
	return append(appendTag(nil, miMatrix, len(head)+content), head...)
}

func writeNumbers(w io.Writer, a array.Output) error {
	shape := a.Dims()
	rows, cols := a.Numbers.Dims()
	class, kind, size := uint32(mxDouble), uint32(miDouble), 8*rows*cols
	if a.Single {
		class, kind, size = mxSingle, miSingle, size/2
	}
	if size > LargestVariable {
		return fmt.Errorf("%s is %s, and a MAT-file's variable holds at most 2 GB; write .npz instead", a.Name, host.Bytes(int64(size)))
	}
	if len(shape) == 1 {
		shape = []int{shape[0], 1}
	}
	// Reversing the axes of a row-major array gives the column-major order.
	inOrder := (&array.Array{Shape: shape, Doubles: host.Clone(a.Numbers).RawMatrix().Data}).Reversed()
	if _, err := w.Write(appendTag(start(class, a.Name, shape, 8+size+(-size&7)), kind, size)); err != nil {
		return err
	}
	if err := array.WriteNumbers(w, inOrder.Matrix(), a.Single); err != nil {
		return err
	}
	_, err := w.Write(make([]byte, -size&7))
	return err
}

func writeText(w io.Writer, a array.Output) error {
	var cells bytes.Buffer
	rows := a.Dims()[0]
	cols := len(a.Text) / max(rows, 1)
	for at := range a.Text {
		text := a.Text[at%rows*cols+at/rows] // by columns
		var units []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			units = little.AppendUint16(units, unit)
		}
		content := appendElement(nil, miUTF16, units)
		cells.Write(append(start(mxChar, "", []int{min(len(units), 1), len(units) / 2}, len(content)), content...))
	}
	_, err := w.Write(append(start(mxCell, a.Name, []int{rows, max(cols, 1)}, cells.Len()), cells.Bytes()...))
	return err
}
