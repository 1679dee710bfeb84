package methods

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// Fixed-rank representation (Liu, Lin, De la Torre and Su, 2012):
//
//	minimise ‖Z − LR‖² + λ‖E‖₂,₁ subject to X = XZ + E, 1ᵀZ = 1ᵀ,
//
// where LR has a given rank. The paper does not say which, so it is searched
// too. Outside the paper's protocol, samples are projected on the span of XL.
var frr = Method{"frr", func(t *Training) []grid.Axis {
	lambda, k := lrrAxes(t)[0], float64(t.Classes)
	if !t.Paper {
		lambda = t.lambdas(device.L21, 4)
	}
	return []grid.Axis{axis("rank", k, []float64{k, 2 * k, 3 * k, 5 * k, 8 * k}), lambda}
}, func(t *Training, p grid.Parameters) Map {
	w := t.W
	if t.Paper {
		return t.through(func(x *mat.Dense) *mat.Dense {
			space := rowspace.New(w, w.Put(device.Float64, x), true)
			z, _ := solveFixedRank(t, space, p["lambda"], int(p["rank"]))
			return w.Get(space.Atoms(w, z))
		})
	}
	space := t.space(true)
	_, left := solveFixedRank(t, space, p["lambda"], int(p["rank"]))
	return t.onto(linalg.Decompose(w, space.Atoms(w, left)).Basis)
}}

// solveFixedRank returns Z and Lᵀ in the row space.
func solveFixedRank(t *Training, space *rowspace.Space, lambda float64, rank int) (z, left device.Matrix) {
	w := t.W
	r, m := space.Dims()
	n, rank := space.Samples, min(rank, m)
	omega := 1 / (3 * space.Cutoff(lambda, device.L21))
	values, ones, one := w.Row(device.Float64, space.Values), w.Row(device.Float64, space.Ones), w.Ones(n)
	e, fit, psi := newResidual(w, space.Scores.ColRange(0, r), device.L21, lambda), w.Small(n, r), w.Small(n, 1)
	z, left = w.As(device.Float64, space.Scores), w.Identity(m).RowRange(0, rank)
	w.ScaleColumns(z, host.Inverse(space.Lengths(1))) // Z = I, and L starts at the leading directions
	pace := t.pace(1.25)
	for mu, worst := 0.5, 1.0; worst > pace.Tolerance && mu < 1e7; mu *= pace.Growth {
		round := w.Scope()
		// (2I + μ(ωXᵀX + 11ᵀ)) Z = 2LR + μωXᵀ·target + 1(μ1ᵀ − Ψ)
		w.Multiply(z, 2, round.Product(z, left.T()), left, 0)
		w.Times(fit, e.target(omega*mu), values)
		w.Add(z.ColRange(0, r), 1, z.ColRange(0, r), omega*mu, fit)
		w.Multiply(z, mu, one, ones, 1)
		w.Multiply(z, -1, psi, ones, 1)
		system := round.Small(m, m)
		w.Upload(system.Diagonal(), host.Map(space.Lengths(0), func(s float64) float64 { return 2 + mu*omega*s*s }))
		w.Multiply(system, mu, ones.T(), ones, 1)
		solve(w, system, z)

		// L spans Z·Rᵀ, and R = LᵀZ
		w.Multiply(left, 1, round.Product(z, left.T()).T(), z, 0)
		w.Orthonormalize(left)

		w.Multiply(psi, mu, z, ones.T(), 1)
		w.Add(psi, 1, psi, -mu, one)
		w.Times(fit, z.ColRange(0, r), values)
		shortfall := round.Product(z, ones.T())
		w.Add(shortfall, 1, shortfall, -1, one)
		worst = max(e.ascend(fit)*math.Sqrt(omega), w.Norm(shortfall, device.L1)/float64(n))
		round.Close()
	}
	return z, left
}
