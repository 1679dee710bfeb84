package bitmap

import (
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// Axis says to resize one direction to Size pixels, and to keep so many in the middle of those.
type Axis struct{ Size, Kept int }

// Whole returns the axis that keeps all its pixels.
func Whole(size int) Axis { return Axis{Size: size, Kept: size} }

// Resized returns the image at another size, by bilinear interpolation. It smooths where it shrinks.
func (m Image[T]) Resized(across, down Axis) Image[T] {
	length := m.Width * m.Channels
	return m.resample(func(y int) []T { return m.Values[y*length:][:length] }, across, down, triangle)
}

// kernel gives an old pixel's weight by its distance, which is below the support.
type kernel struct {
	support float64
	weight  func(distance float64) float64
}

var (
	triangle = kernel{1, func(d float64) float64 { return 1 - d }}
	// cubic is Keys's with a = −½, as in MATLAB's imresize.
	cubic = kernel{2, func(d float64) float64 {
		if d < 1 {
			return (1 - d) * (1 + d - 1.5*d*d)
		}
		return (1 - d) * (2 - d) * (2 - d) / 2
	}}
)

// taps are the weights that make one new pixel from a run of old ones.
type taps[T float32 | float64] struct {
	first   int
	weights []T
}

// tapsFor widens the kernel by the factor of a shrinking. At the edges it renormalises the weights that fall inside.
func tapsFor[T float32 | float64](length int, axis Axis, kernel kernel) []taps[T] {
	step := float64(length) / float64(axis.Size)
	width := max(step, 1)
	all := make([]taps[T], axis.Kept)
	for i := range all {
		centre := (float64(i+(axis.Size-axis.Kept)/2)+0.5)*step - 0.5
		first := max(int(math.Floor(centre-kernel.support*width))+1, 0)
		last := min(int(math.Ceil(centre+kernel.support*width))-1, length-1)
		weights := make([]T, last+1-first)
		var sum T
		for k := range weights {
			weights[k] = T(kernel.weight(math.Abs(float64(first+k)-centre) / width))
			sum += weights[k]
		}
		for k := range weights {
			weights[k] /= sum
		}
		all[i] = taps[T]{first, weights}
	}
	return all
}

// resample reads each row once, and adds it to the new rows that it touches. Those are resampled across as they are completed.
func (m Image[T]) resample(readRow func(y int) []T, across, down Axis, kernel kernel) Image[T] {
	columns, rows := tapsFor[T](m.Width, across, kernel), tapsFor[T](m.Height, down, kernel)
	axpby, length := simd.Of[T](host.Kernels()).Axpby, across.Kept*m.Channels
	m.Width, m.Height, m.Values = across.Kept, down.Kept, make([]T, down.Kept*length)
	sums := make([][]T, len(rows))
	var spare [][]T
	for y, done := rows[0].first, 0; done < len(rows); y++ {
		source := readRow(y)
		for i := done; i < len(rows) && rows[i].first <= y; i++ {
			if sums[i] == nil && len(spare) > 0 {
				sums[i], spare = spare[0], spare[1:]
			} else if sums[i] == nil {
				sums[i] = make([]T, len(source))
			}
			axpby(sums[i], 1, sums[i], rows[i].weights[y-rows[i].first], source)
		}
		for ; done < len(rows) && rows[done].first+len(rows[done].weights) == y+1; done++ {
			for c := range m.Channels {
				resampleRow(m.Values[done*length+c:], sums[done][c:], columns, m.Channels)
			}
			clear(sums[done])
			spare = append(spare, sums[done])
		}
	}
	return m
}

// resampleRow takes one channel, whose values are step apart.
func resampleRow[T float32 | float64](dst, row []T, columns []taps[T], step int) {
	for x := range columns {
		weights, old := columns[x].weights, row[columns[x].first*step:]
		if len(weights) == 2 { // as nearly all are in an enlargement
			dst[x*step] = weights[0]*old[0] + weights[1]*old[step]
			continue
		}
		var sum T
		for k, weight := range weights {
			sum += weight * old[k*step]
		}
		dst[x*step] = sum
	}
}
