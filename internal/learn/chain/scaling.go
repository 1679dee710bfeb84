package chain

import (
	"math"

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
		if s.isFar(row) {
			b.far++
		}
	}
}

// farLength is ten times that of a typical training sample. Most samples
// get so far only by a mistake of units, or of bit depth.
const farLength = 10

// isFar reports whether a scaled sample lies far beyond the training samples. Its gaps do not count.
func (s *Scaling) isFar(scaled []float64) bool {
	square := host.Vector().Dot(scaled, scaled)
	if math.IsNaN(square) {
		square = 0
		for _, value := range scaled {
			if !math.IsNaN(value) {
				square += value * value
			}
		}
	}
	return !s.asGiven && square > farLength*farLength
}
