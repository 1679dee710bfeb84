package methods

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// Robust regression (Huang, Cabral and De la Torre, 2012):
//
//	minimise ‖D‖* + λ‖E‖₁ + (η/2)‖Y − TD‖² subject to X = D + E.
//
// We centre Y in place of their row of ones, give T a small ridge in the solve,
// and then fit it again to samples that are cleaned as new ones will be.
var robustRegression = Method{"robust", func(t *Training) []grid.Axis {
	n, d := t.dims()
	usual := 1 / math.Sqrt(max(n, d))
	return []grid.Axis{axis("lambda", usual, host.Geometric(7, 0.7*usual, 20*usual)), axis("eta", 1, []float64{0.1, 10, 100})}
}, func(t *Training, p grid.Parameters) Map {
	return t.through(cleanLike(t, solveRobust(t, p["lambda"], p["eta"]), p["lambda"]))
}}

// solveRobust returns D. η is in units that make it independent of the scales of X and Y.
func solveRobust(t *Training, lambda, eta float64) device.Matrix {
	w := t.W
	x, y := w.Put(device.Float64, t.X), w.Put(device.Float64, t.Targets)
	w.Centre(y)
	_, values := linalg.Spectrum(w, x)
	largest := max(values[0], 1e-300)
	eta *= largest / max(w.ColumnSums(laplacian.Identity(w, y).Diagonal())[0], 1e-300)
	d, e := newNuclear(w, x.Rows, x.Cols), newResidual(w, x, device.L1, lambda)
	for mu, worst := 1/largest, 1.0; worst > 1e-4 && mu*largest < 1e8; mu *= 1.2 {
		round := w.Scope()
		system, weights := laplacian.Identity(round, d.value), round.Product(y.T(), d.value)
		w.Add(system.Diagonal(), 1, system.Diagonal(), 1, round.Filled(device.Float64, 1e-6*largest*largest))
		solve(w, system, weights)

		// (ηTᵀT + 2μI) D = ηTᵀY + μ(X − E + Ψ₁/μ) + μ(J − Ψ₂/μ)
		w.Add(d.value, mu, d.pull(mu), mu, e.target(mu))
		w.Multiply(d.value, eta, y, weights, 1)
		system = round.Identity(x.Cols)
		w.Multiply(system, eta, weights.T(), weights, 2*mu)
		solve(w, system, d.value)

		worst = max(e.ascend(d.value), d.ascend(mu)) * math.Sqrt(float64(x.Rows)) / largest
		round.Close()
	}
	return d.low
}
