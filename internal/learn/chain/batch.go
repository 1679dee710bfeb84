package chain

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Batch is new samples on their way down the chain. NaN marks a missing value.
type Batch struct {
	w       *device.Work
	options solver.Options
	x       *mat.Dense // as the last stage left them; the next may change them in place

	scaling *Scaling // the way back to the user's units

	// The low-rank stage sets these.
	samples   *mat.Dense        // as they reached it
	lowRank   func() *mat.Dense // their low-rank part, which tuning never asks for
	onlyFills bool              // a value that is present counts as clean
}

func (b *Batch) pass(stages []Stage) {
	for _, stage := range stages {
		stage.apply(b)
	}
}

// Split is samples beside their low-rank part, in the user's units.
type Split struct {
	Clean     mat.Matrix // computed when read
	OnlyFills bool       // Clean differs from the samples only in their gaps, and by rounding
	Distances []float64  // of each sample from its low-rank part
	Far       int        // how many lie far beyond the training samples
}

// Split compares the samples with their low-rank part.
func (b *Batch) Split() Split {
	n, d := b.samples.Dims()
	lowRank := b.lowRank()
	scaler := b.scaling.Scaler
	split := Split{OnlyFills: b.onlyFills, Distances: make([]float64, n)}
	residual := make([]float64, d)
	for i := range n {
		row := b.samples.RawRowView(i)
		for j, fit := range lowRank.RawRowView(i) {
			if math.IsNaN(row[j]) {
				row[j] = fit
			}
			residual[j] = (row[j] - fit) * scaler.Scale[j]
		}
		split.Distances[i] = floats.Norm(residual, 2)
		if b.scaling.isFar(row) {
			split.Far++
		}
	}
	clean := lowRank
	if b.onlyFills {
		clean = b.samples
	}
	split.Clean = &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		copy(dst, clean.RawRowView(i))
		scaler.Undo(dst)
	}}
	return split
}
