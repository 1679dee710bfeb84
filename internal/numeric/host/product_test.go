package host

import (
	"io"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestBatchesOfFactorsAreTheirProduct(t *testing.T) {
	waves := func(rows, cols int) *mat.Dense {
		m := mat.NewDense(rows, cols, nil)
		m.Apply(func(i, j int, _ float64) float64 { return math.Sin(float64(7*i + j*j)) }, m)
		return m
	}
	m := &LowRank{Left: waves(130, 3), Right: waves(10000, 3), Base: waves(130, 10000)}
	var want mat.Dense
	want.Mul(m.Left, m.Right.T())
	want.Sub(m.Base, &want)
	var got []float64
	calls := 0
	err := Batches(m, func(rows []float64, _, _ int) error {
		got, calls = append(got, rows...), calls+1
		return nil
	})
	if err != nil || calls < 3 || !mat.EqualApprox(mat.NewDense(130, 10000, got), &want, 1e-12) {
		t.Errorf("%d batches differ from the product: %v", calls, err)
	}
	calls = 0
	if err := Batches(m, func([]float64, int, int) error { calls++; return io.EOF }); err == nil || calls != 1 {
		t.Errorf("after a failure: %v, %d calls", err, calls)
	}
}
