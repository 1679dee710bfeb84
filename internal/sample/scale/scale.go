// Package scale centres and scales samples.
package scale

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Scaler maps a row x to (x − Centre)/Scale.
type Scaler struct{ Centre, Scale []float64 }

// Identity returns the Scaler that changes nothing.
func Identity(d int) Scaler { return Scaler{make([]float64, d), slices.Repeat([]float64{1}, d)} }

// Moments describe each column, over the entries that are not missing.
type Moments struct{ Mean, Deviation, Count, Low, High []float64 }

// MomentsOf takes the samples of all processes.
func MomentsOf(w *device.Work, x mat.Matrix) Moments {
	m := rangesOf(w, x)

	// Working from the middle of the range, in units of it, survives both offsets and extreme sizes.
	d := len(m.Count)
	frame := Identity(d)
	for j := range d {
		frame.Centre[j] = m.High[j]/2 + m.Low[j]/2
		frame.Scale[j] = host.PowerOfTwo(max(m.High[j]/2-m.Low[j]/2, 0))
	}
	m.Mean = columnMeans(w, frame.Apply(x), m.Count)
	m.Deviation = columnMeans(w, host.Edited(frame.Apply(x), func(row []float64) {
		floats.Sub(row, m.Mean)
		host.Vector().Times(row, row, row)
	}), m.Count)
	for j, unit := range frame.Scale {
		m.Mean[j] = frame.Centre[j] + unit*m.Mean[j]
		m.Deviation[j] = unit * math.Sqrt(m.Deviation[j])
	}
	return m
}

// rangesOf returns Count, Low and High.
func rangesOf(w *device.Work, x mat.Matrix) Moments {
	w.Check()
	_, d := x.Dims()
	parts := host.MapParts(x, func(p host.Part) Moments {
		low, high := slices.Repeat([]float64{math.MaxFloat64}, d), slices.Repeat([]float64{-math.MaxFloat64}, d)
		count, present := make([]float64, d), make([]float64, d)
		for _, row := range p.Rows() {
			for j, v := range row {
				if v > high[j] { // false for a missing value
					high[j] = v
				}
				if v < low[j] {
					low[j] = v
				}
			}
			host.MaskMissing(row, present)
			floats.Add(count, present)
		}
		return Moments{Count: count, Low: low, High: high}
	})
	m := parts[0]
	for _, part := range parts[1:] {
		floats.Add(m.Count, part.Count)
		for j := range d {
			m.Low[j], m.High[j] = min(m.Low[j], part.Low[j]), max(m.High[j], part.High[j])
		}
	}
	w.SampleSum(m.Count)
	w.SampleMax(m.High)
	floats.Scale(-1, m.Low)
	w.SampleMax(m.Low)
	floats.Scale(-1, m.Low)
	return m
}

// columnMeans takes columns with so many values, which are of moderate size. Of none the mean is 0.
func columnMeans(w *device.Work, x mat.Matrix, counts []float64) []float64 {
	w.Check()
	parts := host.MapParts(x, func(p host.Part) []float64 {
		sums, present := make([]float64, len(counts)), make([]float64, len(counts))
		for _, row := range p.Rows() {
			if host.HasMissing(row) {
				host.MaskMissing(row, present)
			}
			floats.Add(sums, row)
		}
		return sums
	})
	means := parts[0]
	for _, sums := range parts[1:] {
		floats.Add(means, sums)
	}
	w.SampleSum(means)
	for j, count := range counts {
		means[j] /= max(count, 1)
	}
	return means
}

// Scaler centres samples and gives them unit mean square length, by one factor or by one for each column.
func (m Moments) Scaler(eachColumn bool) Scaler {
	s, varying := Identity(len(m.Mean)), slices.DeleteFunc(slices.Clone(m.Deviation), func(s float64) bool { return s == 0 })
	s.Centre = m.Mean
	if len(varying) > 0 {
		floats.Scale(floats.Norm(varying, 2), s.Scale)
	}
	for j, deviation := range m.Deviation {
		if eachColumn && deviation > 0 {
			s.Scale[j] = deviation * math.Sqrt(float64(len(varying)))
		}
	}
	return s
}

// Apply returns a view of x, scaled.
func (s Scaler) Apply(x mat.Matrix) *host.Lazy { return host.Edited(x, s.Do) }

// Do scales a row in place.
func (s Scaler) Do(row []float64) {
	host.Vector().Axpby(row, 1, row, -1, s.Centre)
	host.Vector().Quotient(row, row, s.Scale)
}

// Undo takes a row back to the data's units.
func (s Scaler) Undo(row []float64) {
	host.Vector().Times(row, row, s.Scale)
	floats.Add(row, s.Centre)
}
