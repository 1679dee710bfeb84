package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Scaling is the stage that centres samples, and brings them to unit mean square length.
type Scaling struct {
	Scaler scale.Scaler

	asGiven bool // change nothing, as the paper does
	kind    Scale
}

func (s *Scaling) learn(l *fitState) {
	if s.asGiven {
		_, d := l.X.Dims()
		s.Scaler = scale.Identity(d)
		return
	}
	moments := l.Moments
	if s.kind == ScaleUnit {
		l.X = host.Edited(l.X, func(row []float64) { floats.Scale(1/lengthOf(row), row) })
		moments = scale.MomentsOf(l.W, l.X)
	}
	s.Scaler = moments.Scaler(s.kind == ScaleColumns)
	l.X = s.Scaler.Apply(l.X)
}

func (s *Scaling) apply(b *Batch) {
	b.scaling = s
	b.scaled = b.x
	n, _ := b.x.Dims()
	for i := 0; i < n && s.kind == ScaleUnit; i++ {
		b.lengths = append(b.lengths, lengthOf(b.x.RawRowView(i)))
	}
	do := func(i int, row []float64) {
		if b.lengths != nil {
			floats.Scale(1/b.lengths[i], row)
		}
		s.Scaler.Do(row)
	}
	if b.given != nil { // what the repair removed still counts as error
		b.repaired, b.scaled = host.Clone(b.x), host.Clone(b.given)
		for i := range n {
			do(i, b.scaled.RawRowView(i))
		}
	}
	for i := range n {
		row := b.x.RawRowView(i)
		do(i, row)
		if !s.asGiven && presentSquares(row) > farLength*farLength {
			b.far++
		}
	}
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
