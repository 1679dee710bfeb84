package chain

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Scaling is the stage that centres samples, and brings them to unit mean square length.
type Scaling struct {
	Scaler scale.Scaler

	asGiven    bool // change nothing, as the paper does
	eachColumn bool // give every feature the same variance
}

func (s *Scaling) learn(l *fitState) {
	if s.asGiven {
		_, d := l.X.Dims()
		s.Scaler = scale.Identity(d)
		return
	}
	s.Scaler = l.Moments.Scaler(s.eachColumn)
	l.X = s.Scaler.Apply(l.X)
}

func (s *Scaling) apply(b *Batch) {
	b.scaling = s
	b.scaled = b.x
	if b.given != nil { // what the repair removed still counts as error
		b.repaired = host.Clone(b.x)
		b.scaled = host.Clone(s.Scaler.Apply(b.given))
	}
	n, _ := b.x.Dims()
	for i := range n {
		row := b.x.RawRowView(i)
		s.Scaler.Do(row)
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
