package hdf5

import (
	"cmp"
	"errors"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
)

// sparseLayout returns "csr" or "csc" for a group that is a sparse matrix, as AnnData and h5sparse write them, and else "".
func (o *Object) sparseLayout() string {
	layout := strings.TrimSuffix(cmp.Or(o.Text("encoding-type"), o.Text("h5sparse_format")), "_matrix")
	if layout != "csr" && layout != "csc" {
		return ""
	}
	return layout
}

func (o *Object) sparse(name string) (array.Variable, error) {
	stated := cmp.Or(o.Attribute("shape"), o.Attribute("h5sparse_shape"), &array.Array{}).Integers()
	if _, err := array.Count(stated); err != nil || len(stated) != 2 {
		return array.Variable{}, errDamaged
	}
	return array.Variable{Name: name, Shape: stated, Kind: "sparse", Load: func() (*array.Array, error) {
		if o.sparseLayout() == "csc" {
			return o.CompressedColumns(stated[0], stated[1], "indptr", "indices")
		}
		turned, err := o.CompressedColumns(stated[1], stated[0], "indptr", "indices")
		if err != nil {
			return nil, err
		}
		return turned.Reversed(), nil
	}}, nil
}

// CompressedColumns reads a group that has a sparse matrix's values as "data", and their places under the given names.
func (o *Object) CompressedColumns(rows, cols int, starts, indices string) (*array.Array, error) {
	members, err := o.Members()
	if err != nil {
		return nil, err
	}
	parts := map[string]*array.Array{starts: {}, indices: {}, "data": {}} // a matrix of zeros may lack some
	for _, m := range members {
		if parts[m.Name] == nil || m.Object == nil {
			continue
		}
		v := m.Variable(m.Name)
		if v.Refusal != "" {
			return nil, errors.New(v.Refusal)
		}
		if parts[m.Name], err = v.Load(); err != nil {
			return nil, err
		}
	}
	return array.FromCompressedColumns(rows, cols, parts[starts].Integers(), parts[indices].Integers(), parts["data"].Numbers())
}
