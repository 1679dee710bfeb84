// Package imagerepair finds and replaces the damaged pixels of images, each image on its own.
//
// A round estimates every value from those that are trusted, by a Gaussian model of intact images (rounds.go). A small neural
// network then says how likely each is to be damaged (features.go, detector.go). The networks are learnt from damage that is
// planted (plant.go): first on made-up images, once for all, and then on the user's (learn.go). docs/repair-model.md states the model.
package imagerepair

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model is a repair.Model of images.
type Model struct {
	Picture Picture
	Coding  Coding
	Gaussian
	Detectors *mat.Dense // a row of [Weights] for each of the [Rounds]
	Leanings  [Kinds]Leaning
	Telltale  float64 // the one coded level between black and white that specks are known to take, or 0
	// Gates has, for each round, the evidence that a frame needs to go on. After the last, it needs that to be repaired.
	Gates     []Evidence
	Explained float64
}

// Summary implements repair.Model. A tiny image has too few neighbours to fill from:
// at 8×8 a mixture of subspaces is 1.5 dB better, and at 28×28 it is 1 dB worse.
func (m *Model) Summary() repair.Summary {
	const fewestPixels = 256
	return repair.Summary{
		Image: m.Picture.Shape, Rank: m.Rank(), Explained: m.Explained,
		FillsMissing: m.Picture.Height*m.Picture.Width >= fewestPixels,
	}
}

// Precision is float32, unless the user asked for another.
func Precision(w *device.Work) device.Precision { return cmp.Or(w.Info.Precision, device.Float32) }

// Apply implements repair.Model. Of an image that is nearly all damage, or on another scale, it only fills the missing values.
func (m *Model) Apply(outer *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) (damaged []float64) {
	w := outer.Scope()
	defer w.Close()
	w.Precision = Precision(w)
	images := clean
	if m.Picture.Tile > 0 { // tiles overlap
		images = host.Clone(x)
	}
	frames := m.Picture.framesOf(images)
	isTouched := make([]atomic.Bool, clean.RawMatrix().Rows)
	mend := func(number int, f finding) {
		frame := make([]float64, m.Picture.FrameWidth())
		m.Picture.cut(frame, images, number)
		m.mend(frame, f)
		m.Picture.paste(clean, number, frame)
		isTouched[number/m.Picture.framesInImage()].Store(true)
	}
	report := func(done float64) { options.Report("repairing", done) }
	m.examine(w, host.Edited(frames, m.Coding.encode), examination{gaussian: &m.Gaussian, gates: m.Gates, use: mend}, report)

	damaged = make([]float64, len(isTouched))
	touched := labels.Where(len(damaged), func(i int) bool { return isTouched[i].Load() })
	host.EachRow(host.Pick(x, touched), func(at int, given []float64) {
		damaged[touched[at]] = m.account(clean.RawRowView(touched[at]), given)
	})
	return damaged
}

// account returns the share of an image that was damaged. It puts all values back if the image is on another scale,
// and those that are not wild if too few were left to repair it from.
func (m *Model) account(image, given []float64) (damaged float64) {
	const mostRepaired, mostWild = 0.85, 0.3 // of an image's values
	isWild := func(v float64) bool { return isWild(m.Coding.coded(v)) }
	damaged, isOnOtherScale := repair.ChangedShare(image, given), float64(floats.Count(isWild, given)) > mostWild*float64(len(given))
	if isOnOtherScale {
		wild := slices.DeleteFunc(slices.Clone(given), func(v float64) bool { return !isWild(v) })
		if isOnOtherScale = slices.Min(wild) < slices.Max(wild); isOnOtherScale { // since a single value is a sentinel
			damaged = 1
		}
	}
	for j, v := range given {
		if damaged > mostRepaired && !math.IsNaN(v) && (isOnOtherScale || !isWild(v)) {
			image[j] = v
		}
	}
	return damaged
}

// mend fills a frame's missing and wild values, and replaces its damaged ones.
func (m *Model) mend(frame []float64, f finding) {
	for j, v := range frame {
		given, estimate, probability := m.Coding.coded(v), f.estimates[j], 0.0
		for kind, damage := range f.damage {
			if f.evidence[kind] > m.Gates[Rounds-1][kind] {
				probability = min(probability+damage[j], 1)
			}
		}
		mean := estimate + (1-probability)*(clip(given)-estimate) // over both cases, which errs least
		switch {
		case math.IsNaN(v), isWild(given):
			frame[j] = m.Coding.decoded(estimate)
		case probability > leastProbability && math.Abs(mean-given) > halfLevel: // a background is often accused where it is right
			frame[j] = m.Coding.decoded(mean)
		}
	}
}
