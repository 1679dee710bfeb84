package matfile

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/clrr-go/lowrank/internal/format/array"
	"github.com/clrr-go/lowrank/internal/format/hdf5"
	"github.com/clrr-go/lowrank/internal/format/limit"
)

// A v7.3 file is HDF5. Each array has its axes reversed and its class in an attribute.
// A struct is a group, and so is a sparse matrix. A cell array points to its cells.

func openV73(file *io.SectionReader) ([]array.Variable, error) {
	root, err := hdf5.Root(file)
	if err != nil {
		return nil, err
	}
	w := &v73Walker{entered: map[int64]bool{}}
	return w.fields(root, "")
}

type v73Walker struct {
	entered map[int64]bool // structs and cell arrays, which only damage makes part of themselves
}

func (w *v73Walker) fields(group *hdf5.Object, prefix string) (found []array.Variable, err error) {
	members, err := group.Members()
	if err != nil {
		return nil, err
	}
	for _, m := range members {
		if m.IsAlias || strings.HasPrefix(m.Name, "#") { // the hidden stores of cells and objects
			continue
		}
		inner, err := w.describe(m.Object, prefix+m.Name)
		if err != nil {
			return nil, err
		}
		found = append(found, inner...)
	}
	return found, nil
}

// describe returns a variable, and then the arrays within it.
func (w *v73Walker) describe(o *hdf5.Object, name string) ([]array.Variable, error) {
	class := o.Text("MATLAB_class")
	if rows := o.Attribute("MATLAB_sparse"); rows != nil {
		v, err := sparseV73(o, name, rows.Integers())
		return []array.Variable{v}, err
	}
	isPlain := slices.Contains(classNames[mxDouble:mxUint64+1], class) ||
		slices.Contains([]string{"", "logical", "char", "cell", "struct", "canonical empty"}, class)
	if !isPlain {
		return []array.Variable{{Name: name, Kind: "object", Refusal: objectRefusal("object")}}, nil
	}
	v := array.Variable{Name: name, Shape: []int{1, 1}, Kind: "struct"}
	if o.IsArray() {
		v = arrayV73(o, name, class)
	}
	if v.Kind != "struct" && v.Kind != "cell" {
		return []array.Variable{v}, nil
	}
	if w.entered[o.Address] {
		return nil, errDamaged
	}
	w.entered[o.Address] = true
	if strings.Count(name, ".")+strings.Count(name, "{") >= limit.Nesting {
		return nil, limit.ErrNesting
	}
	if v.Kind == "cell" {
		return w.cells(o, v)
	}
	fields, err := w.fields(o, name+".")
	return withFields(v, fields), err
}

func arrayV73(o *hdf5.Object, name, class string) array.Variable {
	stored := o.Variable(name)
	v := stored
	v.Shape = slices.Clone(stored.Shape)
	slices.Reverse(v.Shape)
	v.Load = func() (*array.Array, error) {
		a, err := stored.Load()
		if err != nil {
			return nil, err
		}
		if class == "char" {
			return rowsOfText(runesOf(a), v.Shape[0]), nil
		}
		return a.Reversed(), nil
	}
	switch {
	case v.Refusal != "":
	case o.Attribute("MATLAB_empty") != nil: // it stores its shape in place of values
		v.Shape = []int{0, 0}
		v.Load = func() (*array.Array, error) { return &array.Array{Shape: []int{0, 0}}, nil }
	case len(v.Shape) < 2 || v.Kind == array.KindText:
		v.Refusal = "MATLAB did not save it; save it from MATLAB, or in a plain HDF5 file"
	case v.Kind == hdf5.KindReference:
		v.Kind = "cell"
	case class == "char":
		v.Kind = array.KindText
	default:
		v.Kind = cmp.Or(class, v.Kind)
	}
	return v
}

// cells lists each cell, unless they are all single values and so make one array.
func (w *v73Walker) cells(o *hdf5.Object, v array.Variable) ([]array.Variable, error) {
	targets, err := o.Targets()
	if err != nil {
		return nil, err
	}
	var cells []array.Variable
	for i, target := range targets {
		inner, err := w.describe(target, cellName(v.Name, i))
		if err != nil {
			return nil, err
		}
		cells = append(cells, inner...)
	}
	v.Load = func() (*array.Array, error) {
		return joinCells(v.Shape, func(i int) (*array.Array, error) { return cells[i].Load() })
	}
	return withCells(v, cells), nil
}

func sparseV73(group *hdf5.Object, name string, rows []int) (array.Variable, error) {
	members, err := group.Members()
	if err != nil {
		return array.Variable{}, err
	}
	var starts []int // the shape of that array
	for _, m := range members {
		if m.Name == "jc" && m.Object != nil {
			starts = m.Variable(m.Name).Shape
		}
	}
	if len(rows) != 1 || len(starts) != 1 {
		return array.Variable{}, errDamaged
	}
	shape := []int{rows[0], starts[0] - 1}
	return array.Variable{Name: name, Shape: shape, Kind: "sparse", Load: func() (*array.Array, error) {
		return group.CompressedColumns(shape[0], shape[1], "jc", "ir")
	}}, nil
}
