package methods

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// CLRRc is CLRR without the nuclear norm and with β = 1. Both sets are mapped by P.
//
// XZ can then be any matrix in the span of X, so we drop Z and alternate between P and E in
//
//	λ‖E‖₂,₁ + α tr(PᵀXLXᵀP) + ‖Pᵀ(X − E) − Y‖² + γ‖P‖².
//
// The affine constraint goes with Z. On centred data it would change nothing.
var clrrC = Method{"clrr-c", func(t *Training) []grid.Axis {
	if t.Paper {
		return []grid.Axis{grid.Lambda, grid.Alpha}
	}
	return []grid.Axis{axis("ridge", 1, host.Geometric(5, 0.01, 30)), axis("lambda", 1e3, host.Geometric(4, 0.5, 16)), axis("alpha", 0.01, []float64{0.3, 3})}
}, func(t *Training, p grid.Parameters) Map {
	projection, _ := projectWithErrors(t, p["lambda"], p["alpha"], p["ridge"])
	return t.through(func(x *mat.Dense) *mat.Dense { return host.Mul(x, projection) })
}}

// projectWithErrors returns P and E.
func projectWithErrors(t *Training, lambda, alpha, ridge float64) (projection, e *mat.Dense) {
	w := t.W
	svd := t.space(false)
	x, y, r := svd.Scores, w.Put(device.Float64, t.y()), len(svd.Values)
	penalty, errs, p := laplacian.Between{Class: t.Class, Classes: t.Classes}.Scatter(w, x), w.Small(x.Rows, r), w.Small(y.Cols, r)
	w.Scale(penalty, alpha)
	w.Add(penalty.Diagonal(), 1, penalty.Diagonal(), 1, w.Filled(device.Float64, max(ridge, 1e-10*floats.Dot(svd.Values, svd.Values))))
	rounds := 15
	if t.Rough {
		rounds /= 3
	}
	for range rounds {
		round := w.Scope()
		w.Add(errs, 1, x, -1, errs)
		system := round.As(device.Float64, penalty)
		w.Multiply(system, 1, errs.T(), errs, 1)
		w.Multiply(p, 1, y.T(), errs, 0)
		solve(w, system, p)

		// In the SVD of P, a sample's best error is g∘c/(g² + λ/2‖e‖), where c is its residual.
		parts, residual := linalg.Decompose(round, p), round.As(device.Float64, y)
		w.Multiply(residual, 1, x, p.T(), -1)
		along := w.Get(round.Product(residual, parts.Scores)) // g∘c
		for i := range x.Rows {
			bestError(along.RawRowView(i), parts.Values, lambda)
		}
		w.Multiply(errs, 1, round.Put(device.Float64, along), parts.Basis, 0)
		round.Close()
	}
	return w.Get(w.Product(svd.Basis.T(), p.T())), w.Get(w.Product(errs, svd.Basis))
}

// bestError overwrites pull = g∘c, by bisection on the error's length.
func bestError(pull, gains []float64, lambda float64) {
	scaled := func(length float64, j int) float64 { return pull[j] / (gains[j]*gains[j]*length + lambda/2) } // eⱼ/‖e‖
	low, high := 1e-30, 1e30
	for range 60 {
		middle, square := math.Sqrt(low*high), 0.0
		for j := range pull {
			square += scaled(middle, j) * scaled(middle, j)
		}
		if square > 1 {
			low = middle
		} else {
			high = middle
		}
	}
	for j := range pull {
		pull[j] = low * scaled(low, j)
	}
}
