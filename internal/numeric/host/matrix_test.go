package host

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestCloneOfATransposedView(t *testing.T) {
	whole := mat.NewDense(11, 9, nil)
	whole.Apply(func(i, j int, _ float64) float64 { return float64(100*i + j) }, whole)
	for _, view := range []mat.Matrix{whole, whole.Slice(1, 7, 2, 5), whole.Slice(3, 4, 0, 9), mat.DenseCopyOf(whole.ColView(2))} {
		if got := Clone(view.T()); !mat.Equal(got, view.T()) {
			t.Errorf("got\n%v", mat.Formatted(got))
		}
		rows, cols := view.T().Dims()
		tail := mat.NewDense(rows-rows/2, cols, nil)
		if ReadRows(tail.RawMatrix().Data, view.T(), rows/2, rows); !mat.Equal(tail, RowRange(view.T(), rows/2, rows)) {
			t.Errorf("the last rows are\n%v", mat.Formatted(tail))
		}
	}
}

func TestLargestSeesEveryPartAndNamesTheFirstFault(t *testing.T) {
	m := mat.NewDense(1000, 600, nil)
	m.Set(999, 599, -7)
	if largest, err := MaxAbs("X", m); largest != 7 || err != nil {
		t.Errorf("got %v, %v", largest, err)
	}
	for _, row := range []int{990, 499, 3} {
		m.Set(row, 5, math.NaN())
		var fault *EntryError
		if _, err := MaxAbs("X", m); !errors.As(err, &fault) || fault.Row != row {
			t.Errorf("row %d: %v", row, err)
		}
	}
}
