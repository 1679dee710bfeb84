package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Scaling is the stage that takes any logarithms, centres the samples, and brings them to unit mean square length.
type Scaling struct {
	Logs   profile.Logarithms // of the numbers; nil if it takes none
	Scaler scale.Scaler

	asGiven bool // change nothing, as the paper does
	kind    Scale
	logs    bool
}

func (s *Scaling) learn(l *fitState) {
	if s.asGiven {
		_, d := l.X.Dims()
		s.Scaler = scale.Identity(d)
		return
	}
	moments := l.Moments
	if s.logs {
		s.Logs = l.Profile.Logarithms()
		l.X = s.Logs.Apply(l.X)
	}
	if s.kind == ScaleUnit {
		l.X = host.Edited(l.X, func(row []float64) { floats.Scale(1/lengthOf(row), row) })
	}
	if s.Logs != nil || s.kind == ScaleUnit {
		moments = scale.MomentsOf(l.W, l.X)
	}
	s.Scaler = moments.Scaler(s.kind == ScaleColumns)
	l.X = s.Scaler.Apply(l.X)
}

func (s *Scaling) apply(b *Batch) {
	b.scaling = s
	b.scaled = b.x
	n, _ := b.x.Dims()
	do := func(i int, row []float64) {
		if b.lengths != nil {
			floats.Scale(1/b.lengths[i], row)
		}
		s.Scaler.Do(row)
	}
	if s.kind == ScaleUnit {
		b.lengths = make([]float64, n)
	}
	if b.given != nil { // what the repair removed still counts as error
		b.repaired, b.scaled = host.Clone(b.x), host.Clone(b.given)
	}
	for i := range n {
		row := b.x.RawRowView(i)
		s.Logs.Do(row)
		if b.lengths != nil {
			b.lengths[i] = lengthOf(row)
		}
		do(i, row)
		if b.given != nil {
			s.Logs.Do(b.scaled.RawRowView(i))
			do(i, b.scaled.RawRowView(i))
		}
		if !s.asGiven && presentSquares(row) > farLength*farLength {
			b.far++
		}
	}
}

// unscale takes a row that stands for the batch's sample i back to the user's units.
func (b *Batch) unscale(i int, row []float64) []float64 {
	b.scaling.Scaler.Undo(row)
	if b.lengths != nil {
		floats.Scale(b.lengths[i], row)
	}
	b.scaling.Logs.Undo(row)
	return row
}

// farLength is ten times that of a typical training sample. Most samples
// get so far only by a mistake of units, or of bit depth.
const farLength = 10

// presentSquares sums the squares of the values that are not missing.
func presentSquares(values []float64) float64 {
	if host.HasMissing(values) {
		values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	}
	return host.Vector().Dot(values, values)
}

// lengthOf takes a sample's missing values to be as large as its others. One of no length has 1, and so stays as it is.
func lengthOf(sample []float64) float64 {
	present := sample
	if host.HasMissing(sample) {
		present = slices.DeleteFunc(slices.Clone(sample), math.IsNaN)
	}
	length := floats.Norm(present, 2) * math.Sqrt(float64(len(sample))/float64(max(len(present), 1)))
	if math.IsInf(1/length, 0) {
		return 1
	}
	return length
}
