package descriptor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
)

// A local SIFT (Lowe, 2004) is the gradients of a patch, in 4×4 bins of 8 directions. It is neither turned nor weighted to its middle.
const (
	siftBins       = 4
	siftDirections = 8
	siftWidth      = siftBins * siftBins * siftDirections
)

var siftPatches = []patchSize{newPatchSize(8), newPatchSize(16), newPatchSize(24)}

// patchSize has the weights that take a patch's pixels to its bins.
type patchSize struct {
	side  int
	tents plane // a row for each bin along one axis
	down  plane // the same, from a column of pixels with all its directions
}

func newPatchSize(side int) patchSize {
	length := float64(side) / siftBins
	tents := tabulate(siftBins, side, func(bin, pixel int) float64 {
		return max(1-math.Abs((float64(pixel)+0.5)/length-0.5-float64(bin)), 0)
	})
	down := tabulate(side*siftDirections, siftBins*siftDirections, func(i, j int) float64 {
		if i%siftDirections != j%siftDirections {
			return 0
		}
		return float64(tents.At(j/siftDirections, i/siftDirections))
	})
	return patchSize{side, tents, down}
}

// along returns how many patches fit in a length, and where the first starts if they are centred.
func (p patchSize) along(length int) (count, first int) {
	if length < p.side {
		return 0, 0
	}
	return (length-p.side)/stride + 1, (length - p.side) % stride / 2
}

// sift describes the patches of each size, column by column. An image that would have none is enlarged.
func sift(s *workspace, p raster) locals {
	if smallest := siftPatches[0].side; min(p.Width, p.Height) < smallest {
		p = p.Resized(bitmap.Whole(max(p.Width, smallest)), bitmap.Whole(max(p.Height, smallest)))
	}
	total := 0
	for _, size := range siftPatches {
		across, _ := size.along(p.Width)
		down, _ := size.along(p.Height)
		total += across * down
	}
	found := newLocals(total, siftWidth)
	columns := directedGradients(s, p.Luma())
	strip := s.plane(1, columns.Cols).Data
	done := 0
	for _, size := range siftPatches {
		across, left := size.along(p.Width)
		down, top := size.along(p.Height)
		middle := float64(size.side+1) / 2
		for x := left; x < left+across*stride && down > 0; x += stride {
			// The patches of a column overlap in the strip, which holds one bin's sums across them.
			patches := plane{
				Data: strip[top*siftDirections:], Rows: down, Cols: size.down.Rows,
				RowStep: stride * siftDirections, ColStep: 1,
			}
			for bin := range siftBins {
				clear(strip)
				for k, weight := range size.tents.Row(bin) {
					if weight > 0 {
						s.addTo(strip, weight, columns.Row(x+k))
					}
				}
				s.Multiply(found.Slice(done, done+down, bin*size.down.Cols, (bin+1)*size.down.Cols), 1, patches, size.down, 0)
			}
			for k := range down {
				found.cells[done+k] = pyramidCell(float64(x)+middle, float64(top+k*stride)+middle, p)
			}
			done += down
		}
	}
	for i := range found.Rows {
		normalise(s, found.Row(i))
	}
	return found
}

// normalise leaves a patch of almost no contrast as it is, since its noise would otherwise look like any other's edges.
func normalise(s *workspace, v []float32) {
	length := func() float32 { return float32(math.Sqrt(float64(s.Dot(v, v)))) }
	if before := length(); before > 1 {
		s.Bound(v, v, 0, mostShare*before)
		s.Affine(v, 1/length(), v, 0)
	}
}

// directedGradients returns a row for each column of the image, with each pixel's ‖g‖·max(cos θ, 0)⁹ for every direction.
func directedGradients(s *workspace, grey raster) plane {
	const (
		half        = siftDirections / 2
		leastSize   = 1e-4 // a smaller gradient is only rounding
		leastSquare = 0.01 // of a cosine; below it the power adds nothing, and could be subnormal, which is slow
	)
	levels := blas.Dense(grey.Height, grey.Width, grey.Values)
	across, down := filtered(s, levels, slopeTaps, smoothTaps), filtered(s, levels, smoothTaps, slopeTaps)
	columns := s.plane(grey.Width, grey.Height*siftDirections)
	for at, dx := range across.Data {
		dy := down.Data[at]
		size := float32(math.Sqrt(float64(dx*dx + dy*dy)))
		if size < leastSize {
			continue
		}
		pixel := columns.Row(at % grey.Width)[at/grey.Width*siftDirections:][:siftDirections]
		cos, sin := dx/size, dy/size
		for k, cosine := range [half]float32{cos, (cos + sin) * (math.Sqrt2 / 2), sin, (sin - cos) * (math.Sqrt2 / 2)} {
			square := cosine * cosine
			if square < leastSquare {
				continue
			}
			fourth := square * square
			pixel[k+half*int(1-bit(cosine))] = size * fourth * fourth * float32(math.Abs(float64(cosine)))
		}
	}
	return columns
}

// filtered correlates x with one set of taps across and another down. It takes what lies beyond x as 0.
func filtered(s *workspace, x plane, across, down []float32) plane {
	reach := len(across) / 2
	result, line := s.plane(x.Rows, x.Cols), s.plane(1, x.Cols+2*reach).Data
	for y := range x.Rows {
		clear(line)
		for k, weight := range down {
			if from := y + k - reach; from >= 0 && from < x.Rows {
				s.addTo(line[reach:][:x.Cols], weight, x.Row(from))
			}
		}
		for k, weight := range across {
			s.addTo(result.Row(y), weight, line[k:])
		}
	}
	return result
}

// smoothTaps are a Gaussian on five pixels, and slopeTaps its differences.
// A step of one level then has a gradient of 1, which points to the dark side.
var smoothTaps, slopeTaps = func() (smooth, slope []float32) {
	const deviation, reach = 0.8, 2
	bell := make([]float64, 2*reach+1)
	for k := range bell {
		bell[k] = math.Exp(-math.Pow(float64(k-reach)/deviation, 2) / 2)
	}
	differences := make([]float64, len(bell))
	for k := range bell {
		before, after := max(k-1, 0), min(k+1, 2*reach)
		differences[k] = (bell[after] - bell[before]) / float64(after-before)
	}
	for k := range bell {
		smooth = append(smooth, float32(bell[k]/floats.Sum(bell)))
		slope = append(slope, float32(2*differences[k]/floats.Norm(differences, 1)))
	}
	return smooth, slope
}()
