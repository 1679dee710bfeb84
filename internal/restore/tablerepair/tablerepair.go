// Package tablerepair repairs tables, by the rounds of package repair. Anything that is not an image is a table.
//
// Measurements have heavy tails by nature, so it learns no rate of damage. A cell changes only if its residual
// is evident, or has a likely cause, and if no other cell could as well be blamed (verdict.go).
package tablerepair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model is a repair.Model of a table.
type Model struct {
	Coding Coding
	repair.Stage
	// Fences are the least residual, in coded units, for which a cell of each column is replaced. Most are 0.
	Fences    []float64
	Explained float64
}

// Summary implements repair.Model.
func (m *Model) Summary() repair.Summary {
	return repair.Summary{Rank: m.Rank(), Explained: m.Explained, IsMute: slices.Min(m.Coding.Floor) == repair.Farthest}
}

// Apply implements repair.Model. It leaves the missing values, and replaces the sentinels.
// It works in float64, since exact relations leave residuals near the rounding error.
func (m *Model) Apply(outer *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) {
	w := outer.Scope()
	defer w.Close()
	w.Precision = device.Float64
	n, d := x.Dims()
	stage := upload(w, &m.Stage)
	rounds := func(b repair.Block) {
		start(b, stage.Centre)
		for round := range repair.Rounds {
			stage.round(b, round)
		}
		if isLinked(d) {
			steady(b)
		}
	}
	stageGains := gains(&m.Stage)
	repair.NewState(w, repair.BatchSize(n, d), d, m.Rank(), m.Coding.encode).Run(x, rounds, func(i int, row, estimates, probabilities []float64) {
		v := verdict{Model: m, gains: stageGains}
		v.rewrite(row, estimates, probabilities)
		clean.SetRow(i, row)
	}, options)
}
