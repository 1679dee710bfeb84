package npy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// IsSparse reports whether an archive's arrays are the parts of one matrix, as scipy.sparse.save_npz writes it.
func IsSparse(parts []array.Variable) bool {
	has := func(name string) bool {
		return slices.ContainsFunc(parts, func(v array.Variable) bool { return v.Name == name })
	}
	return has("format") && has("shape") && has("data")
}

var errSparse = errors.New("the parts of its sparse matrix do not fit together; " +
	"save a two-dimensional one again, with scipy.sparse.save_npz")

// sparseParts loads the parts by name, and keeps the first error.
type sparseParts struct {
	all []array.Variable
	err error
}

func (p *sparseParts) load(name string) *array.Array {
	at := slices.IndexFunc(p.all, func(v array.Variable) bool { return v.Name == name })
	var a *array.Array
	switch {
	case p.err != nil:
	case at < 0:
		p.err = errSparse
	case p.all[at].Refusal != "":
		p.err = errors.New(p.all[at].Refusal)
	default:
		a, p.err = p.all[at].Load()
	}
	if p.err != nil {
		return &array.Array{}
	}
	return a
}

// ReadSparse joins the parts, in any of the layouts that SciPy saves.
func ReadSparse(all []array.Variable) (*array.Array, error) {
	parts := &sparseParts{all: all}
	layout := parts.load("format").Text
	shape := parts.load("shape").Integers()
	data := parts.load("data")
	if parts.err != nil {
		return nil, parts.err
	}
	if len(layout) != 1 || len(shape) != 2 || data.Text != nil {
		return nil, errSparse
	}
	matrix, err := array.NewSparse(shape[0], shape[1])
	if err != nil {
		return nil, err
	}
	switch layout[0] {
	case "csr":
		err = parts.addBlocks(matrix.Add, shape[0], data.Numbers(), 1, 1)
	case "csc":
		addTurned := func(column, row int, value float64) error { return matrix.Add(row, column, value) }
		err = parts.addBlocks(addTurned, shape[1], data.Numbers(), 1, 1)
	case "bsr":
		if len(data.Shape) != 3 || data.Shape[1] == 0 || data.Shape[2] == 0 {
			return nil, errSparse
		}
		err = parts.addBlocks(matrix.Add, shape[0], data.Numbers(), data.Shape[1], data.Shape[2])
	case "coo":
		err = parts.addTriples(matrix, data.Numbers())
	case "dia":
		err = parts.addDiagonals(matrix, shape, data)
	default:
		err = fmt.Errorf("its sparse layout %.20q is unknown; save its tocsr()", layout[0])
	}
	if parts.err != nil {
		return nil, parts.err
	}
	return matrix.Array(), err
}

// addBlocks reads compressed rows, whose entries are height×width blocks.
func (p *sparseParts) addBlocks(
	add func(row, column int, value float64) error, rows int, values []float64, height, width int,
) error {
	starts := p.load("indptr").Integers()
	indices := p.load("indices").Integers()
	size := height * width
	return array.WalkCompressed(starts, indices, rows/height, len(values)/size, func(line, place, entry int) error {
		for at, value := range values[entry*size:][:size] {
			if err := add(line*height+at/width, place*width+at%width, value); err != nil {
				return err
			}
		}
		return nil
	})
}

func (p *sparseParts) addTriples(matrix *array.Sparse, values []float64) error {
	rows := p.load("row").Integers()
	columns := p.load("col").Integers()
	if len(rows) != len(values) || len(columns) != len(values) {
		return errSparse
	}
	for i, value := range values {
		if err := matrix.Add(rows[i], columns[i], value); err != nil {
			return err
		}
	}
	return nil
}

// addDiagonals reads a row of data for each diagonal, by column. What falls outside the matrix is padding.
func (p *sparseParts) addDiagonals(matrix *array.Sparse, shape []int, data *array.Array) error {
	offsets := p.load("offsets").Integers()
	if len(data.Shape) != 2 || data.Shape[0] != len(offsets) {
		return errSparse
	}
	for at, value := range data.Numbers() {
		column := at % data.Shape[1]
		row := column - offsets[at/data.Shape[1]]
		if row < 0 || row >= shape[0] || column >= shape[1] {
			continue
		}
		if err := matrix.Add(row, column, value); err != nil {
			return err
		}
	}
	return nil
}
