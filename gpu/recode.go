//go:build cuda

package gpu

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// As in kernels/recode.cuh.
const (
	mostCodes = 64 // MOST_CODES
	tileSide  = 64 // SIDE
	tileDepth = 32 // DEPTH
	tileTeam  = 16 // TEAM
)

// fewestTiledRows gives a large card's processors a tile each. A test lowers it.
var fewestTiledRows = 128 * blockThreads

// Recode fuses its products with the steps between them, where that gains. Taking the codes in c groups, it passes over
// the data 4c + 3 times, and the separate steps 11 times. Their products are cuBLAS's, which are faster than ours in float64.
func (s *session) Recode(r device.Recoding) {
	r.MustFit()
	if r.X.Precision == device.Float32 && r.Codes.Cols <= 2*mostCodes && r.X.Rows >= fewestTiledRows {
		s.recodeInTiles(r)
		return
	}
	s.Sweep(r.Plan, 0, r.X.Rows, func(k device.Kernels, b device.Block) {
		s.crossInBlocks(r.Sums, min(b.Start, 1), b.Of(r.Codes), r.Steps(k, b))
	})
}

func (s *session) recodeInTiles(r device.Recoding) {
	split, errors := r.Split, r.Stats.ColRange(1, 2)
	for first, beyond := range host.Spans(r.Codes.Cols, mostCodes) {
		s.launch("target_times", r.X, grid{countOf(r.X.Rows, blockThreads), blockThreads, 1}, r.Codes.ColRange(first, beyond),
			r.X, r.T, errors, split.Norm, split.Limit, split.Carry, r.OfTarget.ColRange(first, beyond), beyond-first)
	}
	s.Multiply(r.Codes, 1, r.Goals, r.OfGoals, 1)
	s.launch("shrink_to_fit", r.X, grid{countOf(r.X.Rows, tileSide), tileTeam, blockThreads / tileTeam}, r.T,
		r.X, r.Codes, r.Atoms, r.Atoms.Rows, split.Norm, split.Limit, split.Carry, split.NextLimit, split.Relax, r.Stats)
	for first, beyond := range host.Spans(r.Codes.Cols, mostCodes) {
		s.targetCross(r.Sums.RowRange(first, beyond).T(), r.X, r.T, errors, split.Settled(), r.Codes.ColRange(first, beyond))
	}
}

// targetCross sets the float64 dst to Gᵀ·codes, for the Target G of x and t. As in addCross, the rows are cut into parts.
func (s *session) targetCross(dst, x, t, errors device.Matrix, split device.Split, codes device.Matrix) {
	const busyBlocks = 4096 // several times what a card holds at once
	tiles := countOf(x.Cols, blockThreads)
	room := max(min(partsEntries/(dst.Rows*dst.Cols), busyBlocks/tiles), 1)
	partRows := min(max(countOf(x.Rows, room*tileDepth)*tileDepth, fewestPartRows), sumRows)
	inBlocks(x, room*partRows, func(start, end int) {
		b, count := device.Block{Start: start, End: end}, countOf(end-start, partRows)
		parts := s.scratch(device.Float32, count*dst.Rows, dst.Cols)
		defer s.Free(parts)
		s.launch("target_cross", b.Of(x), grid{count * tiles, blockThreads, 1}, parts,
			b.Of(x), b.Of(t), b.Of(errors), split.Norm, split.Limit, split.Carry, b.Of(codes), codes.Cols, partRows)
		s.onEntries("join", shapeOf(device.Float32, dst.Rows, dst.Cols), dst, min(start, 1), parts, count, x, codes, 0)
	})
}

// countOf returns how many parts of a size cover n.
func countOf(n, size int) int { return (n + size - 1) / size }
