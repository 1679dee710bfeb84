package repair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Coded is the planes that a sample starts with, which are those before jobs.Filled. They are 0 until they are set.
type Coded struct{ Values, Kinds, Present, Probabilities []float64 }

// State is the room on the device for samples under repair.
type State struct {
	W           *device.Work
	Entries     jobs.Entries
	Zeros, Ones device.Matrix // rows
	Coordinates device.Matrix // scratch

	plan   device.Blocks
	encode func(dst Coded, sample []float64)
}

// NewState has room for n samples of d entries, and for a subspace of the given rank. Several goroutines call encode at once.
func NewState(w *device.Work, n, d, rank int, encode func(dst Coded, sample []float64)) *State {
	size := device.Size(w.Precision)
	w.Require(int64(n) * int64(d) * int64(jobs.Planes*size))
	s := &State{W: w, Entries: jobs.Entries{Planes: w.New(n, jobs.Planes*d)}, Zeros: w.New(1, d), encode: encode}
	s.Ones = w.Row(w.Precision, slices.Repeat([]float64{1}, d))
	s.plan = w.Blocks(n, jobs.Planes*d*size, highestRank*d*size)
	s.Coordinates = w.Scratch(s.plan, max(highestRank, rank))
	return s
}

// BatchSize returns how many of n samples to repair at a time, so that their state stays within 150 MB.
func BatchSize(n, d int) int { return min(max(EnoughEntries/2/d, 1), n) }

// Load codes samples into the first rows of the state, which then has only those.
func (s *State) Load(x *mat.Dense) {
	n, d := x.Dims()
	s.Entries = s.Entries.RowRange(0, n)
	coded := &host.Lazy{Rows: n, Cols: int(jobs.Filled) * d, Concurrent: true, Read: func(planes []float64, i int) {
		plane := func(p jobs.Plane) []float64 { return planes[int(p)*d:][:d] }
		clear(planes)
		s.encode(Coded{plane(jobs.Given), plane(jobs.Kind), plane(jobs.Present), plane(jobs.Probability)}, x.RawRowView(i))
	}}
	s.W.Set(s.Entries.Planes.ColRange(0, coded.Cols), coded)
}

// Run takes each batch of x through all the rounds. It then gives decide each sample, with its estimates and its probabilities
// of damage, on several goroutines at once. It decides on one batch while a card is busy with the next.
func (s *State) Run(x mat.Matrix, rounds func(Block), decide func(i int, sample, estimates, probabilities []float64), options solver.Options) {
	n, d := x.Dims()
	size := s.Entries.Planes.Rows
	samples, spare := host.Make[float64](size*d), host.Make[float64](size*d)
	estimates, probabilities := host.Make[float64](size*d), host.Make[float64](size*d)
	decideOnLast := func() {}
	for start, end := range host.Spans(n, size) {
		options.Report("repairing", float64(start)/float64(n))
		samples, spare = spare, samples
		batch := host.CloneInto(samples, host.RowRange(x, start, end))
		s.Load(batch)
		s.Sweep(rounds)
		decideOnLast()
		s.W.Download(estimates, s.Entries.Of(jobs.Estimate))
		s.W.Download(probabilities, s.Entries.Of(jobs.Probability))
		decideOnLast = func() {
			host.EachRow(batch, func(i int, sample []float64) { decide(start+i, sample, estimates[i*d:][:d], probabilities[i*d:][:d]) })
		}
	}
	decideOnLast()
}

// Block is some samples, with the kernels that may work on them.
type Block struct {
	device.Kernels
	jobs.Repair
	jobs.Entries
	*State
	Place device.Block
}

// Sweep calls step on blocks that cover the samples.
func (s *State) Sweep(step func(Block)) {
	s.W.Sweep(s.plan, 0, s.Entries.Planes.Rows, func(k device.Kernels, b device.Block) {
		step(Block{k, jobs.Of[jobs.Repair](k), s.Entries.RowRange(b.Start, b.End), s, b})
	})
}

// Start puts every missing entry and every suspect at the centre, and forgets any earlier samples. Each sample is first taken to be
// so many times as noisy as is usual. It returns a plane that marks the missing entries, and lasts until Project.
func (b Block) Start(centre device.Matrix, walls jobs.Walls, noise float64) (missing device.Matrix) {
	for plane := jobs.Filled; plane < jobs.Planes; plane++ {
		b.Copy(b.Of(plane), b.Zeros)
	}
	b.Copy(b.Of(jobs.Estimate), centre)
	b.Copy(b.Of(jobs.Variance), b.Ones)
	b.Add(b.Of(jobs.Row), noise, b.Ones, 0, b.Ones)
	b.Mend(b.Entries, jobs.Mending{Walls: walls, Step: 1})
	b.Copy(b.Of(jobs.Move), b.Zeros)
	b.Add(b.Of(jobs.Residual), 1, b.Ones, -1, b.Of(jobs.Present))
	return b.Of(jobs.Residual)
}

// Project sets the residual to (I − H)(filled − centre).
func (b Block) Project(stage *Resident) {
	residual := b.Of(jobs.Residual)
	coordinates := b.Place.In(b.Coordinates).ColRange(0, stage.Basis.Rows)
	b.Add(residual, 1, b.Of(jobs.Filled), -1, stage.Centre)
	b.Multiply(coordinates, 1, residual, stage.across, 0)
	b.Multiply(residual, -1, coordinates, stage.Basis, 1)
}

// Weigh sets each entry's estimate, its variance, and its probability of damage.
func (b Block) Weigh(stage Resident, round int) {
	const heldRounds = 2 // in which missing entries and suspects are filled from the others, before any is judged
	if round < heldRounds {
		stage.Pace = 0
	}
	b.Gauge(b.Entries, stage.Gauging)
	b.Judge(b.Entries, stage.Judging)
}

// Move takes a step of a Jacobi iteration with momentum. It is stable up to an eigenvalue of 2(1 + momentum)/step,
// which is 4.7, and a stencil that sharpens reaches about 3.
func (b Block) Move(stage *Resident, rivalry float64) {
	const step, momentum = 0.6, 0.4
	b.Mend(b.Entries, jobs.Mending{Walls: stage.Walls, Step: step, Momentum: momentum, Rivalry: rivalry})
}
