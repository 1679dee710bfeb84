package tablerepair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// codedRow is the planes that a sample starts with, which are those before jobs.Filled. They are 0 until they are set.
type codedRow struct{ Values, Present, Probabilities []float64 }

// state is the room on the device for samples under repair.
type state struct {
	W           *device.Work
	Entries     jobs.Entries
	Zeros, Ones device.Matrix // rows
	Coordinates device.Matrix // scratch

	plan   device.Blocks
	encode func(dst codedRow, sample []float64)
}

// newState has room for n samples of d entries, and for a subspace of the given rank. Several goroutines call encode at once.
func newState(w *device.Work, n, d, rank int, encode func(dst codedRow, sample []float64)) *state {
	size := device.Size(w.Precision)
	w.Require(int64(n) * int64(d) * int64(jobs.Planes*size))
	s := &state{W: w, Entries: jobs.Entries{Planes: w.New(n, jobs.Planes*d)}, Zeros: w.New(1, d), encode: encode}
	s.Ones = w.Row(w.Precision, slices.Repeat([]float64{1}, d))
	s.plan = w.Blocks(n, jobs.Planes*d*size, highestRank*d*size)
	s.Coordinates = w.Scratch(s.plan, max(highestRank, rank))
	return s
}

// Load codes samples into the first rows of the state, which then has only those.
func (s *state) Load(x *mat.Dense) {
	n, d := x.Dims()
	s.Entries = s.Entries.RowRange(0, n)
	coded := &host.Lazy{Rows: n, Cols: int(jobs.Filled) * d, Concurrent: true, Read: func(planes []float64, i int) {
		plane := func(p jobs.Plane) []float64 { return planes[int(p)*d:][:d] }
		clear(planes)
		s.encode(codedRow{plane(jobs.Given), plane(jobs.Present), plane(jobs.Probability)}, x.RawRowView(i))
	}}
	s.W.Set(s.Entries.Planes.ColRange(0, coded.Cols), coded)
}

// Run takes each batch of x through all the rounds. It then gives decide each sample, with its estimates and its probabilities
// of damage, on several goroutines at once. It decides on one batch while a card is busy with the next.
func (s *state) Run(x mat.Matrix, rounds func(block), decide func(i int, sample, estimates, probabilities []float64), options solver.Options) {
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

// block is some samples, with the kernels that may work on them.
type block struct {
	device.Kernels
	jobs.Repair
	jobs.Entries
	*state
	Place device.Block
}

// Sweep calls step on blocks that cover the samples.
func (s *state) Sweep(step func(block)) {
	s.W.Sweep(s.plan, 0, s.Entries.Planes.Rows, func(k device.Kernels, b device.Block) {
		step(block{k, jobs.Of[jobs.Repair](k), s.Entries.RowRange(b.Start, b.End), s, b})
	})
}

// Start puts every missing entry and every suspect at the centre, and forgets any earlier samples. Each sample is first taken to be
// so many times as noisy as is usual. It returns a plane that marks the missing entries, and lasts until the first round.
func (b block) Start(centre device.Matrix, walls jobs.Walls, noise float64) (missing device.Matrix) {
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
