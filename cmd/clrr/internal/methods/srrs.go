package methods

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// Supervised regularisation based robust subspace (Li and Fu, 2014):
//
//	minimise ‖Z‖* + λ‖E‖₂,₁ + α(tr S_W − tr S_B + η‖PᵀXZ‖²) subject to X = XZ + E, PᵀP = I,
//
// where S_W and S_B are the scatters of PᵀXZ. The features are PᵀX; under
// the paper's protocol those of the training samples are PᵀXZ, as in the authors' code.
//
// The authors solve a Sylvester equation for Z. Here it falls into two plain
// systems, for the class means and for the rest, since the scatters act on
// those parts as multiples of I. P has one direction for each class in the
// solve. Further ones follow in the order of the same Fisher criterion.
var srrs = Method{"srrs", func(t *Training) []grid.Axis {
	if n, _ := t.dims(); !t.Paper {
		return []grid.Axis{t.lambdas(device.L21, 7), axis("alpha", 1/n, []float64{0.1 / n, 10 / n, 100 / n})}
	}
	return []grid.Axis{axis("lambda", 1, host.PowersOfTwo(-4, 2, 4)), axis("alpha", 1, host.PowersOfTwo(-4, 2, 4))}
}, func(t *Training, p grid.Parameters) Map {
	directions, clean := solveSRRS(t, p["lambda"], p["alpha"])
	m := t.onto(directions)
	if t.Paper {
		m.Train = m.Apply(t.W.Get(clean))
	}
	return m
}}

// srrsEta is the authors' value. The Fisher term is convex for η ≥ 1.
const srrsEta = 1.5

// solveSRRS returns the directions, as rows, and XZ.
func solveSRRS(t *Training, lambda, alpha float64) (directions, clean device.Matrix) {
	w, space := t.W, t.space(false)
	r, _ := space.Dims()
	n, omega, values := space.Samples, 1/(3*space.Cutoff(lambda, device.L21)), w.Row(device.Float64, space.Values)
	z, e, fit := newNuclear(w, n, r), newResidual(w, space.Scores, device.L21, lambda), w.As(device.Float64, space.Scores)
	pace := t.pace(1.25)
	for mu, worst := 0.5, 1.0; worst > pace.Tolerance && mu < 1e7; mu *= pace.Growth {
		round := w.Scope()
		p := fisherDirections(round, fit, t)
		b := p.RowRange(0, min(t.Classes, p.Rows))
		w.Times(b, b, values)

		w.Times(fit, e.target(omega*mu), values)
		w.Add(z.value, 1, z.pull(mu), omega, fit)
		members, means, _ := laplacian.Means(round, z.value, t.Class, t.Classes)
		overall := round.Row(device.Float64, host.Map(w.ColumnSums(z.value), func(sum float64) float64 { return sum / float64(n) }))
		w.Multiply(z.value, -1, members, means, 1)
		w.Add(means, 1, means, -1, overall)
		for _, part := range []struct {
			rows   device.Matrix
			weight float64
		}{{z.value, srrsEta + 1}, {means, srrsEta - 1}, {overall, srrsEta}} {
			system := round.Small(r, r)
			w.Upload(system.Diagonal(), host.Map(space.Values, func(s float64) float64 { return 1 + omega*s*s }))
			w.Multiply(system, 2*alpha*part.weight/mu, b.T(), b, 1)
			solve(w, system, part.rows)
		}
		w.Add(means, 1, means, 1, overall)
		w.Multiply(z.value, 1, members, means, 1)

		w.Times(fit, z.value, values)
		worst = max(e.ascend(fit)*math.Sqrt(omega), z.ascend(mu))
		round.Close()
	}
	w.Times(fit, z.low, values)
	return w.Product(fisherDirections(w, fit, t), space.Basis), w.Product(fit, space.Basis)
}

// fisherDirections returns the eigenvectors of S_B − S_W within the span of x, best first.
// The η term is left out here: with it, the best P would be one that sees nothing.
func fisherDirections(w *device.Work, x device.Matrix, t *Training) device.Matrix {
	svd := linalg.Decompose(w, x)
	rank := svd.Rank(1e-3)
	scores := svd.Scores.ColRange(0, rank)
	criterion := laplacian.Between{Class: t.Class, Classes: t.Classes}.Scatter(w, scores)
	w.Add(criterion, 1, criterion, -1, laplacian.Within{Class: t.Class, Classes: t.Classes}.Scatter(w, scores))
	vectors, _ := eigen(w, criterion)
	return w.Product(vectors, svd.Basis.RowRange(0, rank))
}
