package repair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// state is the room on the device for samples under repair.
type state struct {
	w           *device.Work
	model       *Model
	entries     jobs.Entries
	plan        device.Blocks
	coordinates device.Matrix // scratch
	zeros, ones device.Matrix // rows
	// In an image, ring takes the mean of a pixel's eight neighbours, and offsets are those of a stencil.
	ring, ringOffsets, offsets device.Matrix
}

func newState(w *device.Work, m *Model, n int) *state {
	d, size := len(m.Coding.Centre), device.Size(w.Precision)
	w.Require(int64(n) * int64(d) * int64(jobs.Planes*size))
	s := &state{w: w, model: m, entries: jobs.Entries{Planes: w.New(n, jobs.Planes*d)}}
	s.plan = w.Blocks(n, jobs.Planes*d*size, highestRank*d*size)
	s.coordinates = w.Scratch(s.plan, max(highestRank, m.highestRank()))
	s.zeros = w.New(1, d)
	s.ones = w.Row(w.Precision, slices.Repeat([]float64{1}, d))
	if m.Picture.Exists() {
		weights, offsets := m.Picture.ring()
		s.ring = w.Put(w.Precision, weights)
		s.ringOffsets = w.Row(w.Precision, asFloats(offsets))
		s.offsets = w.Row(w.Precision, asFloats(m.Picture.Offsets()))
	}
	return s
}

func (m *Model) highestRank() (rank int) {
	for _, stage := range m.Stages {
		rank = max(rank, stage.Basis.RawMatrix().Rows)
	}
	return rank
}

func asFloats(values []int) []float64 {
	floats := make([]float64, len(values))
	for i, v := range values {
		floats[i] = float64(v)
	}
	return floats
}

// load codes frames into the first rows of the state. Far values are suspect, except in the trusted columns.
func (s *state) load(frames mat.Matrix, trusted []int) jobs.Entries {
	n, d := frames.Dims()
	e := s.entries.RowRange(0, n)
	row := make([]float64, d)
	s.w.Fill(e.Planes.ColRange(0, int(jobs.Filled)*d), func(planes []float64, i int) {
		host.ReadRow(row, frames, i)
		s.model.Coding.encode(planes, row)
		for _, j := range trusted {
			planes[int(jobs.Chance)*d+j] = 0
		}
	})
	return e
}

// block is some samples, with the kernels that may work on them.
type block struct {
	device.Kernels
	jobs.Repair
	jobs.Entries
	*state
	place device.Block
}

func (s *state) sweep(e jobs.Entries, step func(block)) {
	s.w.Sweep(s.plan, 0, e.Planes.Rows, func(k device.Kernels, b device.Block) {
		step(block{k, jobs.Of[jobs.Repair](k), e.RowRange(b.Start, b.End), s, b})
	})
}

// hasLongRows is true if a row has enough cells to show that it is noisy as a whole.
func (m *Model) hasLongRows() bool {
	const fewestCells = 24
	return len(m.Coding.Centre) >= fewestCells
}

// firstRow is how noisy a sample is first taken to be. A long row of a table is given any benefit, since its
// fill is far from settled, and comes down as it settles. In a short one, that benefit would be the culprit's.
func (m *Model) firstRow() float64 {
	if m.Picture.Exists() || !m.hasLongRows() {
		return 1
	}
	return farthest
}

// start puts every gap and every suspect at its column's centre, and forgets any earlier samples.
func (s *state) start(e jobs.Entries, first *running) {
	zero, one := s.zeros, s.ones
	s.sweep(e, func(b block) {
		for plane := jobs.Filled; plane < jobs.Planes; plane++ {
			b.Copy(b.Of(plane), zero)
		}
		b.Copy(b.Of(jobs.Estimate), first.centre)
		b.Copy(b.Of(jobs.Variance), one)
		b.Add(b.Of(jobs.Row), s.model.firstRow(), one, 0, one)
		b.Mend(b.Entries, jobs.Mending{Walls: first.gauging.Walls, Step: 1})
		b.Copy(b.Of(jobs.Move), zero)
		gaps := b.Of(jobs.Residual) // which is not in use yet
		b.Add(gaps, 1, one, -1, b.Of(jobs.Present))
		if s.model.Picture.Exists() {
			b.Band(b.Of(jobs.NearGaps), gaps, s.ring, s.ringOffsets)
		} else { // a cell's neighbours are its whole row
			count := b.place.In(s.coordinates).ColRange(0, 1)
			b.Norms(count, gaps, device.L1)
			b.Add(b.Of(jobs.NearGaps), 1/float64(b.Width()), count, 0, zero)
		}
	})
}

const (
	// heldRounds come before any entry is judged, so that gaps and suspects are filled from the others first.
	heldRounds = 2
	// Until settledRound the damage still bends the estimates, and so hides itself. These things hold until then:
	//   - A table's cell is set aside if it misses by a suspicious number of deviations.
	//   - It may yet be right, so the cells that rest on it get the benefit of its whole miss. That leaves the likeliest culprit.
	//   - A high rate of damage in images needs no proof.
	//   - A pixel's channels do not predict each other, which fills slowly where all of them are unsure.
	settledRound = 8
	suspicious   = 4
)

// runAll takes the block through every round of every stage.
func (b block) runAll(stages []*running) {
	round := 0
	for _, stage := range stages {
		for range stage.rounds {
			b.project(stage)
			b.finishRound(stage, round)
			round++
		}
	}
	if b.model.isLinked() {
		b.steady()
	}
}

// steady draws each estimate towards its fill, as far as it rests on other fills, whose errors it may magnify.
func (b block) steady() {
	estimate, filled, brake := b.Of(jobs.Estimate), b.Of(jobs.Filled), b.Of(jobs.Crowding)
	b.Add(brake, couplingScale, brake, 1, b.ones)
	b.Add(estimate, 1, estimate, -1, filled)
	b.Divide(estimate, estimate, brake)
	b.Add(estimate, 1, estimate, 1, filled)
}

// project sets the residual to (I − H)(filled − centre).
func (b block) project(stage *running) {
	residual := b.Of(jobs.Residual)
	coordinates := b.place.In(b.coordinates).ColRange(0, stage.basis.Rows)
	b.Add(residual, 1, b.Of(jobs.Filled), -1, stage.centre)
	b.Multiply(coordinates, 1, residual, stage.across, 0)
	b.Multiply(residual, -1, coordinates, stage.basis, 1)
}

// The fills are a Jacobi iteration with momentum. It is stable up to an eigenvalue of 2(1 + momentum)/step,
// which is 4.7, and a stencil that sharpens reaches about 3.
const step, momentum = 0.6, 0.4

// finishRound does the rest of a round, after project.
func (b block) finishRound(stage *running, round int) {
	if b.model.Picture.Exists() {
		b.lookAround(stage)
	}
	if !stage.influence.Empty() { // an estimate is as unsure as the entries that it rests on
		b.Multiply(b.Of(jobs.Context), 1, b.Of(jobs.Doubt), stage.influence, 0)
	}
	judging := stage.judging
	if round < heldRounds {
		judging.Pace = 0
	}
	mending := jobs.Mending{Walls: stage.gauging.Walls, Step: step, Momentum: momentum}
	if round < settledRound && !b.model.Picture.Exists() {
		judging.Evident = suspicious
		mending.Rivalry = 1
	}
	b.Gauge(b.Entries, stage.gauging)
	b.Judge(b.Entries, judging)
	if !stage.coupling.Empty() {
		unsure := b.Of(jobs.Residual) // which has been used
		b.Add(unsure, 1, b.Of(jobs.Chance), -1, b.Of(jobs.Present))
		b.Add(unsure, 1, unsure, 1, b.ones)
		b.Multiply(b.Of(jobs.Crowding), 1, unsure, stage.coupling, 0)
	}
	b.Mend(b.Entries, mending)
}

// roughness is the share of the variance among a pixel's neighbours by which it is expected to miss.
const roughness = 0.05

// lookAround sets the planes that come from a pixel's neighbours.
func (b block) lookAround(stage *running) {
	if !stage.stencil.Empty() {
		b.Band(b.Of(jobs.Local), b.Of(jobs.Residual), stage.stencil, b.offsets)
	}
	b.Band(b.Of(jobs.Near), b.Of(jobs.Chance), b.ring, b.ringOffsets)

	filled, context := b.Of(jobs.Filled), b.Of(jobs.Context)
	spare := b.Of(jobs.Variance) // which Gauge is about to set
	b.Times(spare, filled, filled)
	b.Band(context, spare, b.ring, b.ringOffsets)
	b.Band(spare, filled, b.ring, b.ringOffsets)
	b.Times(spare, spare, spare)
	b.Add(context, roughness, context, -roughness, spare)
}
