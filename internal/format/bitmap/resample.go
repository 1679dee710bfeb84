package bitmap

import (
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Axis says to resize one direction to Size pixels, and to keep so many in the middle of those.
type Axis struct{ Size, Kept int }

// Resampled returns the planes at another size, by bilinear interpolation. It smooths where it shrinks.
func (p Planes) Resampled(across, down Axis) Planes {
	rows := make([][]float32, len(p.Channels))
	return resample(p, func(y int) [][]float32 {
		for c, channel := range p.Channels {
			rows[c] = channel[y*p.Width:][:p.Width]
		}
		return rows
	}, across, down, tent)
}

// kernel gives an old pixel's weight by its distance, which is below the reach.
type kernel struct {
	reach  float64
	weight func(distance float64) float64
}

var (
	tent = kernel{1, func(d float64) float64 { return 1 - d }}
	// cubic is Keys's with a = −½, as in MATLAB's imresize.
	cubic = kernel{2, func(d float64) float64 {
		if d < 1 {
			return (1 - d) * (1 + d - 1.5*d*d)
		}
		return (1 - d) * (2 - d) * (2 - d) / 2
	}}
)

// taps are the weights that make one new pixel from a run of old ones.
type taps struct {
	first   int
	weights []float32
}

// tapsFor widens the kernel by the factor of a shrinking. At the edges it shares out the weights that fall outside.
func tapsFor(length int, axis Axis, kernel kernel) []taps {
	step := float64(length) / float64(axis.Size)
	width := max(step, 1)
	all := make([]taps, axis.Kept)
	for i := range all {
		centre := (float64(i+(axis.Size-axis.Kept)/2)+0.5)*step - 0.5
		first := max(int(math.Floor(centre-kernel.reach*width))+1, 0)
		last := min(int(math.Ceil(centre+kernel.reach*width))-1, length-1)
		weights := make([]float32, last+1-first)
		var sum float32
		for k := range weights {
			weights[k] = float32(kernel.weight(math.Abs(float64(first+k)-centre) / width))
			sum += weights[k]
		}
		for k := range weights {
			weights[k] /= sum
		}
		all[i] = taps{first, weights}
	}
	return all
}

// resample reads each row once, and adds it to the new rows that it touches. Those are narrowed as they are completed.
func resample(p Planes, readRow func(y int) [][]float32, across, down Axis, kernel kernel) Planes {
	columns, rows := tapsFor(p.Width, across, kernel), tapsFor(p.Height, down, kernel)
	result := Planes{Width: across.Kept, Height: down.Kept, perLevel: p.perLevel}
	for range p.Channels {
		result.Channels = append(result.Channels, make([]float32, result.Width*result.Height))
	}
	sums := make([][]float32, len(rows)) // each with its channels side by side
	var spare [][]float32
	for y, done := rows[0].first, 0; done < len(rows); y++ {
		source := readRow(y)
		for i := done; i < len(rows) && rows[i].first <= y; i++ {
			if sums[i] == nil && len(spare) > 0 {
				sums[i], spare = spare[0], spare[1:]
			} else if sums[i] == nil {
				sums[i] = make([]float32, len(source)*p.Width)
			}
			for c, row := range source {
				sum := sums[i][c*p.Width:][:p.Width]
				axpby(sum, 1, sum, rows[i].weights[y-rows[i].first], row)
			}
		}
		for ; done < len(rows) && rows[done].first+len(rows[done].weights) == y+1; done++ {
			for c, channel := range result.Channels {
				narrow(channel[done*result.Width:], sums[done][c*p.Width:], columns)
			}
			clear(sums[done])
			spare = append(spare, sums[done])
		}
	}
	return result
}

func narrow(dst, row []float32, columns []taps) {
	for x := range columns {
		weights := columns[x].weights
		old := row[columns[x].first:][:len(weights)]
		if len(weights) == 2 { // as nearly all are in an enlargement
			dst[x] = weights[0]*old[0] + weights[1]*old[1]
			continue
		}
		var sum float32
		for k, weight := range weights {
			sum += weight * old[k]
		}
		dst[x] = sum
	}
}

func axpby(dst []float32, a float32, x []float32, b float32, y []float32) {
	host.Kernels().F32.Axpby(dst, a, x, b, y)
}
