//go:build cuda

package gpu

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

func (s *session) Band(dst, x, weights, offsets device.Matrix) {
	device.MustMatch(dst, x)
	s.onEntries("band", shapeOf(dst.Precision, countOf(dst.Rows, heldEntries), dst.Cols), dst, x, weights, offsets, offsets.Cols, dst.Rows)
}

func (s *session) Autocorrelate(dst, x, lags device.Matrix) {
	s.onEntries("autocorrelate", shapeOf(x.Precision, lags.Cols, x.Cols), dst, x, lags, x.Rows)
}

func (s *session) Gauge(e jobs.Entries, g jobs.Gauging) {
	s.onRows("gauge", e.Of(jobs.Given), e.Planes, g.Gain, g.Usual, g.Common, g.Low, g.High,
		g.Fade, g.LeastRow, g.Width, g.Widening, float64(jobs.ResidualCap), float64(jobs.RowPrior))
}

func (s *session) Judge(e jobs.Entries, j jobs.Judging) {
	s.onEntries("judge", e.Of(jobs.Given), e.Planes, j.Ratios,
		j.Rate, j.Contagion, j.Evident, j.LeastEvident, j.Pace, jobs.NearestSquare, float64(jobs.FarthestSquare))
}

func (s *session) Mend(e jobs.Entries, m jobs.Mending) {
	s.onEntries("mend", e.Of(jobs.Given), e.Planes, m.Low, m.High, m.Step, m.Momentum, m.Rivalry)
}

// Tally has a thread for each entry. They add in fixed point, where the order cannot change a sum.
func (s *session) Tally(counts []jobs.Count, e jobs.Entries) {
	const (
		sumsInCell = 3
		copies     = 16 // of the counts, so that the blocks do not all queue for the commonest cell
	)
	shape := e.Of(jobs.Given)
	unit := math.Ldexp(1, 62-bits.Len(uint(shape.Rows*shape.Cols)))   // the finest at which no sum can overflow
	partial := s.Alloc(device.Float64, copies, sumsInCell*jobs.Cells) // whose entries are used as int64
	defer s.Free(partial)
	s.onEntries("tally", shape, e.Planes, partial, copies, unit)

	sums := make([]int64, partial.Cols)
	s.requestRows(rowsOf(partial), func(pinned unsafe.Pointer) {
		for own := range slices.Chunk(unsafe.Slice((*int64)(pinned), copies*len(sums)), len(sums)) {
			for at, addend := range own {
				sums[at] += addend
			}
		}
	})
	s.Wait()
	for cell := range counts {
		own := sums[sumsInCell*cell:]
		counts[cell] = jobs.Count{Entries: float64(own[0]) / unit, Probability: float64(own[1]) / unit, Near: float64(own[2]) / unit}
	}
}
