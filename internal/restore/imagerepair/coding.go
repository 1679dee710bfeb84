package imagerepair

import (
	"cmp"
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
)

// Coding takes the pixels' range to [0, 1].
type Coding struct{ Low, Range float64 }

const (
	// overshoot is how far beyond that range a coded value may lie, before it is wild.
	overshoot = 0.5
	// halfLevel is that of 8 bits, in coded units. A smaller difference is none.
	halfLevel = 0.002
)

func newCoding(pixels *profile.Column) Coding {
	return Coding{pixels.Low, cmp.Or(profile.Finite(pixels.High-pixels.Low), math.Abs(pixels.High), 1)}
}

func (c Coding) coded(v float64) float64 { return (v - c.Low) / c.Range }

func (c Coding) decoded(coded float64) float64 { return profile.Finite(c.Low + c.Range*coded) }

// encode codes a frame in place. A wild value says nothing of the image, so it becomes a missing one.
func (c Coding) encode(frame []float64) {
	vector := host.Vector()
	vector.Affine(frame, 1, frame, -c.Low)
	vector.Affine(frame, 1/c.Range, frame, 0)
	for j, v := range frame {
		if isWild(v) {
			frame[j] = math.NaN()
		}
	}
}

func clip(coded float64) float64 { return min(max(coded, 0), 1) }

func isWild(coded float64) bool { return math.Abs(coded-0.5) > 0.5+overshoot }

// isBetween is false of a value at either end of the range, or beyond.
func isBetween(coded float64) bool { return math.Abs(coded-0.5) < 0.5-halfLevel }
