package imagerepair

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
)

// frames is the state of some frames under repair. Each has a row of all, of which the others are views.
type frames struct {
	all            device.Matrix
	given, present device.Matrix        // the coded value or 0; 1, or 0 where it is missing
	fit, detail    device.Matrix        // whose sum estimates the intact value
	damage         [Kinds]device.Matrix // the probability of each kind, which is 0 for a missing value
	unexplained    device.Matrix        // the contrast between the values and the subspace, were all of them trusted
	codes          device.Matrix        // fit = centre + codes·basis
	tallies        device.Matrix        // the evidence of each kind, and then how many values are missing
}

// planesOfState counts the views that are as wide as a frame.
const planesOfState = 5 + Kinds

func newFrames(w *device.Work, n, d, rank int) frames {
	width := planesOfState*d + rank + Kinds + 1
	w.Require(int64(n) * int64(width) * int64(device.Size(w.Precision)))
	return framesIn(w.New(n, width), d)
}

func framesIn(all device.Matrix, d int) frames {
	plane, tallies := func(p int) device.Matrix { return all.ColRange(p*d, (p+1)*d) }, all.Cols-Kinds-1
	return frames{
		all, plane(0), plane(1), plane(2), plane(3), [Kinds]device.Matrix{plane(4), plane(5)}, plane(6),
		all.ColRange(planesOfState*d, tallies), all.ColRange(tallies, all.Cols),
	}
}

func (f frames) rowRange(start, end int) frames {
	return framesIn(f.all.RowRange(start, end), f.given.Cols)
}

// load returns the first of the frames, with coded values in which NaN is missing.
func (f frames) load(w *device.Work, coded mat.Matrix) frames {
	n, _ := coded.Dims()
	f = f.rowRange(0, n)
	w.Set(f.given, coded)
	return f
}

// workspace is the room in which a device's workers take frames through the rounds.
type workspace struct {
	w *device.Work
	filters
	zero, one device.Matrix // rows
	// Rows too, with the scales of contrast: one that tells unlike values apart, and one for the residual of a stiff fit.
	fine, coarse device.Matrix
	telltale     device.Matrix // a row of [Model.Telltale], or empty

	plan              device.Blocks
	planes, vectors   device.Matrix // scratch for a block, in the width of a frame and in that of its codes
	span              int           // frames whose features stay in cache
	features, network device.Matrix // scratch for a span, with rows for each worker
}

func (p Picture) newWorkspace(w *device.Work, n, rank int) *workspace {
	const planes, vectors, scalars, valuesInCache, coarse = 5, 3, 4, 16384, 0.15
	d, size := p.FrameWidth(), device.Size(w.Precision)
	constant := func(value float64) device.Matrix { return w.Row(w.Precision, slices.Repeat([]float64{value}, d)) }
	s := &workspace{w: w, filters: p.filters(w), zero: constant(0), one: constant(1), fine: constant(halfLevel), coarse: constant(coarse)}
	s.plan = w.Blocks(n, (planesOfState+planes)*d*size, rank*d*size)
	s.planes, s.vectors = w.Scratch(s.plan, planes*d), w.Scratch(s.plan, vectors*rank+scalars)
	s.span = min(max(min(w.Batch(valuesInCache), repair.EnoughEntries/2)/d, 1), s.plan.Rows)
	room := s.span*d + 64/size // a cache line more, or the features of one value would often share a set of the cache
	s.features, s.network = w.New(s.plan.Workers*(inputs+spares), room), w.New(s.plan.Workers*activations, room)
	return s
}

func (m *Model) newWorkspace(w *device.Work, n, rank int) *workspace {
	s := m.Picture.newWorkspace(w, n, rank)
	if m.Telltale > 0 {
		s.telltale = w.Row(w.Precision, slices.Repeat([]float64{m.Telltale}, m.Picture.FrameWidth()))
	}
	return s
}

// block is some frames, with the kernels that may work on them.
type block struct {
	device.Kernels
	jobs.Images
	frames
	*workspace
	*resident
	place device.Block
}

// sweep calls step on blocks that cover the frames.
func (s *workspace) sweep(f frames, r *resident, step func(block)) {
	plan := s.plan // whose workers all get a share of a few frames
	plan.Rows = min(plan.Rows, s.w.Blocks(f.all.Rows, 0, 0).Rows)
	s.w.Sweep(plan, 0, f.all.Rows, func(k device.Kernels, place device.Block) {
		place.Slot = place.Slot / plan.Rows * s.plan.Rows
		step(block{k, jobs.Of[jobs.Images](k), f.rowRange(place.Start, place.End), s, r, place})
	})
}

// spans calls do on a few of the block's frames at a time, with the row of the first among all.
func (b block) spans(do func(part block, first int)) {
	for start, end := range host.Spans(b.all.Rows, b.span) {
		part := b
		part.frames = b.rowRange(start, end)
		do(part, b.place.Start+start)
	}
}

// plane returns one of the block's scratch.
func (b *block) plane(p int) device.Matrix {
	return b.place.In(b.planes).ColRange(p*b.given.Cols, (p+1)*b.given.Cols)
}

// owned returns this worker's rows of the scratch for a span, with a column for each value.
func (b *block) owned(scratch device.Matrix) device.Matrix {
	rows, worker := scratch.Rows/b.plan.Workers, b.place.Slot/b.plan.Rows
	return scratch.RowRange(worker*rows, (worker+1)*rows).ColRange(0, b.given.Rows*b.given.Cols)
}

// planeOf returns a row of such scratch, in the shape of the frames.
func (b *block) planeOf(scratch device.Matrix, row int) device.Matrix {
	return scratch.RowRange(row, row+1).Reshape(b.given.Rows, b.given.Cols)
}

func (b *block) apply(f filter, dst, x device.Matrix) { b.Band(dst, x, f.weights, f.offsets) }
