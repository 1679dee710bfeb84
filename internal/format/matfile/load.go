package matfile

import (
	"cmp"
	"errors"
	"io"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// load reads the array at a position within the element.
func (e element) load(position int64) (*array.Array, error) {
	r, err := e.open(position)
	if err != nil {
		return nil, err
	}
	a, err := r.array(true)
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(io.Discard, r); err != nil { // the checksum comes at the end
		return nil, errDamaged
	}
	return a, nil
}

func (r *reader) array(mayNest bool) (a *array.Array, err error) {
	h, err := r.head()
	switch {
	case err != nil:
		return nil, err
	case h.count == 0 && h.class != mxChar:
		a = &array.Array{Shape: h.shape}
	case h.class == mxCell && mayNest:
		a, err = joinCells(h.shape, func(int) (*array.Array, error) { return r.array(false) })
	case h.class == mxChar:
		a, err = r.text(h)
	case h.class == mxSparse:
		a, err = r.sparse(h)
	default:
		if a, err = r.numbers(); err == nil && a.Shape[0] != h.count {
			err = array.Truncated(h.shape, int64(h.count), int64(a.Shape[0]))
		} else if err == nil {
			a.Shape = h.shape
			a = a.FromColumnMajor()
		}
	}
	if err == nil && !mayNest {
		err = r.seek(h.end)
	}
	return a, err
}

// text returns each row of a character array, without its padding.
func (r *reader) text(h head) (*array.Array, error) {
	if h.count == 0 {
		return rowsOfText(nil, 0), nil
	}
	kind, size, err := r.tag()
	if err != nil {
		return nil, err
	}
	var codes []rune
	if kind == miUTF8 {
		var data []byte
		if data, err = r.take(size); err == nil {
			if codes = []rune(string(data)); len(codes) != h.count && h.shape[0] == 1 {
				return &array.Array{Shape: []int{1}, Text: []string{string(data)}}, nil // writers differ in what they count
			}
		}
	} else {
		var a *array.Array
		if a, err = r.numbersOf(kind, size); err == nil {
			codes = runesOf(a)
		}
	}
	if err != nil || len(codes) != h.count {
		return nil, cmp.Or(err, errDamaged)
	}
	return rowsOfText(codes, h.shape[0]), nil
}

// sparse reads compressed columns.
func (r *reader) sparse(h head) (*array.Array, error) {
	rows, badRows := r.integers()
	starts, badStarts := r.integers()
	kind, size, badTag := r.tag()
	if err := errors.Join(badRows, badStarts, badTag); err != nil || len(h.shape) != 2 || len(starts) != h.shape[1]+1 {
		return nil, errDamaged
	}
	if h.logical && size < int64(numberTypes[kind].Size*starts[h.shape[1]]) {
		kind = miInt8 // MATLAB stores bytes here, and calls them doubles
	}
	stored, err := r.numbersOf(kind, size)
	if err != nil {
		return nil, err
	}
	return array.FromCompressedColumns(h.shape[0], h.shape[1], starts, rows, stored.Numbers())
}
