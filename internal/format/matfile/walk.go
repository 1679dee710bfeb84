package matfile

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/limit"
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

func (r *reader) head() head {
	kind, size := r.tag()
	r.require(kind == miMatrix)
	h := head{end: r.position + size}
	if size == 0 { // an empty cell
		return head{class: mxDouble, shape: []int{0, 0}, end: h.end}
	}
	flags := r.integers()
	if !r.require(len(flags) > 0 && flags[0]&0xff != 0 && flags[0]&0xff < len(classNames)) {
		return h
	}
	h.class, h.complex, h.logical = flags[0]&0xff, flags[0]&0x800 != 0, flags[0]&0x200 != 0
	if h.class != mxOpaque {
		h.shape = r.integers()
		r.require(len(h.shape) >= 2 && len(h.shape) <= 32)
	}
	count, err := array.Count(h.shape)
	r.fail(err)
	h.count = count
	h.name = string(r.bytes())
	return h
}

// walker lists the arrays within one variable.
type walker struct {
	top *element
	*reader
}

// describe returns the next array, and then the arrays within it.
func (w *walker) describe(name string, depth int) []array.Variable {
	start := w.aligned()
	h := w.head()
	if depth > limit.Nesting {
		w.fail(limit.ErrNesting)
	}
	if w.err != nil {
		return nil
	}
	if depth > 0 {
		defer w.seek(h.end)
	} else if name = h.name; name == "" { // the hidden store of MATLAB's objects
		return nil
	}
	w.top.name = cmp.Or(w.top.name, name)
	v := array.Variable{Name: name, Shape: h.shape, Kind: classNames[h.class], Stored: w.top}
	v.Load = func() (*array.Array, error) { return w.top.load(start) }
	switch {
	case h.class == mxCell:
		var cells []array.Variable
		for i := 0; i < h.count && w.err == nil; i++ {
			cells = append(cells, w.describe(cellName(name, i), depth+1)...)
		}
		return withCells(v, cells)
	case h.class == mxStruct:
		return withFields(v, w.fields(name, h, depth))
	case h.class > mxUint64 || (h.class > mxStruct && h.class < mxChar):
		v.Refusal = objectRefusal(v.Kind)
		w.top.hasObject = true
	case h.complex:
		v.Kind, v.Refusal = "complex", "it holds complex numbers; save their real and imaginary parts, or their sizes"
	case h.logical:
		v.Kind = "logical"
	}
	return []array.Variable{v}
}

func (w *walker) fields(name string, h head, depth int) (fields []array.Variable) {
	length := w.integers()
	w.require(len(length) == 1 && length[0] >= 0)
	names := w.bytes()
	for i := 0; w.err == nil && len(names) > 0 && i < h.count; i++ {
		prefix := name
		if h.count > 1 {
			prefix = fmt.Sprintf("%s(%d)", name, i+1)
		}
		for field := range slices.Chunk(names, max(length[0], 1)) {
			field, _, _ = bytes.Cut(field, []byte{0})
			fields = append(fields, w.describe(prefix+"."+string(field), depth+1)...)
		}
	}
	return fields
}
