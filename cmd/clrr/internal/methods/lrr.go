package methods

import (
	"math"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
)

// Low-rank representation (Liu, Lin, Yan, Sun, Yu and Ma, 2013):
//
//	minimise ‖Z‖* + λ‖E‖₂,₁ subject to X = XZ + E.
//
// It is CLRR without labels or the affine constraint. Under the paper's protocol it takes CLRR's schedule.
var lrr = Method{"lrr", lrrAxes, func(t *Training, p grid.Parameters) Map {
	return t.represent(clrr.Problem{Lambda: p["lambda"], Norm: clrr.L21, NoAffine: true})
}}

func lrrAxes(t *Training) []grid.Axis {
	if _, d := t.dims(); t.Paper {
		return []grid.Axis{axis("lambda", 1/math.Sqrt(d), steps(1, 3, 30, 1/math.Sqrt(d)))}
	}
	return []grid.Axis{t.lambdas(device.L21, 10)}
}
