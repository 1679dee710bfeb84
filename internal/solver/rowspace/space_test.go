package rowspace

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

// Q must be orthonormal and give X and the vector of ones, with or without the Scores.
func TestAnOutlineSpansTheDataAndTheOnes(t *testing.T) {
	const n, d = 30, 5
	offset := testkit.Table(n, d, func(i, j int) float64 { return 3 + math.Sin(float64(i*(j+1))) })
	constant := mat.DenseCopyOf(offset)
	ones := testkit.Table(n, 1, func(int, int) float64 { return 1 })
	constant.SetCol(2, ones.RawMatrix().Data)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for x, width := range map[*mat.Dense]int{offset: d + 1, constant: d} {
			s := Outline(w, w.Put(device.Float64, x), true)
			for _, isComplete := range []bool{false, true} {
				if isComplete {
					s.Complete(w)
				}
				if _, m := s.Dims(); m != width || s.HasScores() != isComplete {
					t.Fatalf("m is %d, want %d; whether there are scores is %v", m, width, s.HasScores())
				}
				q := w.Get(s.Combine(w, w.Identity(width)))
				testkit.Near(t, "QᵀQ", testkit.Mul(q.T(), q), w.Get(w.Identity(width)), 1e-10)
				testkit.Near(t, "Qa", testkit.Mul(q, mat.NewVecDense(width, s.Ones)), ones, 1e-10)
				testkit.Near(t, "Q·S·Basis", testkit.Mul(q, w.Get(s.Atoms(w, w.Identity(width)))), x, 1e-10)
			}
		}
	})
}

func TestColumnSpreadsAreAboutTheMeans(t *testing.T) {
	deviations := []float64{0, 1, 2, 50, 0}
	x := testkit.Table(16, len(deviations), func(i, j int) float64 { return 100 + deviations[j]*float64(1-2*(i>>j&1)) })
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		if got := New(w, w.Put(device.Float64, x), true).ColumnSpreads(w); !floats.EqualApprox(got, []float64{0, 4, 8, 200, 0}, 1e-6) {
			t.Errorf("got %v", got)
		}
	})
}
