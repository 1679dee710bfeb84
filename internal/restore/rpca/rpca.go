// Package rpca is robust principal component analysis (Candès, Li, Ma and Wright, 2011):
//
//	minimise ‖A‖* + λ‖E‖₁ subject to X = A + E,
//
// by the inexact ALM of Lin, Chen and Ma (2009).
package rpca

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// Pace is the factor by which μ grows in a step, and the relative residual to stop at.
type Pace struct{ Growth, Tolerance float64 }

// Careful brings the objective within about 1e-3 of its optimum.
var Careful = Pace{Growth: 1.15, Tolerance: 1e-4}

// Solve returns the low-rank part A, and the objective there.
func Solve(w *device.Work, x device.Matrix, lambda float64, pace Pace) (device.Matrix, float64) {
	temp := w.Scope()
	defer temp.Close()
	if x.Rows < x.Cols { // the problem is symmetric, and SVT is cheaper on a tall matrix
		low, objective := Solve(temp, temp.As(x.Precision, x.T()), lambda, pace)
		return w.As(x.Precision, low.T()), objective
	}
	temp.Precision = x.Precision
	low := w.Alloc(x.Precision, x.Rows, x.Cols)
	t, stats, right := temp.New(x.Rows, x.Cols), temp.New(x.Rows, 3), temp.New(x.Cols, x.Cols)
	_, values := linalg.Spectrum(temp, x)
	if values[0] == 0 {
		return low, 0
	}
	thresholder, mu := svt.Exact(temp, x.Rows, x.Cols), 1.25/values[0]
	split := device.Split{Norm: device.L1, NextLimit: lambda / mu, Relax: 1}
	var a svt.Factors
	for range 500 {
		split.Advance(lambda / mu)

		// A = SVT(X − E + Ψ/μ, 1/μ)
		w.Target(low, x, t, split)
		a = thresholder.Apply(low, 1/mu)
		w.Copy(right.RowRange(0, a.Right.Rows), a.Right)
		w.Multiply(low, 1, a.Left, right.RowRange(0, a.Right.Rows), 0)

		// E = shrink(X − A + Ψ/μ, λ/μ);  Ψ += μ(X − A − E)
		w.Shrink(t, x, low, split, stats)
		mu *= pace.Growth
		if math.Sqrt(w.ColumnSums(stats)[0]) < pace.Tolerance*floats.Norm(values, 2) {
			break
		}
	}
	w.Add(t, 1, x, -1, low)
	return low, floats.Sum(a.Values) + lambda*w.Norm(t, device.L1)
}
