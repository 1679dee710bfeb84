package linalg_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/linalg"
)

// withValues returns a matrix with the given singular values.
func withValues(n, d int, values []float64) *mat.Dense {
	return testkit.Mul(testkit.Orthonormal(n, len(values), 1), testkit.Diagonal(values...), testkit.Orthonormal(d, len(values), 2).T())
}

func TestKrylovBasesStayExactAndEndAtTheSVD(t *testing.T) {
	values := slices.Concat(slices.Repeat([]float64{1}, 6), floats.LogSpan(make([]float64, 20), 0.5, 1e-4)) // more are equal than a block holds
	x := withValues(70, 90, values)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for precision, tolerance := range map[device.Precision]float64{device.Float64: 1e-11, device.Float32: 1e-5} {
			krylov := linalg.NewKrylov(w, w.Put(precision, x), rand.New(rand.NewPCG(1, 1)))
			krylov.Extend(w.Put(precision, testkit.Normal(70, 2, 3)))
			for steps := 0; steps < 30 && krylov.Deepen(4) > 0; steps++ {
				left, right := w.Get(krylov.Left), w.Get(krylov.Right)
				testkit.Near(t, "LeftᵀLeft", testkit.Mul(left.T(), left), w.Get(w.Identity(krylov.Left.Cols)), tolerance)
				testkit.Near(t, "LeftᵀX", testkit.Mul(left.T(), w.Get(krylov.Scores), right.T()), testkit.Mul(left.T(), x), tolerance)
			}
			if got := krylov.Ritz(w).Values; len(got) != len(values) || !floats.EqualApprox(got, values, tolerance) {
				t.Errorf("in %v the values are %v", precision, got)
			}
			if added := krylov.Extend(w.Beside(krylov.Left, w.Alloc(precision, 70, 1))); added != 0 {
				t.Errorf("in %v, %d of its own directions were new", precision, added)
			}
		}
	})
}

func TestBoundsOnTheLargestEigenvalueHoldAndComeNear(t *testing.T) {
	const n, share = 520, 1e-3
	spectra := map[string][]float64{
		"falling":     floats.LogSpan(make([]float64, n), 1, 1e-6),
		"nearly flat": floats.Span(make([]float64, n), 1, 0.9),
		"one above":   append([]float64{1}, slices.Repeat([]float64{0.3}, n-1)...),
	}
	vectors := testkit.Orthonormal(n, n, 1)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for name, values := range spectra {
			a := w.Put(device.Float64, testkit.Mul(vectors, testkit.Diagonal(values...), vectors.T()))
			filter, bound := linalg.NewChebyshev(w, n, 0.5, 1), math.Inf(1)
			for range 40 {
				if bound = filter.Step(w.Product(a, filter.Probes)); bound < 1 {
					t.Fatalf("%s: at the degree %d the bound is %v", name, filter.Degree, bound)
				}
			}
			if proved := linalg.LargestEigenvalue(w, a, share); bound > 1.15 || proved < 1-1e-12 || proved > 1+16*share {
				t.Errorf("%s: the bounds are %v and %v, for 1", name, bound, proved)
			}
		}
	})
}
