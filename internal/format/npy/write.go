package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// Write writes a .npy file.
func Write(w io.Writer, a array.Output) error {
	descr, width := "<f8", 1
	for _, text := range a.Text {
		width = max(width, utf8.RuneCountInString(text))
	}
	if a.Numbers == nil {
		descr = fmt.Sprint("<U", width)
	} else if a.Bytes {
		descr = "|u1"
	} else if a.Single {
		descr = "<f4"
	}
	shape := ""
	for _, size := range a.Dims() {
		shape += fmt.Sprint(size, ", ")
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, strings.TrimSpace(shape))
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n" // the data start on a multiple of 64
	if _, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...)); err != nil {
		return err
	}
	if a.Numbers != nil && a.Bytes {
		return array.WriteBytes(w, a.Numbers)
	}
	if a.Numbers != nil {
		return array.WriteNumbers(w, a.Numbers, a.Single)
	}
	for _, text := range a.Text {
		codes := make([]rune, width)
		copy(codes, []rune(text))
		if err := binary.Write(w, binary.LittleEndian, codes); err != nil {
			return err
		}
	}
	return nil
}
