package host

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func numbered(n, d int) *mat.Dense {
	m := Dense(n, d, make([]float64, n*d))
	for at := range m.RawMatrix().Data {
		m.RawMatrix().Data[at] = float64(at)
	}
	return m
}

func TestPartsCoverTheRowsInOrderAndAlikeOnAnyMachine(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, shape := range [][2]int{{0, 3}, {5, 0}, {1, 100_000}, {1001, 300}, {70_001, 40}} {
		m := numbered(shape[0], shape[1])
		var cuts [][][2]int
		for _, cores := range []int{1, 5} {
			runtime.GOMAXPROCS(cores)
			cuts = append(cuts, MapParts(m, func(p Part) [2]int { return [2]int{p.Start, p.End} }))
		}
		next := 0
		for _, cut := range cuts[0] {
			if cut[0] != next {
				t.Errorf("%v: a part starts at %d, after row %d", shape, cut[0], next)
			}
			next = cut[1]
		}
		if next != shape[0] || !slices.Equal(cuts[0], cuts[1]) {
			t.Errorf("%v is cut at %v", shape, cuts)
		}
	}
}

// inTurns is a caller's own type, which notices if its rows are not read one after the other.
type inTurns struct {
	mat.Matrix
	next, outOfTurn int
}

func (m *inTurns) ReadRow(dst []float64, i int) {
	if i != m.next {
		m.outOfTurn++
	}
	runtime.Gosched()
	m.next = i + 1
	ReadRow(dst, m.Matrix, i)
}

func TestViewsAreReadAtOnceOnlyIfTheirSourceAllowsIt(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	const n, d = 2000, 100
	columns := make([]int, d-1)
	for at := range columns {
		columns[at] = d - 1 - at
	}
	own := &inTurns{Matrix: numbered(n, d)}
	for _, source := range []mat.Matrix{own.Matrix, own} {
		view := FirstColumns(Edited(PickColumns(RowRange(source, 0, n), columns), func(row []float64) { row[0] = -row[0] }), d-2)
		got := Clone(view)
		for i := range n {
			if got.At(i, 0) != -float64(i*d+d-1) || got.At(i, d-3) != float64(i*d+2) {
				t.Fatalf("%T: row %d is %v", source, i, got.RawRowView(i))
			}
		}
		if IsConcurrent(view) != (source == own.Matrix) || own.outOfTurn > 0 {
			t.Errorf("%T: concurrent %v, with %d rows out of turn", source, IsConcurrent(view), own.outOfTurn)
		}
	}
}

func TestTheFirstInfinityIsFoundInAnyPart(t *testing.T) {
	m := numbered(1000, 600)
	m.Set(0, 0, math.NaN())
	if row, col, found := FirstInfinity(m); found {
		t.Errorf("found one at %d, %d", row, col)
	}
	for _, want := range []int{999, 500, 0} {
		m.Set(want, 7, math.Inf(-1))
		if row, col, found := FirstInfinity(m); !found || row != want || col != 7 {
			t.Errorf("got %d, %d, %v; want row %d", row, col, found, want)
		}
	}
}
