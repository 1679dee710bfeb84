package descriptor

import (
	"math"
	"math/bits"
)

// LBP (Ojala, Pietikäinen and Mäenpää, 2002) counts the patterns of which eight neighbours are at least as bright as a pixel.
const (
	lbpBins  = 59 // one for each pattern with at most two changes around the circle, and one for the rest
	lbpWidth = lbpBins * (1 + 4 + 16)

	// The paper's toolbox lays the image out once for each channel, even if it is grey, and lets the last cell
	// of each row run on to the end of the last copy. Its values can be matched only by doing the same.
	lbpCopies = 3
)

// lbpLevels are the grids. Each lists its cells in the order in which they are written, as numbered by rows.
var lbpLevels = []struct {
	side  int
	total float32 // of its histograms
	cells []int
}{
	{1, 1, []int{0}},
	{2, 4, []int{0, 1, 3, 2}},
	{4, 32, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}},
}

func lbp(s *workspace, p raster, dst []float32) {
	patterns := patternsOf(p.Luma())
	clear(dst)
	for _, level := range lbpLevels {
		histograms := dst[:len(level.cells)*lbpBins]
		dst = dst[len(histograms):]
		edge := func(at, length int) int { return int(math.Round(float64(at*length) / float64(level.side))) }
		for i, cell := range level.cells {
			row, column := cell/level.side, cell%level.side
			left, right := edge(column, p.Width), edge(column+1, p.Width)
			if column == level.side-1 {
				right = lbpCopies * p.Width
			}
			// A pixel counts only if its neighbours are in the cell too.
			for y := edge(row, p.Height) + 1; y < edge(row+1, p.Height)-1; y++ {
				tally(histograms[i*lbpBins:], patterns[y*p.Width:][:p.Width], left+1, right-1)
			}
		}
		if count := s.AbsSum(histograms); count > 0 {
			s.Affine(histograms, level.total/count, histograms, 0)
		}
	}
}

// tally counts the bins from start to end of a row that repeats.
func tally(histogram []float32, row []uint8, start, end int) {
	var counts [256]int32
	for start < end {
		run := row[start%len(row):]
		run = run[:min(len(run), end-start)]
		for _, bin := range run {
			counts[bin]++
		}
		start += len(run)
	}
	for bin, count := range counts[:lbpBins] {
		histogram[bin] += float32(count)
	}
}

// patternsOf returns each pixel's bin, but for the first and the last row. A row wraps around.
// The neighbours lie on the unit circle, anticlockwise from the right.
func patternsOf(grey raster) []uint8 {
	const (
		// A diagonal neighbour is interpolated from the corner pixel, and the two pixels beside it.
		corner = 0.5
		beside = math.Sqrt2/2 - corner
	)
	width, levels := grey.Width, grey.Values
	patterns := make([]uint8, len(levels))
	for y := 1; y < grey.Height-1; y++ {
		above, row, below := levels[(y-1)*width:][:width], levels[y*width:][:width], levels[(y+1)*width:][:width]
		left := width - 1
		for x, centre := range row {
			right := x + 1
			if right == width {
				right = 0
			}
			east, west := row[right]-centre, row[left]-centre
			north, south := above[x]-centre, below[x]-centre
			pattern := bit(east) | bit(north)<<2 | bit(west)<<4 | bit(south)<<6
			pattern |= bit(beside*(east+north)+corner*(above[right]-centre)) << 1
			pattern |= bit(beside*(north+west)+corner*(above[left]-centre)) << 3
			pattern |= bit(beside*(west+south)+corner*(below[left]-centre)) << 5
			pattern |= bit(beside*(south+east)+corner*(below[right]-centre)) << 7
			patterns[y*width+x] = uniformBins[pattern]
			left = x
		}
	}
	return patterns
}

func bit(difference float32) uint8 {
	if difference >= 0 {
		return 1
	}
	return 0
}

var uniformBins = func() (bins [256]uint8) {
	var next uint8
	for pattern := range bins {
		bins[pattern] = lbpBins - 1
		if changes := uint8(pattern) ^ bits.RotateLeft8(uint8(pattern), 1); bits.OnesCount8(changes) <= 2 {
			bins[pattern] = next
			next++
		}
	}
	return bins
}()
