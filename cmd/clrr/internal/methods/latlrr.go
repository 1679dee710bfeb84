package methods

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Latent LRR (Liu and Yan, 2011):
//
//	minimise ‖Z‖* + ‖G‖* + λ‖E‖₁ subject to X = XZ + GX + E.
//
// The features are GX. Z stays in the row space of X, and G in its column
// space. The paper's grid has a second parameter, which this form lacks.
var latentLRR = Method{"latlrr", func(t *Training) []grid.Axis {
	if t.Paper {
		return []grid.Axis{axis("lambda", 1, steps(0.6, 0.2, 1.4, 1))}
	}
	return []grid.Axis{t.lambdas(device.L1, 8)}
}, func(t *Training, p grid.Parameters) Map {
	basis, salient, _ := solveLatent(t, p["lambda"])
	return t.through(func(x *mat.Dense) *mat.Dense { return host.Mul(host.Mul(x, basis.T()), salient.T()) })
}}

// solveLatent returns G as salient·basis, and the objective.
func solveLatent(t *Training, lambda float64) (basis, salient *mat.Dense, objective float64) {
	w, space := t.W.Scope(), t.space(false)
	defer w.Close()
	w.Precision = t.precision()
	x, scores := w.Put(w.Precision, t.X), w.As(w.Precision, space.Scores)
	r, _ := space.Dims()
	omega := 1 / (3 * space.Cutoff(lambda, device.L1))
	inverse := host.Map(space.Values, func(s float64) float64 { return 1 / (1 + omega*s*s) })
	atoms := w.As(w.Precision, space.Basis)
	w.ScaleRows(atoms, space.Values)
	z, g, e := newNuclear(w, x.Rows, r), newNuclear(w, x.Cols, r), newResidual(w, x, device.L1, lambda)
	rest := w.New(x.Rows, x.Cols)
	// The optimum can share X between Z and G in many ways, and μ's growth decides which is found. So a rough solve keeps it.
	const growth = 1.15
	for mu, worst := 0.5, 1.0; worst > t.pace(growth).Tolerance && mu < 1e7; mu *= growth {
		target := e.target(omega * mu)

		// Z = (I + ωXᵀX)⁻¹(J − Ψ/μ + ωXᵀ(target − GX))
		w.Copy(rest, target)
		w.Multiply(rest, -1, scores, g.value.T(), 1)
		w.Copy(z.value, z.pull(mu))
		w.Multiply(z.value, omega, rest, atoms.T(), 1)
		w.ScaleColumns(z.value, inverse)

		// G likewise, from target − XZ
		w.Multiply(target, -1, z.value, atoms, 1)
		w.Copy(g.value, g.pull(mu))
		w.Multiply(g.value, omega, target.T(), scores, 1)
		w.ScaleColumns(g.value, inverse)

		w.Multiply(rest, 1, z.value, atoms, 0)
		w.Multiply(rest, 1, scores, g.value.T(), 1)
		worst = max(e.ascend(rest)*math.Sqrt(omega), z.ascend(mu), g.ascend(mu))
	}
	w.Copy(rest, x)
	w.Multiply(rest, -1, z.low, atoms, 1)
	w.Multiply(rest, -1, scores, g.low.T(), 1)
	return w.Get(space.Basis), w.Get(g.low), nuclearNorm(w, z.low) + nuclearNorm(w, g.low) + lambda*w.Norm(rest, device.L1)
}
