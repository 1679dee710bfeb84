// Package tablerepair repairs tables. Anything that is not an image is a table.
//
// Each round estimates every cell from a subspace, turns its residual into a probability of damage,
// and moves it towards its estimate as far as that. A missing cell is one that is damaged for certain.
//
// Measurements have heavy tails by nature, so it learns no rate of damage. A cell is odd only if its residual is evident, or has
// a likely cause, and if no other cell could as well be blamed (verdict.go). It is damaged only if that cause can be named (cause.go).
package tablerepair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model is a repair.Model of a table.
type Model struct {
	Coding Coding
	Stage
	// Fences are the least residual, in coded units, for which a cell of each column is odd. Most are 0.
	Fences []float64
	// Gross is the residual, in deviations, that chance would not give any of the columns that are predicted well.
	Gross     float64
	Explained float64
}

// Summary implements repair.Model.
func (m *Model) Summary() repair.Summary {
	return repair.Summary{Rank: m.Rank(), Explained: m.Explained, IsMute: slices.Min(m.Coding.Floor) == farthest}
}

// Apply implements repair.Model. It replaces every odd cell, and leaves the missing values.
func (m *Model) Apply(w *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) (damaged []float64) {
	n, d := x.Dims()
	counts := make([]float64, n)
	for _, f := range m.Mend(w, clean, x, options) {
		counts[f.Row]++
	}
	return host.Map(counts, func(count float64) float64 { return count / float64(d) })
}

// Mend is Apply, and returns the cells that it replaced, row by row.
// It works in float64, since exact relations leave residuals near the rounding error.
func (m *Model) Mend(outer *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) []Finding {
	w := outer.Scope()
	defer w.Close()
	w.Precision = device.Float64
	n, d := x.Dims()
	stage := upload(w, &m.Stage)
	rounds := func(b block) {
		start(b, stage.centre)
		for round := range wholeRounds {
			stage.round(b, round)
		}
		if isLinked(d) {
			steady(b)
		}
	}
	stageGains, ofRows := gains(&m.Stage), make([][]Finding, n)
	newState(w, repair.BatchSize(n, d), d, m.Rank(), m.Coding.encode).Run(x, rounds, func(i int, row, estimates, probabilities []float64) {
		v := verdict{Model: m, gains: stageGains, row: row, estimates: estimates, probabilities: probabilities}
		for _, j := range v.oddCells() {
			ofRows[i] = append(ofRows[i], Finding{Row: i, Column: j, Given: row[j], Cause: v.causeOf(j)})
			clean.Set(i, j, m.Coding.decoded(j, estimates[j]))
		}
	}, options)
	return slices.Concat(ofRows...)
}
