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
	n, d := x.Dims()
	vector := host.Vector()
	row, present := make([]float64, d), make([]float64, d)
	each := func(do func()) {
		w.Check()
		for i := range n {
			host.ReadRow(row, x, i)
			do()
		}
	}
	m := Moments{Mean: make([]float64, d), Deviation: make([]float64, d), Count: make([]float64, d)}
	high, negatedLow := slices.Repeat([]float64{-math.MaxFloat64}, d), slices.Repeat([]float64{-math.MaxFloat64}, d)
	each(func() {
		for j, v := range row {
			if v > high[j] { // false for a missing value
				high[j] = v
			}
			if -v > negatedLow[j] {
				negatedLow[j] = -v
			}
		}
		host.MaskMissing(row, present)
		floats.Add(m.Count, present)
	})
	w.SampleSum(m.Count)
	w.SampleMax(high)
	w.SampleMax(negatedLow)
	m.Low, m.High = host.Map(negatedLow, func(v float64) float64 { return -v }), high

	// Working from the middle of the range, in units of it, survives both offsets and extreme sizes.
	middle, unit := make([]float64, d), make([]float64, d)
	for j := range d {
		middle[j], unit[j] = high[j]/2-negatedLow[j]/2, host.PowerOfTwo(max(high[j]/2+negatedLow[j]/2, 0))
	}
	counts := host.Map(m.Count, func(count float64) float64 { return max(count, 1) })
	addShare := func(sums []float64) {
		if host.HasMissing(row) {
			host.MaskMissing(row, present)
		}
		vector.Quotient(row, row, counts)
		floats.Add(sums, row)
	}
	each(func() {
		Scaler{middle, unit}.Do(row)
		addShare(m.Mean)
	})
	w.SampleSum(m.Mean)
	each(func() {
		Scaler{middle, unit}.Do(row)
		floats.Sub(row, m.Mean)
		vector.Times(row, row, row)
		addShare(m.Deviation)
	})
	w.SampleSum(m.Deviation)
	for j := range d {
		m.Mean[j], m.Deviation[j] = middle[j]+unit[j]*m.Mean[j], unit[j]*math.Sqrt(m.Deviation[j])
	}
	return m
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
func (s Scaler) Apply(x mat.Matrix) *host.Lazy {
	n, d := x.Dims()
	return &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		host.ReadRow(dst, x, i)
		s.Do(dst)
	}}
}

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
