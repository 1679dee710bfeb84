package separate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// columnStart is where a fit starts from, and how small each column's noise can be.
type columnStart struct {
	medians, spreads, floors []float64
	inOneUnit                bool
	isFootage                bool // 8-bit pictures
}

// startColumns takes the medians of a few rows, which is enough for a start.
func startColumns(w *device.Work, sample *mat.Dense, p *profile.Profile) columnStart {
	const fewValues = 41
	n, d := sample.Dims()
	s := columnStart{medians: make([]float64, d), spreads: make([]float64, d)}
	s.inOneUnit, s.isFootage = p.Units != profile.Mixed, p.BitDepth() == 8
	order := labels.Shuffled(n, 0)
	parallel.Ranges(w.Info.Threads, d, 1, func(_, start, end int) {
		var values []float64
		for j := start; j < end; j++ {
			values = values[:0]
			for at := 0; at < n && len(values) < fewValues; at++ {
				if v := sample.At(order[at], j); !math.IsNaN(v) {
					values = append(values, v)
				}
			}
			s.medians[j] = host.Median(values)
			for at, v := range values {
				values[at] = math.Abs(v - s.medians[j])
			}
			s.spreads[j] = min(host.Spread(values), math.MaxFloat64)
		}
	})
	s.findFloors(sample.RawMatrix().Data, p)
	return s
}

// findFloors takes the noise to be at least the rounding of the data.
func (s *columnStart) findFloors(values []float64, p *profile.Profile) {
	const (
		ofSpread = 1e-6 // what the fit can reach
		// Whole numbers flicker by one, which should not stand out unless that is much of their range.
		ofWhole, ofRange = 0.5, 0.1
		// A compressed video repeats a still block exactly, and then redraws it several levels off.
		ofFootage = 0.01 // of its white
	)
	rounding := 0x1p-23
	if slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-float64(float32(v))) > 0 }) {
		rounding = 0x1p-44
	}
	isWhole, largest := true, 0.0
	for _, c := range p.Columns {
		isWhole, largest = isWhole && c.IsWhole(), max(largest, -c.Low, c.High)
	}
	least := 0x1p-1000
	if isWhole {
		least = max(least, min(ofWhole, ofRange*largest))
	}
	if s.isFootage {
		least = max(least, ofFootage*largest)
	}
	sizes := floats.AddTo(make([]float64, len(s.medians)), host.Map(s.medians, math.Abs), s.spreads)
	usual := host.Median(slices.Clone(sizes))
	for j, size := range sizes {
		floor := max(ofSpread*s.spreads[j], rounding*size)
		if s.spreads[j] == 0 { // a column that is mostly one value has no scale of its own
			floor = ofSpread * cmp.Or(size, usual, largest, 1)
		}
		s.floors = append(s.floors, max(floor, least))
	}
}

func (s columnStart) pick(columns []int) columnStart {
	s.medians = labels.Pick(s.medians, columns)
	s.spreads = labels.Pick(s.spreads, columns)
	s.floors = labels.Pick(s.floors, columns)
	return s
}

// startingNoise takes all of a column's spread for noise.
func (s columnStart) startingNoise() []float64 {
	noise := slices.Clone(s.spreads)
	for j, floor := range s.floors {
		noise[j] = max(noise[j], floor)
	}
	s.evenOut(noise)
	return noise
}

// evenOut raises the noise of columns in one unit to a share of the usual. A saturated
// pixel has none, and would otherwise decide the weights of every frame.
func (s columnStart) evenOut(noise []float64) {
	const leastShare = 0.25
	if s.inOneUnit {
		least := leastShare * host.Median(slices.Clone(noise))
		for j, deviation := range noise {
			noise[j] = max(deviation, least)
		}
	}
}
