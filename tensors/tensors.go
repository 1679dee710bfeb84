// Package tensors exchanges matrices with gorgonia.org/tensor. It is a package
// of its own because that module adds much to a program.
package tensors

import (
	"errors"
	"fmt"
	"math"

	_ "go4.org/unsafe/assume-no-moving-gc" // tensor's own version of it panics on current Go
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/tensor"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Matrix returns a view of a float64 or float32 tensor with two axes, and
// copies nothing. It follows slices, pending transposes and either order.
// Masked entries read as NaN, which clrr takes as missing.
func Matrix(t *tensor.Dense) (mat.Matrix, error) {
	if t == nil {
		return nil, errors.New("the tensor is nil")
	}
	if t.Dims() != 2 || t.Size() == 0 {
		return nil, fmt.Errorf("the tensor has the shape %v; reshape it to samples×features", t.Shape())
	}
	if !t.IsNativelyAccessible() {
		return nil, errors.New("the tensor's memory is not the host's; copy it there first")
	}
	s := layout{rows: t.Shape()[0], cols: t.Shape()[1], mask: t.Mask()}
	if steps := t.Strides(); len(steps) == 2 {
		s.rowStep, s.colStep = steps[0], steps[1]
	} else if len(steps) == 1 { // a single row or column has one step
		s.rowStep, s.colStep = steps[0], steps[0]
	}
	switch t.Dtype() {
	case tensor.Float64:
		if s.colStep == 1 && s.rowStep >= s.cols && len(s.mask) == 0 {
			var m mat.Dense
			m.SetRawMatrix(blas64.General{Rows: s.rows, Cols: s.cols, Stride: s.rowStep, Data: t.Float64s()})
			return &m, nil
		}
		return &view[float64]{s, t.Float64s()}, nil
	case tensor.Float32:
		return &view[float32]{s, t.Float32s()}, nil
	}
	return nil, fmt.Errorf("the tensor holds %v; convert it to float64 or float32", t.Dtype())
}

// Tensor returns m as a float64 tensor. It shares the memory of a *mat.Dense
// whose rows lie end to end, and copies anything else. m must have entries.
func Tensor(m mat.Matrix) *tensor.Dense {
	rows, cols := m.Dims()
	dense, ok := m.(*mat.Dense)
	if !ok || dense.RawMatrix().Stride != cols {
		dense = host.Clone(m)
	}
	return tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(dense.RawMatrix().Data[:rows*cols]))
}

type layout struct {
	rows, cols, rowStep, colStep int
	mask                         []bool
}

type view[T float32 | float64] struct {
	layout
	data []T
}

func (v *view[T]) Dims() (rows, cols int) { return v.rows, v.cols }
func (v *view[T]) T() mat.Matrix          { return mat.Transpose{Matrix: v} }

func (v *view[T]) At(i, j int) float64 {
	if i < 0 || i >= v.rows || j < 0 || j >= v.cols {
		panic(mat.ErrIndexOutOfRange)
	}
	at := i*v.rowStep + j*v.colStep
	if len(v.mask) > 0 && v.mask[at] {
		return math.NaN()
	}
	return float64(v.data[at])
}
