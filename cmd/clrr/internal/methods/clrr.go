package methods

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// CLRR (Li, Yu, Wang, Zhang, Cai and Li), with the corrections in docs/method.md.
// CLRRa has β = 0, and CLRRb has α = 0.
var (
	clrrFull = constrained("clrr", true, true)
	clrrA    = constrained("clrr-a", false, false)
	clrrB    = constrained("clrr-b", true, false)
)

func constrained(name string, fits, penalises bool) Method {
	axes := func(t *Training) []grid.Axis {
		all := []grid.Axis{grid.Lambda}
		beta, alpha := grid.Beta, grid.Alpha
		if n, _ := t.dims(); !t.Paper {
			all = []grid.Axis{t.lambdas(device.L21, 4), t.lambdas(device.L1, 5)}
			all[1].Form = grid.Parameters{L1: 1}
			beta, alpha = axis("beta", 50/n, []float64{12 / n, 200 / n}), axis("alpha", 0.5/n, []float64{10 / n})
		}
		if fits {
			all = append(all, beta)
		}
		if penalises {
			all = append(all, alpha)
		}
		return all
	}
	return Method{name, axes, func(t *Training, p grid.Parameters) Map {
		problem := clrr.Problem{Lambda: p["lambda"], Alpha: p["alpha"], Beta: p["beta"], Norm: clrr.L21}
		if p[L1] == 1 {
			problem.Norm = clrr.L1
		}
		return t.represent(problem)
	}}
}

// represent returns XZ: by Algorithms 2 and 3 under the paper's protocol, and else as a model's cleaner gives it.
func (t *Training) represent(p clrr.Problem) Map {
	if t.Paper {
		return t.representAsPaper(p)
	}
	const usualRidge = 1e-3 // as in fit
	weights := solver.Weights{Lambda: p.Lambda, Alpha: p.Alpha, Beta: p.Beta, Ridge: usualRidge}
	if p.Norm == clrr.L1 {
		weights.Norm = device.L1
	}
	c := t.solve(solver.Problem{Form: solver.Form{NoAffine: p.NoAffine}, Weights: weights}).Cleaner()
	return t.through(func(x *mat.Dense) *mat.Dense { return t.clean(c, x) })
}

func (t *Training) representAsPaper(p clrr.Problem) Map {
	ctx, options := t.W.Context(), t.Options
	options.Schedule = clrr.SchedulePaper
	s := must(clrr.Solve(ctx, clrr.Data{X: t.X, Labels: t.labels(), Targets: t.Targets}, p, options))
	if t.Targets != nil {
		m := t.through(func(x *mat.Dense) *mat.Dense { return host.Mul(x, s.Projection) })
		m.Predicts = true
		return m
	}
	p.Alpha, p.Beta = 0, 0
	return Map{Train: host.Clone(s.Clean), Apply: func(x *mat.Dense) *mat.Dense {
		return host.Clone(must(clrr.Solve(ctx, clrr.Data{X: x}, p, options)).Clean)
	}}
}
