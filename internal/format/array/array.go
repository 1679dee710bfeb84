// Package array is what the readers of binary formats have in common: named
// n-dimensional arrays, and the decoding of their numbers.
package array

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Array holds its entries in row-major order, in one of its four slices.
type Array struct {
	Shape   []int
	Doubles []float64
	Singles []float32 // for types that float32 holds exactly
	Text    []string
	Entries []host.Entry // of a sparse matrix
}

// Variable is an array in a file, read only if it is wanted.
type Variable struct {
	Name  string
	Shape []int
	Kind  string // for people: "float64", "text", "struct"
	// Refusal says why it cannot be read, or is empty.
	Refusal string
	Load    func() (*Array, error)
	// LoadRows reads only the rows [start, end). It is nil where the format cannot.
	LoadRows func(start, end int) (*Array, error)
	// Stored is the part of an .npz or a MAT-file that holds it, or nil.
	Stored  Part
	IsAlias bool // it is a link to another variable
}

// Part is a piece of a file with a checksum of its own. A writer of the same format can copy it as it is.
type Part interface {
	// Check reads it to its end, unless a Load has done that.
	Check() error
}

// Signature marks an .npz or a MAT-file as ours, so that the result is found among the variables that it keeps.
const Signature = "written by clrr"

// KindText is the Kind of strings.
const KindText = "text"

func (v Variable) String() string {
	return fmt.Sprintf("%s (%s %s)", v.Name, ShapeText(v.Shape), v.Kind)
}

// Loaded describes an array that has been read already.
func Loaded(name string, a *Array) Variable {
	v := Variable{Name: name, Shape: a.Shape, Kind: "float64", Load: func() (*Array, error) { return a, nil }}
	if a.Text != nil {
		v.Kind = KindText
	}
	return v
}

// ShapeText formats a shape.
func ShapeText(shape []int) string {
	if len(shape) == 0 {
		return "1"
	}
	parts := make([]string, len(shape))
	for i, size := range shape {
		parts[i] = strconv.Itoa(size)
	}
	return strings.Join(parts, "×")
}

// Count returns the number of entries, or an error if a header's shape is absurd.
func Count(shape []int) (int, error) {
	count, bound := 1, 1.0
	for _, size := range shape {
		if count, bound = count*size, bound*float64(max(size, 1)); size < 0 || bound > min(1<<48, math.MaxInt/16) {
			return 0, fmt.Errorf("its header claims the impossible shape %s; the file is damaged", ShapeText(shape))
		}
	}
	return count, nil
}

// Reserve refuses an array that cannot fit in memory.
func Reserve(shape []int, bytes int64) error {
	if err := host.Reserve(bytes); err != nil {
		return fmt.Errorf("a %s array is too large: %w", ShapeText(shape), err)
	}
	return nil
}

// Truncated is the error for a header that promises more than the file has.
func Truncated(shape []int, claimed, held int64) error {
	return fmt.Errorf("its header claims a %s array of %d bytes, but the file has room for %d; it is cut short or damaged, so copy or save it again",
		ShapeText(shape), claimed, max(held, 0))
}

// Matrix views the numbers with the first axis as rows, and the others flattened.
func (a *Array) Matrix() mat.Matrix {
	rows, cols := 1, 1
	for i, size := range a.Shape {
		if i == 0 {
			rows = size
		} else {
			cols *= size
		}
	}
	if a.Entries != nil {
		return &host.Sparse{Rows: rows, Cols: cols, Entries: a.Entries}
	}
	if a.Singles != nil {
		return &host.Float32{Rows: rows, Cols: cols, Data: a.Singles}
	}
	return host.Dense(rows, cols, a.Doubles)
}

// Numbers returns the entries of a dense array. It returns none for text.
func (a *Array) Numbers() []float64 {
	if a.Singles == nil {
		return a.Doubles
	}
	numbers := make([]float64, len(a.Singles))
	for i, value := range a.Singles {
		numbers[i] = float64(value)
	}
	return numbers
}

// Integers is Numbers for indices and sizes.
func (a *Array) Integers() (integers []int) {
	for _, value := range a.Numbers() {
		integers = append(integers, int(value))
	}
	return integers
}

// Permuted returns the array whose axis i is axis order[i] of a.
func (a *Array) Permuted(order []int) *Array {
	if a.Entries != nil {
		return a.transposedSparse()
	}
	steps, step := make([]int, len(a.Shape)), 1
	for axis := len(a.Shape) - 1; axis >= 0; axis-- {
		steps[axis], step = step, step*a.Shape[axis]
	}
	shape, from := make([]int, len(order)), make([]int, len(order))
	for i, axis := range order {
		shape[i], from[i] = a.Shape[axis], steps[axis]
	}
	return &Array{
		Shape:   shape,
		Doubles: gather(a.Doubles, shape, from),
		Singles: gather(a.Singles, shape, from),
		Text:    gather(a.Text, shape, from),
	}
}

// Reversed returns the array with its axes in the opposite order.
func (a *Array) Reversed() *Array {
	order := make([]int, len(a.Shape))
	for i := range order {
		order[i] = len(order) - 1 - i
	}
	return a.Permuted(order)
}

// FromColumnMajor puts entries that were read in Fortran's order into C's.
func (a *Array) FromColumnMajor() *Array {
	stored := *a
	stored.Shape = slices.Clone(a.Shape)
	slices.Reverse(stored.Shape)
	return stored.Reversed()
}

func gather[T any](values []T, shape, steps []int) []T {
	if len(values) <= 1 {
		return values
	}
	out := make([]T, 0, len(values))
	var walk func(axis, at int)
	walk = func(axis, at int) {
		for i := range shape[axis] {
			if axis == len(shape)-1 {
				out = append(out, values[at+i*steps[axis]])
			} else {
				walk(axis+1, at+i*steps[axis])
			}
		}
	}
	walk(0, 0)
	return out
}

// Blank puts NaN in place of some numbers.
func Blank[T float32 | float64](values []T, numbers []float64) {
	for _, number := range numbers {
		for at, value := range values {
			if value == T(number) {
				values[at] = T(math.NaN())
			}
		}
	}
}
