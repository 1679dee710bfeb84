package methods

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/rpca"
)

// Robust PCA (Candès, Li, Ma and Wright, 2011), from package rpca. It has no map
// for new samples, so outside the paper's protocol we give it one, as CLRR has.
var robustPCA = Method{"rpca", func(t *Training) []grid.Axis {
	n, d := t.dims()
	if t.Paper {
		return []grid.Axis{axis("lambda", 1/math.Sqrt(d), steps(0.2, 0.2, 2, 1/math.Sqrt(d)))}
	}
	usual := 1 / math.Sqrt(max(n, d))
	return []grid.Axis{axis("lambda", usual, host.Geometric(10, 0.4*usual, 4*usual))}
}, func(t *Training, p grid.Parameters) Map {
	lowRank := func(x *mat.Dense) device.Matrix {
		low, _ := rpca.Solve(t.W, t.W.Put(t.precision(), x), p["lambda"], t.pace(rpca.Careful.Growth))
		return low
	}
	if t.Paper {
		return t.through(func(x *mat.Dense) *mat.Dense { return t.W.Get(lowRank(x)) })
	}
	return t.through(cleanLike(t, lowRank(t.X), p["lambda"]))
}}
