package imagerepair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// suspicion is what a frame may have of one kind of damage.
type suspicion struct {
	probabilities []float64
	strength      float64 // the length of the vector of the log odds, as far as those pass that of leastProbability
	isWitness     bool    // it can hardly be the frame's own detail
	isPlain       bool    // it is a patch of a single level, or specks that are far stronger than a witness must be
}

// standsAlone is true of damage that needs no other witness.
func (s suspicion) standsAlone() bool { return s.isWitness && s.isPlain }

// suspicion takes that of one kind from a finding. The moments are those of all the frames.
//
// Unusual detail is suspected too. But damage ignores the image, so it misses its estimates by about as much as it would miss any other
// frame. A witness must also be strong: specks for their number, and a patch for the size of the frame, unless it is flat.
func (f finding) suspicion(kind int, frame []float64, others scale.Moments) suspicion {
	const strongSpeck, strongPatch = 3, 1.75
	s := suspicion{probabilities: slices.Clone(f.damage[kind])}
	var likely []float64
	var here, elsewhere float64
	for j, p := range s.probabilities {
		if p > leastProbability {
			s.strength += square(min(logit(p), jobs.MostLogit) - logit(leastProbability))
		}
		if isLikely(p) {
			likely = append(likely, frame[j])
			here += square(frame[j] - f.estimates[j])
			elsewhere += square(frame[j]-others.Mean[j]) + square(others.Deviation[j])
		}
	}
	if s.strength = math.Sqrt(s.strength); len(likely) == 0 || (kind == Patches && isDrawing(frame)) {
		return s
	}
	count, size := float64(len(likely)), float64(len(frame))
	if kind == Specks {
		excess := s.strength - strongSpeck*math.Sqrt(count)
		s.isWitness, s.isPlain = excess > 0 && !f.isTail(frame, count/size) && here/count > square(min(2*stepOf(frame), 0.5)), excess > 2*strongSpeck
	} else {
		values := profile.Sort(likely)
		s.isPlain = count > leastArea*size && values.Share(values.Quantile(0.5)) > nearlyAll
		s.isWitness = s.isPlain || s.strength > strongPatch*math.Sqrt(size)
	}
	s.isWitness = s.isWitness && 2*here > elsewhere
	return s
}

// isTail is true of a share of suspects that may be only the tail of a noise that all the frame's values have.
func (f finding) isTail(frame []float64, share float64) bool {
	const most, deviations = 0.03, 5
	residuals := make([]float64, len(frame))
	host.Vector().Distance(residuals, frame, f.estimates)
	residuals = slices.DeleteFunc(residuals, math.IsNaN)
	return share < most && floats.Max(residuals) < deviations*host.Spread(residuals)
}

// stepOf returns the least between two of a frame's levels. Values that are off by only a step or two are noise, as the counts of a dim image are.
func stepOf(frame []float64) float64 {
	runs, step := profile.Sort(slices.DeleteFunc(slices.Clone(frame), math.IsNaN)).Runs(), 1.0
	for at := 1; at < len(runs); at++ {
		step = min(step, runs[at].Value-runs[at-1].Value)
	}
	return step
}

func isLikely(probability float64) bool { return probability > 0.5 }

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

func square(x float64) float64 { return x * x }
