package imagerepair

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// filter is a weighted sum over each entry's neighbours, on the device.
type filter struct{ weights, offsets device.Matrix }

func rowOf(w *device.Work, values []int) device.Matrix {
	row := make([]float64, len(values))
	for i, v := range values {
		row[i] = float64(v)
	}
	return w.Row(w.Precision, row)
}

// mean returns the filter that averages those of the taps that stay within the frame, or gives 0 if none does.
func (p Picture) mean(w *device.Work, taps ...tap) filter {
	weights := p.inside(taps)
	for j := range p.FrameWidth() {
		count := 0.0
		for k := range taps {
			count += weights.At(k, j)
		}
		for k := range taps {
			weights.Set(k, j, weights.At(k, j)/max(count, 1))
		}
	}
	return filter{w.Put(w.Precision, weights), rowOf(w, p.offsetsOf(taps))}
}

// difference returns the filter that gives a neighbour less the entry itself, or 0 at the frame's edge.
func (p Picture) difference(w *device.Work, to tap) filter {
	weights := p.inside([]tap{to, to})
	floats.Scale(-1, weights.RawRowView(1))
	return filter{w.Put(w.Precision, weights), rowOf(w, p.offsetsOf([]tap{to, {}}))}
}

// inside has a row for each tap, with a 1 where it stays within the frame.
func (p Picture) inside(taps []tap) *mat.Dense {
	weights := mat.NewDense(len(taps), p.FrameWidth(), nil)
	for k, t := range taps {
		for j := range p.FrameWidth() {
			weights.Set(k, j, host.Indicator(p.holds(j, t)))
		}
	}
	return weights
}

// around lists the ways to the eight nearest pixels. The first four are straight.
var around = [...]tap{{-1, 0, 0}, {1, 0, 0}, {0, -1, 0}, {0, 1, 0}, {-1, -1, 0}, {-1, 1, 0}, {1, -1, 0}, {1, 1, 0}}

// scales counts the blurs. Each has taps twice as far apart as the last, so in turn they reach 1, 3, 7 and 15 pixels.
const scales = 4

// filters are all that the features need.
type filters struct {
	ring, wideRing filter // the eight neighbours, and those three times as far
	channels       filter // the pixel's other ones
	down, along    [scales]filter
	differences    [len(around)]filter
}

func (p Picture) filters(w *device.Work) filters {
	f := filters{ring: p.mean(w, around[:]...)}
	var wide, channels []tap
	for k, t := range around {
		f.differences[k] = p.difference(w, t)
		wide = append(wide, tap{3 * t.down, 3 * t.right, 0})
	}
	for other := 1; other < max(p.Channels, 2); other++ {
		channels = append(channels, tap{channel: other}, tap{channel: -other})
	}
	f.wideRing, f.channels = p.mean(w, wide...), p.mean(w, channels...)
	for scale := range scales {
		step := 1 << scale
		f.down[scale] = p.mean(w, tap{down: -step}, tap{}, tap{down: step})
		f.along[scale] = p.mean(w, tap{right: -step}, tap{}, tap{right: step})
	}
	return f
}
