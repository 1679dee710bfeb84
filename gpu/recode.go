//go:build cuda

package gpu

import (
	"github.com/clrr-go/lowrank/internal/device"
)

// As in kernels/recode.cuh.
const (
	blockCodes = 64 // MOST_CODES
	tileSide   = 64 // SIDE
	tileDepth  = 32 // DEPTH
	tileTeam   = 16 // TEAM
)

// tiledLimits bound the shapes on which the fused kernels gain, as BenchmarkRecode found on an H100. A test widens them.
var tiledLimits = struct{ fewestRows, mostCodes int }{1 << 14, 128}

// Recode fuses its products with the steps between them, and so passes over the data 7 times and not 11.
// But cuBLAS's products are faster than ours, which counts for more in float64, and on many codes. The fused kernels know no missing values.
func (s *session) Recode(r device.Recoding) {
	r.MustFit()
	if r.X.Precision == device.Float32 && r.X.Rows >= tiledLimits.fewestRows && r.Codes.Cols <= tiledLimits.mostCodes && r.Missing.Marks.Empty() {
		s.recodeInTiles(r)
		return
	}
	s.Sweep(r.Plan, 0, r.X.Rows, func(k device.Kernels, b device.Block) {
		s.crossInBlocks(r.Sums, min(b.Start, 1), b.Of(r.Codes), r.Steps(k, b))
	})
}

func (s *session) recodeInTiles(r device.Recoding) {
	split, errors := r.Split, r.Stats.ColRange(1, 2)
	spans, span := spansOf(r.Codes.Cols)
	s.launch("target_times", r.X, grid{countOf(r.X.Rows, blockThreads) * spans, blockThreads, 1}, r.Codes,
		r.X, r.T, errors, split.Norm, split.Limit, split.Carry, r.OfTarget, r.Codes.Cols, span)
	s.Multiply(r.Codes, 1, r.Goals, r.OfGoals, 1)
	s.launch("shrink_to_fit", r.X, grid{countOf(r.X.Rows, tileSide), tileTeam, blockThreads / tileTeam}, r.T,
		r.X, r.Codes, r.Atoms, r.Atoms.Rows, split.Norm, split.Limit, split.Carry, split.NextLimit, split.Relax, r.Stats)
	s.targetCross(r.Sums.T(), r.X, r.T, errors, split.Settled(), r.Codes)
}

// targetCross sets the float64 dst to Gᵀ·codes, for the Target G of x and t. As in addCross, the rows are cut into parts.
func (s *session) targetCross(dst, x, t, errors device.Matrix, split device.Split, codes device.Matrix) {
	const busyBlocks = 4096 // many times what a card holds at once
	spans, span := spansOf(codes.Cols)
	blocksOfPart := countOf(x.Cols, blockThreads) * spans
	room := max(min(partsEntries/(dst.Rows*dst.Cols), busyBlocks/blocksOfPart), 1)
	partRows := min(max(countOf(x.Rows, room*tileDepth)*tileDepth, fewestPartRows), sumRows)
	inBlocks(x, room*partRows, func(start, end int) {
		b, count := device.Block{Start: start, End: end}, countOf(end-start, partRows)
		parts := s.scratch(device.Float32, count*dst.Rows, dst.Cols)
		defer s.Free(parts)
		s.launch("target_cross", b.Of(x), grid{count * blocksOfPart, blockThreads, 1}, parts,
			b.Of(x), b.Of(t), b.Of(errors), split.Norm, split.Limit, split.Carry, b.Of(codes), codes.Cols, span, partRows)
		s.onEntries("join", shapeOf(device.Float32, dst.Rows, dst.Cols), dst, min(start, 1), parts, count, x, codes, 0)
	})
}

// spansOf shares the codes evenly between as few blocks as can take them.
func spansOf(codes int) (spans, span int) {
	const grain = 16 // a quad for each of four lanes
	spans = countOf(codes, blockCodes)
	return spans, countOf(codes, spans*grain) * grain
}
