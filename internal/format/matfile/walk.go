package matfile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// The classes of arrays.
const (
	mxCell   = 1
	mxStruct = 2
	mxChar   = 4
	mxSparse = 5
	mxDouble = 6
	mxSingle = 7
	mxUint64 = 15
	mxOpaque = 17
)

var classNames = []string{
	mxCell: "cell", "struct", "object", array.KindText, "sparse", "double", "single",
	"int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "function", "object",
}

// head is the start of an array.
type head struct {
	class            int
	complex, logical bool
	shape            []int
	count            int
	name             string
	end              int64
}

func (r *reader) head() (h head, err error) {
	kind, size, err := r.tag()
	if err != nil || kind != miMatrix {
		return h, cmp.Or(err, errDamaged)
	}
	if h.end = r.position + size; size == 0 { // an empty cell
		return head{class: mxDouble, shape: []int{0, 0}, end: h.end}, nil
	}
	flags, err := r.integers()
	if err != nil || len(flags) == 0 || flags[0]&0xff == 0 || flags[0]&0xff >= len(classNames) {
		return h, cmp.Or(err, errDamaged)
	}
	h.class, h.complex, h.logical = flags[0]&0xff, flags[0]&0x800 != 0, flags[0]&0x200 != 0
	if h.class != mxOpaque {
		if h.shape, err = r.integers(); err != nil || len(h.shape) < 2 || len(h.shape) > 32 {
			return h, cmp.Or(err, errDamaged)
		}
	}
	if h.count, err = array.Count(h.shape); err != nil {
		return h, err
	}
	name, err := r.bytes()
	h.name = string(name)
	return h, err
}

// walker lists the arrays within one variable.
type walker struct {
	top    element
	reader *reader
	found  []array.Variable
}

func (w *walker) matrix(name string, depth int) error {
	start := (w.reader.position + 7) / 8 * 8
	h, err := w.reader.head()
	if err != nil || depth > 32 {
		return cmp.Or(err, errDamaged)
	}
	if depth == 0 {
		if name = h.name; name == "" { // the hidden store of MATLAB's objects
			return nil
		}
	}
	v := array.Variable{Name: name, Shape: h.shape, Kind: classNames[h.class], Load: func() (*array.Array, error) { return w.top.load(start) }}
	at := len(w.found)
	w.found = append(w.found, v)
	switch {
	case h.class == mxCell:
		err = w.cells(at, h, depth)
	case h.class == mxStruct:
		err = w.fields(name, h, depth)
		w.found[at].Refusal = structRefusal(w.found[at+1:])
	case h.class > mxUint64 || (h.class > mxStruct && h.class < mxChar):
		w.found[at].Refusal = objectRefusal(v.Kind)
	case h.complex:
		w.found[at].Kind, w.found[at].Refusal = "complex", "it holds complex numbers; save their real and imaginary parts, or their sizes"
	case h.logical:
		w.found[at].Kind = "logical"
	}
	if err != nil || depth == 0 {
		return err
	}
	return w.reader.seek(h.end)
}

// cells lists each cell, unless they are all single values and so make one array.
func (w *walker) cells(at int, h head, depth int) error {
	for i := range h.count {
		if err := w.matrix(fmt.Sprintf("%s{%d}", w.found[at].Name, i+1), depth+1); err != nil {
			return err
		}
	}
	w.found = append(w.found[:at], withCells(w.found[at], w.found[at+1:])...)
	return nil
}

func (w *walker) fields(name string, h head, depth int) error {
	length, err := w.reader.integers()
	if err != nil || len(length) != 1 || length[0] < 0 {
		return cmp.Or(err, errDamaged)
	}
	names, err := w.reader.bytes()
	for i := 0; err == nil && len(names) > 0 && i < h.count; i++ {
		prefix := name
		if h.count > 1 {
			prefix = fmt.Sprintf("%s(%d)", name, i+1)
		}
		for field := range slices.Chunk(names, max(length[0], 1)) {
			field, _, _ = bytes.Cut(field, []byte{0})
			if err := w.matrix(prefix+"."+string(field), depth+1); err != nil {
				return err
			}
		}
	}
	return err
}
