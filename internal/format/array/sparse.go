package array

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Sparse collects the entries of a sparse matrix, in any order.
type Sparse struct {
	rows, cols int
	entries    []host.Entry
}

// NewSparse refuses a matrix that could not fit in memory with its zeros, since every job needs those.
func NewSparse(rows, cols int) (*Sparse, error) {
	shape := []int{rows, cols}
	count, err := Count(shape)
	if err != nil {
		return nil, err
	}
	return &Sparse{rows: rows, cols: cols, entries: []host.Entry{}}, Reserve(shape, 8*int64(count))
}

// Add adds a value to the entry in a row and a column, which count from 0.
func (s *Sparse) Add(row, column int, value float64) error {
	if row < 0 || row >= s.rows || column < 0 || column >= s.cols {
		return fmt.Errorf("it has an entry at row %d, column %d, outside its %d×%d matrix; save it again",
			row+1, column+1, s.rows, s.cols)
	}
	s.entries = append(s.entries, host.Entry{Place: row*s.cols + column, Value: value})
	return nil
}

// Array returns the matrix.
func (s *Sparse) Array() *Array {
	slices.SortStableFunc(s.entries, func(a, b host.Entry) int { return cmp.Compare(a.Place, b.Place) })
	summed := s.entries[:0]
	for _, e := range s.entries {
		if last := len(summed) - 1; last >= 0 && summed[last].Place == e.Place {
			summed[last].Value += e.Value
		} else {
			summed = append(summed, e)
		}
	}
	return &Array{Shape: []int{s.rows, s.cols}, Entries: summed}
}

var errIndices = errors.New("the indices of its sparse matrix do not fit together; it is damaged, so save it again")

// WalkCompressed visits the entries of compressed rows or columns. Line l has the entries from
// starts[l] up to starts[l+1], and entry e lies at the place indices[e] along its line.
func WalkCompressed(starts, indices []int, lines, entries int, visit func(line, place, entry int) error) error {
	if len(starts) != lines+1 || starts[0] != 0 || !slices.IsSorted(starts) || starts[lines] > min(len(indices), entries) {
		return errIndices
	}
	for line := range lines {
		for entry := starts[line]; entry < starts[line+1]; entry++ {
			if err := visit(line, indices[entry], entry); err != nil {
				return err
			}
		}
	}
	return nil
}

// FromCompressedColumns returns a matrix that is stored as MATLAB and SciPy's CSC store it.
func FromCompressedColumns(rows, cols int, starts, indices []int, values []float64) (*Array, error) {
	s, err := NewSparse(rows, cols)
	if err != nil {
		return nil, err
	}
	err = WalkCompressed(starts, indices, cols, len(values), func(column, row, entry int) error {
		return s.Add(row, column, values[entry])
	})
	return s.Array(), err
}

// transposedSparse is the one permutation that a sparse array has.
func (a *Array) transposedSparse() *Array {
	rows, cols := a.Shape[0], a.Shape[1]
	turned := Sparse{rows: cols, cols: rows, entries: slices.Clone(a.Entries)}
	for i, e := range a.Entries {
		turned.entries[i].Place = e.Place%cols*rows + e.Place/cols
	}
	return turned.Array()
}
