// Package imagerepair repairs images, by the rounds of package repair.
//
// A pixel's estimate also takes its neighbours' residuals, by a learnt stencil (stencil.go). Its residual is weighed against
// the rate at which damage takes that value (rates.go). A block is damage whose neighbours are damaged.
package imagerepair

import (
	"cmp"
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model is a repair.Model of images.
type Model struct {
	Picture Picture
	Coding  Coding
	// Stages are run in turn. The first are learnt from images that are still damaged, and suit such images.
	Stages    []Stage
	Explained float64
}

// Stage adds Stencil·residual to the estimate of a repair.Stage. The stencil's weight on
// a pixel's own residual cancels what its neighbours' residuals know of it.
type Stage struct {
	repair.Stage
	Rounds  int
	Stencil *mat.Dense // a row for each of [Picture.Offsets]
	Damage  Damage
}

func (m *Model) last() *Stage { return &m.Stages[len(m.Stages)-1] }

// Summary implements repair.Model. A tiny image has too few neighbours to fill from:
// at 8×8 a mixture of subspaces is 1.5 dB better, and at 28×28 it is 1 dB worse.
func (m *Model) Summary() repair.Summary {
	const fewestPixels = 256
	return repair.Summary{
		Image: m.Picture.Shape, Rank: m.last().Rank(), Explained: m.Explained,
		FillsMissing: m.Picture.Height*m.Picture.Width >= fewestPixels, IsMute: m.Coding.Floor == repair.Farthest,
	}
}

// Precision is float32, unless the user asked for another.
func Precision(w *device.Work) device.Precision { return cmp.Or(w.Info.Precision, device.Float32) }

// Apply implements repair.Model. It warns of images that are unlike those that the model learnt from.
func (m *Model) Apply(outer *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) {
	const mostGlaring = 0.01 // of the pixels; even the sharp edges of 8×8 digits give less
	w := outer.Scope()
	defer w.Close()
	w.Precision = Precision(w)
	frames := m.Picture.framesOf(x)
	n, d := frames.Dims()
	around, rank := m.Picture.upload(w), 0
	var stages []*resident
	for i := range m.Stages {
		stages = append(stages, m.Stages[i].upload(w, around))
		rank = max(rank, m.Stages[i].Rank())
	}
	rounds := func(b repair.Block) {
		around.start(b, stages[0].Centre)
		round := 0
		for i, stage := range stages {
			for range m.Stages[i].Rounds {
				b.Project(&stage.Resident)
				stage.finishRound(b, round)
				round++
			}
		}
	}
	var found findings
	repair.NewState(w, repair.BatchSize(n, d), d, rank, m.Coding.encode).Run(frames, rounds, func(i int, frame, estimates, probabilities []float64) {
		m.Coding.rewrite(frame, estimates, probabilities, &found)
		m.Picture.paste(clean, i, frame)
	}, options)
	if found.offScale.Load() > 0 {
		options.Warnings.Add("some images lie far beyond the model's range of %g to %g, so their values were left alone; "+
			"check their bit depth, or learn a model from them", m.Coding.Atoms[0], m.Coding.Atoms[1])
	} else if float64(found.glaring.Load()) > mostGlaring*float64(n)*float64(d) {
		options.Warnings.Add("many pixels stand out in a way that the model did not learn as damage, so they were left alone; " +
			"if they are damaged, learn a model from these images")
	}
}

// findings count what a repair saw, and left as it was.
type findings struct {
	offScale atomic.Int64 // frames whose values are mostly far beyond the model's range
	glaring  atomic.Int64 // pixels that are off by half the range, in no way that the model knows damage to have
}

// rewrite replaces a frame's damaged pixels, and its missing ones.
func (c *Coding) rewrite(frame, estimates, probabilities []float64, found *findings) {
	const (
		leastProbability = 0.2 // from which a pixel is replaced
		mostBeyond       = 0.4 // of an image's values; with more, it is on another scale
	)
	beyond := floats.Count(func(v float64) bool { return math.Abs(c.coded(v)-0.5) > 0.5+glaring }, frame)
	isOffScale := float64(beyond) > mostBeyond*float64(len(frame))
	if isOffScale {
		found.offScale.Add(1)
	}
	var leftGlaring int64
	for j, v := range frame {
		switch given, estimate := c.coded(v), clip(estimates[j]); {
		case math.IsNaN(v):
			frame[j] = c.decoded(estimate)
		case probabilities[j] <= leastProbability:
			if math.Abs(given-estimate) > glaring {
				leftGlaring++
			}
		case !isOffScale:
			mean := estimate + (1-probabilities[j])*(clip(given)-estimate) // over both cases, which errs least
			if math.Abs(mean-given) > c.Floor {                            // a background is often accused where it is right
				frame[j] = c.decoded(mean)
			}
		}
	}
	found.glaring.Add(leftGlaring)
}
