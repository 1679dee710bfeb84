package bridge

import (
	"fmt"
	"runtime"
	"unsafe"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// view is an array in the caller's memory, row by row.
type view struct {
	Memory int    `json:"memory"` // the place of its address among those that came with the request
	Type   string `json:"type"`   // float64, float32, int32, uint8, bool, or sparse for a list of host.Entry
	Rows   int    `json:"rows"`
	Cols   int    `json:"cols"`
	Stride int    `json:"stride"` // from row to row, which only for float64 may be more than Cols
	Length int    `json:"length"` // of the memory, in elements

	OnCard  *onCard `json:"on_card"` // in place of all the above, for an array that is not in the host's memory
	wrapped mat.Matrix
}

// reserve refuses a sparse matrix that could not fit in memory with its zeros. Every job needs those, and would scan them all first.
func (v *view) reserve() error {
	if v == nil || v.Type != "sparse" {
		return nil
	}
	if err := host.Reserve(host.Doubles(float64(v.Rows) * float64(v.Cols))); err != nil {
		return fmt.Errorf("a sparse %d×%d matrix counts at its dense size: %w", v.Rows, v.Cols, err)
	}
	return nil
}

// memory is the addresses that came with a request.
type memory []unsafe.Pointer

func elements[T any](m memory, v *view) []T { return unsafe.Slice((*T)(m[v.Memory]), v.Length) }

// matrix copies nothing. It returns nil for nil.
func (m memory) matrix(v *view) mat.Matrix {
	switch {
	case v == nil:
		return nil
	case v.OnCard != nil:
		return v.wrapped
	case v.Type == "sparse":
		return &host.Sparse{Rows: v.Rows, Cols: v.Cols, Entries: elements[host.Entry](m, v)}
	case v.Type == "float32":
		return &host.Float32{Rows: v.Rows, Cols: v.Cols, Data: elements[float32](m, v)}
	case v.Type == "uint8":
		return &host.Uint8{Rows: v.Rows, Cols: v.Cols, Data: elements[uint8](m, v)}
	case v.Type == "float64":
		var dense mat.Dense
		dense.SetRawMatrix(blas64.General{Rows: v.Rows, Cols: v.Cols, Stride: v.Stride, Data: elements[float64](m, v)})
		return &dense
	}
	panic("a matrix of " + v.Type)
}

// texts are a label or a category for each sample. A code is a place among the values, or −1 for a blank.
type texts struct {
	Values []string `json:"values"`
	Codes  view     `json:"codes"`
}

func (m memory) texts(t *texts) []string {
	if t == nil {
		return nil
	}
	const threadCodes = 1 << 16
	column, codes := make([]string, t.Codes.Length), elements[int32](m, &t.Codes)
	parallel.Ranges(runtime.GOMAXPROCS(0), len(codes), threadCodes, func(_, start, end int) {
		for i := start; i < end; i++ {
			if codes[i] >= 0 {
				column[i] = t.Values[codes[i]]
			}
		}
	})
	return column
}
