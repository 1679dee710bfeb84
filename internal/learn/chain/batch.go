package chain

import (
	"cmp"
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

	// x is the samples as the last stage left them. After scaling, a stage may
	// fill their gaps in place, but to change a value it must make a new matrix.
	x *mat.Dense

	// A model that repairs has the samples before that, and just before the scaling.
	given, repaired *mat.Dense

	// The scaling sets these.
	scaling *Scaling   // the way back to the user's units
	scaled  *mat.Dense // the samples as the user gave them, but for that
	far     int        // how many lie far beyond the training samples, after any repair

	// The low-rank stage sets these.
	lowRank func() *mat.Dense // the samples' low-rank part, which tuning never asks for
	whole   *mat.Dense        // the samples that it passed on, if it does not clean
}

func (b *Batch) pass(stages []Stage) {
	for _, stage := range stages {
		stage.apply(b)
	}
}

// Split is samples beside their low-rank part, in the user's units.
type Split struct {
	Clean     mat.Matrix // what the stages make of the samples; computed when read
	OnlyFills bool       // Clean differs from the samples only in their gaps, and by rounding
	Distances []float64  // of each sample from its low-rank part
	Far       int        // how many lie far beyond the training samples
}

// Split compares the samples with their low-rank part.
func (b *Batch) Split() Split {
	n, d := b.scaled.Dims()
	lowRank := b.lowRank()
	scaler := b.scaling.Scaler
	split := Split{OnlyFills: b.whole == b.scaled, Distances: make([]float64, n), Far: b.far}
	residual := make([]float64, d)
	for i := range n {
		row := b.scaled.RawRowView(i)
		for j, fit := range lowRank.RawRowView(i) {
			if math.IsNaN(row[j]) {
				row[j] = fit
			}
			residual[j] = (row[j] - fit) * scaler.Scale[j]
		}
		split.Distances[i] = floats.Norm(residual, 2)
	}
	if b.repaired != nil && b.whole != nil { // the way back from the scaling would round the intact values
		split.Clean = b.repaired
		return split
	}
	clean := cmp.Or(b.whole, lowRank)
	split.Clean = &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		copy(dst, clean.RawRowView(i))
		scaler.Undo(dst)
	}}
	return split
}
