package imagerepair

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Rehearse tunes the detectors of a model whose images are no longer at hand, on frames that its Gaussian makes up.
// They are taught specks that strike a share of the values, and take any of some coded levels.
func (m *Model) Rehearse(outer *device.Work, share float64, levels []float64) {
	w := outer.Scope()
	defer w.Close()
	w.Precision = Precision(w)
	d, random := m.Picture.FrameWidth(), rand.New(rand.NewPCG(1, 1))
	n := fewValues/8/d + 1
	frames := m.drawn(n, random)
	l := learner{Model: m, w: w, random: random, given: frames, known: frames, intact: frames, each: []Gaussian{m.Gaussian}}
	if between := slices.DeleteFunc(slices.Clone(levels), func(level float64) bool { return !isBetween(level) }); len(between) == 1 {
		m.Telltale = between[0]
	}
	for range n {
		specks := slices.Repeat([]float64{math.NaN()}, d)
		for j := range specks {
			if random.Float64() < share {
				specks[j] = oneOf(random, levels...)
			}
		}
		l.found[Specks] = append(l.found[Specks], specks)
	}
	l.tune(n, 1)
}

// drawn returns n frames of the subspace, held within the range. A value that varies much so piles up at the ends, as in real images.
//
// A direction's variance is the noise over 1 − its share of signal. The noise follows from their total, of which the unexplained part is known.
func (m *Model) drawn(n int, random *rand.Rand) *mat.Dense {
	shares, usual := m.signalShares(), m.Details[len(m.Details)-1].Usual
	variances := host.Map(shares, func(share float64) float64 { return 1 / max(1-share, linalg.Rounding) })
	noise := floats.Dot(usual, usual) * math.Pi / 2 / max(1-m.Explained, linalg.Rounding) / floats.Sum(variances)
	frames := mat.NewDense(n, len(usual), nil)
	for i := range n {
		frame := frames.RawRowView(i)
		copy(frame, m.Centre)
		for p, variance := range variances {
			floats.AddScaled(frame, random.NormFloat64()*math.Sqrt(noise*variance/cmp.Or(shares[p], 1)), m.Basis.RawRowView(p))
		}
		host.Vector().Bound(frame, frame, 0, 1)
	}
	return frames
}
