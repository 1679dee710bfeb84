package imagerepair

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Images that are few or large are cut into tiles. The tiles are then many, and a model of them is small.
const (
	largeTile = 32
	smallTile = 16
	margin    = reach + 1 // pixels at a tile's edge, which are repaired from the next tile, where they have all their neighbours

	fewestWhole  = 48      // images, from which each pixel's stencil begins to differ
	largestWhole = 1 << 15 // entries, which make a model of 60 MB
)

// tiledFor chooses the tiles. A pixel that no image has can be learnt of only through them.
func (p Picture) tiledFor(sample *mat.Dense) Picture {
	n, d := sample.Dims()
	if max(p.Height, p.Width) <= smallTile {
		return p
	}
	hasDeadPixels := len(host.EmptyColumns(sample, labels.All(d))) > 0
	if n >= fewestWhole && d <= largestWhole && !hasDeadPixels {
		return p
	}
	p.Tile = largeTile
	if down, across := p.tiles(); rankFor(n*down*across, largeTile*largeTile) < highestRank || down*across == 1 { // a single tile is the whole image again
		p.Tile = smallTile
	}
	return p
}

// tiles counts those of one image.
func (p Picture) tiles() (down, across int) {
	stride := p.Tile - 2*margin
	count := func(side int) int { return (max(side-p.Tile, 0)+stride-1)/stride + 1 }
	return count(p.Height), count(p.Width)
}

func (p Picture) framesInImage() int {
	if p.Tile == 0 {
		return 1
	}
	down, across := p.tiles()
	return down * across
}

// span is a tile along one side of an image. It begins at start, and answers for the pixels [from, to).
type span struct{ start, from, to int }

func (p Picture) span(index, count, side int) span {
	stride := p.Tile - 2*margin
	s := span{start: max(min(index*stride, side-p.Tile), 0), from: index*stride + margin, to: (index+1)*stride + margin}
	if index == 0 {
		s.from = 0
	}
	if index == count-1 {
		s.to = side
	}
	return s
}

// locate returns the sample that a frame is a tile of, and its place there.
func (p Picture) locate(frame int) (sample int, rows, columns span) {
	down, across := p.tiles()
	return frame / (down * across), p.span(frame/across%down, down, p.Height), p.span(frame%across, across, p.Width)
}

// framesOf returns a view of the samples with a row for each frame.
func (p Picture) framesOf(samples *mat.Dense) mat.Matrix {
	if p.Tile == 0 {
		return samples
	}
	return &host.Lazy{
		Rows: samples.RawMatrix().Rows * p.framesInImage(), Cols: p.FrameWidth(), Concurrent: true,
		Read: func(dst []float64, frame int) { p.cut(dst, samples, frame) },
	}
}

// cut copies one frame of the samples.
func (p Picture) cut(dst []float64, samples *mat.Dense, frame int) {
	if p.Tile == 0 {
		copy(dst, samples.RawRowView(frame))
		return
	}
	sample, rows, columns := p.locate(frame)
	height, width := p.frame()
	image := samples.RawRowView(sample)
	for row := range height {
		copy(dst[row*width*p.Channels:][:width*p.Channels], image[((rows.start+row)*p.Width+columns.start)*p.Channels:])
	}
}

// paste writes the pixels that a frame answers for into its sample.
func (p Picture) paste(samples *mat.Dense, frame int, values []float64) {
	if p.Tile == 0 {
		samples.SetRow(frame, values)
		return
	}
	sample, rows, columns := p.locate(frame)
	_, width := p.frame()
	image, length := samples.RawRowView(sample), (columns.to-columns.from)*p.Channels
	for row := rows.from; row < rows.to; row++ {
		inTile := (row-rows.start)*width + columns.from - columns.start
		copy(image[(row*p.Width+columns.from)*p.Channels:][:length], values[inTile*p.Channels:])
	}
}
