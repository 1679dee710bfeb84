package repair

import (
	"math"
)

// verdict turns the last round's estimates and chances into the repaired frame.
type verdict struct {
	*Model
	manner      manner
	gains, face []float64
	accused     []int
}

func newVerdict(m *Model) *verdict {
	v := &verdict{Model: m, manner: m.manner(), face: make([]float64, len(m.Coding.Centre))}
	v.gains = m.gains(m.last())
	return v
}

// rewrite replaces the frame's damaged entries and its codes, and its gaps if the model fills those.
func (v *verdict) rewrite(frame, estimates, chances []float64) {
	c := &v.Coding
	v.accused = v.accused[:0]
	for j, chance := range chances {
		if chance > v.manner.leastChance {
			v.accused = append(v.accused, j)
		}
	}
	if !v.Picture.Exists() && len(v.accused) > 0 && v.isExcused(frame, estimates, chances) {
		v.accused = v.accused[:0]
	}

	fillsGaps := v.FillsGaps()
	for j, given := range frame {
		if c.isMissing(j, given) && (fillsGaps || !math.IsNaN(given)) {
			frame[j] = c.decoded(j, c.clip(j, estimates[j]))
		}
	}
	for _, j := range v.accused {
		given, repaired := c.coded(j, frame[j]), c.clip(j, estimates[j])
		if v.Picture.Exists() { // the mean over both cases misses by least
			repaired += (1 - chances[j]) * (c.clip(j, given) - repaired)
		}
		// A background is often accused where it is right, and keeps its bits.
		if miss := math.Abs(repaired - given); miss > c.Floor[j] && (v.Fences == nil || miss > v.Fences[j]) {
			frame[j] = c.decoded(j, repaired)
		}
	}
}

// isExcused reports whether a row is to stay as it is, although some of its entries miss.
// It looks at the row's face value: how each entry misses when all the others are believed.
func (v *verdict) isExcused(frame, estimates, chances []float64) bool {
	const (
		explained = 0.5  // of the largest miss, by the other accused entries
		rival     = 0.8  // of the accused entry's miss; the others' are at most half of it if three columns agree
		halfway   = 0.65 // of their face misses, by which two cells that contradict only each other end up missing
	)
	c, stage := &v.Coding, v.last()
	present := 0
	for j, given := range frame {
		v.face[j] = estimates[j]
		if !c.isMissing(j, given) {
			v.face[j] = c.coded(j, given)
			present++
		}
	}
	worst, hasFar := 0.0, false
	for _, j := range v.accused {
		worst = max(worst, math.Abs(v.face[j]-estimates[j])/stage.Usual[j])
		hasFar = hasFar || isFar(v.face[j])
	}

	stage.residual(v.face)
	var ofAccused, ofOthers float64
	for j, residual := range v.face {
		miss := math.Abs(residual) * v.gains[j] / stage.Usual[j]
		switch {
		case chances[j] > v.manner.leastChance:
			ofAccused = max(ofAccused, miss)
		case !c.isMissing(j, frame[j]):
			ofOthers = max(ofOthers, miss)
		}
	}
	isOffAsAWhole := 2*len(v.accused) > present
	isConsistent := max(ofAccused, ofOthers) < explained*worst
	hasRival := len(v.accused) == 1 && ofOthers > rival*ofAccused
	areRivals := len(v.accused) == 2 && worst < halfway*ofAccused
	isAmbiguous := !hasFar && (hasRival || areRivals)
	return isOffAsAWhole || isConsistent || isAmbiguous
}
