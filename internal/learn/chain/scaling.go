package chain

import (
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Scaling is the stage that centres samples, and brings them to unit mean square length.
type Scaling struct {
	Scaler scale.Scaler

	asGiven    bool // change nothing, as the paper does
	eachColumn bool // give every feature the same variance
}

func (s *Scaling) learn(l *lesson) {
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
	n, _ := b.x.Dims()
	for i := range n {
		s.Scaler.Do(b.x.RawRowView(i))
	}
}

// farLength is ten times that of a typical training sample. Most samples
// get so far only by a mistake of units, or of bit depth.
const farLength = 10

// isFar reports whether a scaled sample lies far beyond the training samples.
func (s *Scaling) isFar(scaled []float64) bool {
	return !s.asGiven && floats.Norm(scaled, 2) > farLength
}
