//go:build cuda

package gpu

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

func (s *session) MultiplySparse(dst device.Matrix, alpha float64, a jobs.Sparse, b device.Matrix) {
	device.MustMatch(dst, device.Matrix{Rows: a.Starts.Cols - 1, Cols: b.Cols})
	s.onEntries("multiply_sparse", dst, dst, alpha, a.Starts, a.Columns, a.Values, b)
}

// GroupSums gives each of some slots sums of its own, which needs no atomics and so is repeatable.
func (s *session) GroupSums(dst, x, groups device.Matrix) {
	device.MustMatch(groups, device.Matrix{Rows: x.Rows, Cols: 1})
	if dst.Empty() {
		return
	}
	// One thread adds up the slots of each sum, so more would take longer to add up than to fill.
	const mostSlots = 1024
	slots := max(min(partsEntries/(dst.Rows*dst.Cols), x.Rows/dst.Rows, mostSlots), 1)
	sums := s.Alloc(device.Float64, slots*dst.Rows, dst.Cols)
	defer s.Free(sums)
	s.onEntries("group_sums", shapeOf(x.Precision, slots, x.Cols), sums, dst.Rows, x, groups, x.Rows)
	none := sums.RowRange(0, 0)
	s.onEntries("join", dst, dst, 0, sums, slots, none, none, 0)
}
