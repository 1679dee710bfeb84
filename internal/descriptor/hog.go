package descriptor

import (
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
)

// A local HOG is 2×2 cells, each with the 31 values of Felzenszwalb, Girshick, McAllester and Ramanan (2010).
const (
	hogCell       = 8 // pixels
	hogDirections = 18
	hogCellWidth  = hogDirections + hogDirections/2 + 4
	hogWidth      = 4 * hogCellWidth
	hogMargin     = 20 // which leaves room for the cells around those of a pixel at the edge

	// Both the stride and a cell are even, so histograms are needed only at every second pixel.
	hogLattice = 2
)

// hog describes the surroundings of every sixth pixel, column by column.
func hog(s *workspace, p raster) locals {
	cells := histogramsOf(s, p)
	across, down := (p.Width+stride-1)/stride, (p.Height+stride-1)/stride
	found := newLocals(across*down, hogWidth)
	for i := range found.Rows {
		x, y := i/down*stride, i%down*stride
		found.cells[i] = pyramidCell(float64(x+1), float64(y+1), p)
		for part := range 4 {
			centreX := hogMargin + x - hogCell/2 + part/2*hogCell
			centreY := hogMargin + y - hogCell/2 + part%2*hogCell
			cells.describe(found.Row(i)[part*hogCellWidth:], centreX/hogLattice, centreY/hogLattice)
		}
	}
	return found
}

// cellMap holds a cell at each point of the lattice.
type cellMap struct {
	histograms plane // with the directions of a point together
	energies   plane // the squared length of each histogram, with opposite directions joined
}

// histogramsOf spreads each pixel's gradient over the cells within reach, by a tent along each axis.
func histogramsOf(s *workspace, p raster) cellMap {
	var channels []plane
	for c := range p.Channels {
		channels = append(channels, s.mirrored(blas.Dense(p.Height, p.Width, p.Channel(c)), hogMargin))
	}
	height, width := channels[0].Rows, channels[0].Cols
	rows, points := height/hogLattice+1, width/hogLattice+1
	m := cellMap{histograms: s.plane(rows, points*hogDirections), energies: s.plane(rows, points)}
	line := s.plane(1, points*hogDirections).Data
	for y := 1; y < height-1; y++ {
		clear(line)
		for x := 1; x < width-1; x++ {
			direction, size := strongestGradient(channels, y*width+x)
			first, end := withinReach(x, points)
			for point := first; point < end; point++ {
				line[point*hogDirections+direction] += size * cellTent[point*hogLattice-x+hogCell]
			}
		}
		first, end := withinReach(y, rows)
		for row := first; row < end; row++ {
			s.addTo(m.histograms.Row(row), cellTent[row*hogLattice-y+hogCell], line)
		}
	}
	for point := range m.energies.Data {
		histogram := m.histograms.Data[point*hogDirections:][:hogDirections]
		for k := range hogDirections / 2 {
			both := histogram[k] + histogram[k+hogDirections/2]
			m.energies.Data[point] += both * both
		}
	}
	return m
}

// withinReach returns the points of the lattice that are less than a cell from a pixel.
func withinReach(pixel, points int) (first, end int) {
	return max(pixel-hogCell+hogLattice, 0) / hogLattice, min((pixel+hogCell-1)/hogLattice+1, points)
}

var cellTent = tabulate(1, 2*hogCell, func(_, at int) float64 { return 1 - math.Abs(float64(at-hogCell))/hogCell }).Data

// strongestGradient takes the channel that changes most, and returns the nearest of the directions, which are 20° apart.
func strongestGradient(channels []plane, at int) (direction int, size float32) {
	var dx, dy, square float32
	for c := range channels {
		data, width := channels[c].Data, channels[c].Cols
		across, down := data[at+1]-data[at-1], data[at+width]-data[at-width]
		if own := across*across + down*down; own > square {
			dx = across
			dy = down
			square = own
		}
	}
	// In the first quadrant, count the borders between directions that the gradient has passed.
	run, rise := float32(math.Abs(float64(dx))), float32(math.Abs(float64(dy)))
	for _, slope := range &borderSlopes {
		direction += int(1 - bit(slope*run-rise))
	}
	// A vertical gradient lies on a border, and takes the lower direction.
	switch {
	case dx < 0 && dy >= 0:
		direction = hogDirections/2 - direction
	case dx <= 0 && dy < 0:
		direction += hogDirections / 2
	case dy < 0:
		direction = (hogDirections - direction) % hogDirections
	}
	return direction, float32(math.Sqrt(float64(square)))
}

// borderSlopes are the tangents of 10°, 30°, 50° and 70°.
var borderSlopes = [4]float32(tabulate(1, 4, func(_, k int) float64 { return math.Tan(float64(2*k+1) * math.Pi / hogDirections) }).Data)

// describe divides a cell's histogram by the length of each of the four blocks of 2×2 cells that hold it, and clips those.
// It adds to dst their sums for each direction, for each pair of opposite ones, and for each block.
func (m cellMap) describe(dst []float32, x, y int) {
	const (
		next        = hogCell / hogLattice
		half        = hogDirections / 2
		leastEnergy = 1e-4
		blockWeight = 0.2357 // 1/√18, so that both kinds of sum are projections on unit vectors
	)
	histogram := m.histograms.Row(y)[x*hogDirections:][:hogDirections]
	signed, unsigned, blocks := dst[:hogDirections], dst[hogDirections:][:half], dst[hogDirections+half:][:4]
	for block := range blocks {
		otherX, otherY := x+next-block/2*2*next, y+next-block%2*2*next
		energy := m.energies.At(y, x) + m.energies.At(y, otherX) + m.energies.At(otherY, x) + m.energies.At(otherY, otherX)
		inverse := 1 / float32(math.Sqrt(float64(energy+leastEnergy)))
		var sum float32
		for k, count := range histogram {
			value := min(count*inverse, mostShare)
			signed[k] += value / 2
			sum += value
		}
		for k := range unsigned {
			unsigned[k] += min((histogram[k]+histogram[k+half])*inverse, mostShare) / 2
		}
		blocks[block] = blockWeight * sum
	}
}
