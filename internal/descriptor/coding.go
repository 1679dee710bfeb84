package descriptor

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg/kmeans"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

const (
	stride    = 6   // pixels between local descriptors
	mostShare = 0.2 // of a local descriptor's length that one gradient may have, so that a strong edge does not drown the rest

	neighbours   = 3 // the words that code a local descriptor
	pyramidSide  = 4 // of its finest grid
	pyramidCells = 16 + 4 + 1
)

// locals are an image's local descriptors, as rows.
type locals struct {
	plane
	cells []uint8 // where each lies in the pyramid's finest grid, column by column
}

func newLocals(count, width int) locals {
	return locals{blas.Dense(count, width, make([]float32, count*width)), make([]uint8, count)}
}

// pyramidCell takes a place at which the first pixel is 1.
func pyramidCell(x, y float64, p raster) uint8 {
	column := min(int(x*pyramidSide)/p.Width, pyramidSide-1)
	row := min(int(y*pyramidSide)/p.Height, pyramidSide-1)
	return uint8(column*pyramidSide + row)
}

// stacked returns the local descriptors of several images as one matrix, and the row at which each image starts.
func stacked(batch []locals) (x mat.Matrix, starts []int) {
	var rows [][]float32
	for _, found := range batch {
		starts = append(starts, len(rows))
		for i := range found.Rows {
			rows = append(rows, found.Row(i))
		}
	}
	widen := host.Kernels().F32.Widen
	return &host.Lazy{Rows: len(rows), Cols: batch[0].Cols, Read: func(dst []float64, i int) { widen(dst, rows[i]) }}, starts
}

// coder is locality-constrained linear coding (Wang, Yang, Yu, Lv, Huang and Gong, 2010), and the pooling of its codes.
type coder struct {
	words    *mat.Dense
	products *mat.Dense // of the words with one another
}

func newCoder(words *mat.Dense) *coder { return &coder{words, host.Mul(words, words.T())} }

// pool writes a row of dst for each image.
func (c *coder) pool(w *device.Work, batch []locals, dst *host.Float32) {
	x, starts := stacked(batch)
	nearest := kmeans.Nearest(w, precisionOf(w), x, c.words, neighbours)
	words, _ := c.words.Dims()
	vector := &host.Kernels().F32
	parallel.For(w.Info.Threads, len(batch), func(_, image int) {
		pyramid := blas.Dense(pyramidCells, words, dst.Data[image*dst.Cols:])
		clear(pyramid.Data)
		found := batch[image]
		for i, cell := range found.cells {
			at := (starts[image] + i) * neighbours
			near := nearest.Centres[at:][:neighbours]
			square := float64(vector.Dot(found.Row(i), found.Row(i)))
			largest := pyramid.Row(int(cell))
			for k, weight := range c.code(square, near, nearest.Closeness[at:]) {
				largest[near[k]] = max(largest[near[k]], float32(weight))
			}
		}
		poolUpwards(pyramid)
		if square := vector.Dot(pyramid.Data, pyramid.Data); square > 0 {
			vector.Affine(pyramid.Data, float32(1/math.Sqrt(float64(square))), pyramid.Data, 0)
		}
	})
}

// code returns the weights, which sum to 1, that best rebuild a descriptor x from its nearest words b. They are in proportion to
//
//	(C + 0.03·tr C·I)⁻¹·1,   Cᵢⱼ = (bᵢ − x)·(bⱼ − x).
func (c *coder) code(square float64, near []int, closeness []float64) (weights [neighbours]float64) {
	const (
		ridgeShare = 0.03
		leastRidge = 1e-5 // above float32's rounding of C, for a descriptor that several words equal
	)
	var along [neighbours]float64 // x·b
	for i, word := range near {
		along[i] = closeness[i] + c.products.At(word, word)/2
	}
	var m [neighbours][neighbours]float64
	trace := 0.0
	for i := range m {
		for j := range m {
			m[i][j] = c.products.At(near[i], near[j]) - along[i] - along[j] + square
		}
		trace += m[i][i]
	}
	for i := range m {
		m[i][i] += max(ridgeShare*trace, leastRidge)
	}
	// The rows of cofactors stand for the inverse, since the determinant cancels.
	sum := 0.0
	for i := range m {
		next, last := m[(i+1)%neighbours], m[(i+2)%neighbours]
		for j := range m {
			weights[i] += next[(j+1)%neighbours]*last[(j+2)%neighbours] - next[(j+2)%neighbours]*last[(j+1)%neighbours]
		}
		sum += weights[i]
	}
	for i := range weights {
		weights[i] /= sum
	}
	return weights
}

// poolUpwards fills the four quarters, and then the whole, with the largest weights of the finest cells in them.
func poolUpwards(pyramid plane) {
	const finest = pyramidSide * pyramidSide
	whole := pyramid.Row(pyramidCells - 1)
	for cell := range finest {
		column, row := cell/pyramidSide, cell%pyramidSide
		quarter := pyramid.Row(finest + column/2*2 + row/2)
		for word, weight := range pyramid.Row(cell) {
			if weight > 0 {
				quarter[word] = max(quarter[word], weight)
				whole[word] = max(whole[word], weight)
			}
		}
	}
}
