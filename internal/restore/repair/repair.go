// Package repair replaces the entries of samples that are damaged, and no others.
//
// There is one model. An intact entry misses its estimate from the other entries by about its deviation.
// A damaged entry takes a value that ignores them. So each round does three things for every entry:
//
//  1. It estimates the entry from a subspace, and in an image from what the neighbours missed (stage.go).
//  2. It weighs the miss against the rate at which damage takes that value (rates.go).
//  3. It moves the entry towards its estimate, as far as it is likely to be damaged.
//
// A gap is an entry that is damaged for certain, and a block is damage whose neighbours are damaged.
// [Learn] fits the model between the rounds, and [Model.Apply] runs the rounds alone. docs/repair-model.md has the equations.
package repair

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Model repairs samples like those that it was learnt from, each on its own.
type Model struct {
	Picture Picture // zero unless the samples are images
	Coding  Coding
	// Stages are run in turn. The first are learnt from samples that are still damaged, and suit such samples.
	Stages []Stage
	// Fences are the least miss, in coded units, for which a cell of each column of a table is replaced. Most are 0.
	Fences []float64
	// Explained is about the share of the variance that the estimates predicted.
	Explained float64
}

// Rank returns that of the last stage's subspace.
func (m *Model) Rank() int { return m.last().Basis.RawMatrix().Rows }

func (m *Model) last() *Stage { return &m.Stages[len(m.Stages)-1] }

// IsBlind reports whether the entries say too little of each other for any but gross damage to show.
func (m *Model) IsBlind() bool {
	const leastExplained = 0.15 // a subspace fits about so much of a small table of noise
	return m.Explained < leastExplained || m.Coding.isMute()
}

// FillsGaps reports whether gaps need no more than [Model.Apply]. It leaves those of a table. It fills those of an image,
// but a tiny one has too few neighbours: at 8×8 a mixture of subspaces is 1.5 dB better, and at 28×28 it is 1 dB worse.
func (m *Model) FillsGaps() bool {
	const fewestPixels = 256
	return m.Picture.Height*m.Picture.Width >= fewestPixels
}

// manner is how the rounds treat images, or tables. Anything that is not an image is a table.
type manner struct {
	gauging jobs.Gauging // less its rows
	judging jobs.Judging // less what is learnt
	// leastChance is the chance from which an entry is replaced.
	leastChance float64
}

// evident is the miss, in deviations, from which an entry is damaged whatever the rates. Gaussian noise reaches
// it in two entries of 10¹², and Student's t with seven degrees of freedom in one of 10,000.
const evident = 8

var (
	// The weights in an image's deviation are about those that maximum likelihood gives on faces, clothes and digits alike.
	// Inside a hole the neighbours are guesses too, so the stencil fades, and the subspace fills the hole sooner.
	// Fine detail can miss by many deviations, so an evident miss must also span much of the range.
	ofImages = manner{
		gauging:     jobs.Gauging{Walls: jobs.Walls{Low: 0, High: 1}, Fade: 0.3, LeastRow: 0.25, Width: 0.45, Widening: 3},
		judging:     jobs.Judging{Evident: 3 * evident, LeastEvident: 0.5, Pace: 1},
		leastChance: 0.2,
	}
	// The width turns a mean miss into the scale of Student's t with seven degrees of freedom.
	// A row with many gaps is slow to settle, and widens.
	// One wrong cell makes the whole of a short row miss at first. A slower pace lets the others be cleared.
	ofTables = manner{
		gauging:     jobs.Gauging{Walls: jobs.Walls{Low: -1e3, High: 1e3}, LeastRow: 1, Width: 1.1, Widening: 1.5},
		judging:     jobs.Judging{Evident: evident, Pace: 0.6},
		leastChance: 0.5,
	}
)

func (m *Model) manner() manner {
	if m.Picture.Exists() {
		return ofImages
	}
	return ofTables
}

// Precision is float64 for a table, since exact relations leave misses near the rounding error.
func (m *Model) Precision(w *device.Work) device.Precision {
	switch {
	case !m.Picture.Exists():
		return device.Float64
	case w.Info.Precision == device.Auto:
		return device.Float32
	default:
		return w.Info.Precision
	}
}

// batchEntries keeps a batch's state within 150 MB.
const batchEntries = 1 << 20

// Apply writes the repairs of x into clean, which starts as a copy of x. progress may be nil.
func (m *Model) Apply(outer *device.Work, clean *mat.Dense, x mat.Matrix, progress func(done float64)) Findings {
	w := outer.Scope()
	defer w.Close()
	w.Precision = m.Precision(w)
	frames := m.Picture.framesOf(x)
	n, d := frames.Dims()
	size := min(max(batchEntries/d, 1), n)
	state := newState(w, m, size)
	var stages []*running
	for i := range m.Stages {
		stages = append(stages, state.upload(w, &m.Stages[i]))
	}
	verdict := newVerdict(m)
	estimates, chances := make([]float64, size*d), make([]float64, size*d)
	frame := make([]float64, d)
	for start := 0; start < n; start += size {
		if progress != nil {
			progress(float64(start) / float64(n))
		}
		end := min(start+size, n)
		batch := state.load(host.RowRange(frames, start, end), nil)
		state.start(batch, stages[0])
		state.sweep(batch, func(b block) { b.runAll(stages) })
		w.Download(estimates, batch.Of(jobs.Estimate))
		w.Download(chances, batch.Of(jobs.Chance))
		for i := start; i < end; i++ {
			host.ReadRow(frame, frames, i)
			verdict.rewrite(frame, estimates[(i-start)*d:][:d], chances[(i-start)*d:][:d])
			m.Picture.paste(clean, i, frame)
		}
	}
	return verdict.Findings
}

// finite holds a value within the range of float64.
func finite(v float64) float64 { return min(max(v, -math.MaxFloat64), math.MaxFloat64) }
