package matfile

import "github.com/clrr-go/lowrank/internal/format/array"

// load reads the array at a position within the element.
func (e *element) load(position int64) (*array.Array, error) {
	r := e.open(position)
	a := r.array(r.head(), true)
	return a, e.finish(r)
}

// array reads what follows a head.
func (r *reader) array(h head, mayNest bool) *array.Array {
	switch {
	case r.err != nil:
		return nil
	case h.class == mxChar:
		return r.text(h)
	case h.count == 0:
		return &array.Array{Shape: h.shape}
	case h.class == mxCell && mayNest:
		a, err := joinCells(h.shape, r.cell)
		r.fail(err)
		return a
	case h.class == mxSparse:
		return r.sparse(h)
	}
	a := r.numbers(r.tag())
	if r.err == nil && a.Shape[0] != h.count {
		r.fail(array.Truncated(h.shape, int64(h.count), int64(a.Shape[0])))
	}
	if r.err != nil {
		return nil
	}
	a.Shape = h.shape
	return a.FromColumnMajor()
}

// cell reads the next of a cell array's cells.
func (r *reader) cell(int) (*array.Array, error) {
	h := r.head()
	a := r.array(h, false)
	r.seek(h.end)
	return a, r.err
}

// text returns each row of a character array, without its padding.
func (r *reader) text(h head) *array.Array {
	if h.count == 0 {
		return rowsOfText(nil, 0)
	}
	var codes []rune
	if kind, size := r.tag(); kind == miUTF8 {
		data := string(r.take(size))
		if codes = []rune(data); len(codes) != h.count && h.shape[0] == 1 {
			return &array.Array{Shape: []int{1}, Text: []string{data}} // writers differ in what they count
		}
	} else {
		codes = runesOf(r.numbers(kind, size))
	}
	if !r.require(len(codes) == h.count) {
		return nil
	}
	return rowsOfText(codes, h.shape[0])
}

// sparse reads compressed columns.
func (r *reader) sparse(h head) *array.Array {
	rows := r.integers()
	starts := r.integers()
	kind, size := r.tag()
	if r.err != nil || len(h.shape) != 2 || len(starts) != h.shape[1]+1 {
		r.err = errDamaged // in place of any error about a single element
		return nil
	}
	if h.logical && size < int64(numberTypes[kind].Size*starts[h.shape[1]]) {
		kind = miInt8 // MATLAB stores bytes here, and calls them doubles
	}
	a, err := array.FromCompressedColumns(h.shape[0], h.shape[1], starts, rows, r.numbers(kind, size).Numbers())
	r.fail(err)
	return a
}
