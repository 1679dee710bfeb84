package repair

import (
	"math"
	"slices"
)

// Findings count what a repair of images saw, and left as it was.
type Findings struct {
	OffScale int // frames whose values are mostly far beyond the model's range
	Glaring  int // pixels that miss by half the range, in no way that the model knows damage to have
}

// verdict turns the last round's estimates and chances into the repaired frame.
type verdict struct {
	*Model
	manner      manner
	gains, face []float64
	accused     []int
	Findings
}

func newVerdict(m *Model) *verdict {
	v := &verdict{Model: m, manner: m.manner(), face: make([]float64, len(m.Coding.Centre))}
	v.gains = m.gains(m.last())
	return v
}

// rewrite replaces the frame's damaged entries and its codes, and an image's gaps.
func (v *verdict) rewrite(frame, estimates, chances []float64) {
	v.accused = v.accused[:0]
	for j, chance := range chances {
		if chance > v.manner.leastChance {
			v.accused = append(v.accused, j)
		}
	}
	if v.Picture.Exists() {
		v.rewritePixels(frame, estimates, chances)
	} else {
		v.rewriteCells(frame, estimates, chances)
	}
}

func (v *verdict) replace(frame []float64, j int, coded float64) {
	frame[j] = v.Coding.decoded(j, v.Coding.clip(j, coded))
}

func (v *verdict) rewritePixels(frame, estimates, chances []float64) {
	const (
		mostBeyond = 0.4 // of an image's values; with more, it is on another scale
		glaring    = 0.5 // of the range
	)
	c := &v.Coding
	beyond, inverse := 0.0, 1/c.Scale[0]
	for j, given := range frame {
		coded := (given - c.Centre[0]) * inverse
		switch {
		case math.IsNaN(given):
			v.replace(frame, j, estimates[j])
		case coded < -glaring || coded > 1+glaring:
			beyond++
		case math.Abs(coded-estimates[j]) > glaring && chances[j] <= v.manner.leastChance:
			v.Glaring++
		}
	}
	if beyond > mostBeyond*float64(len(frame)) {
		v.OffScale++
		return
	}
	for _, j := range v.accused {
		given, estimate := c.coded(j, frame[j]), c.clip(j, estimates[j])
		mean := estimate + (1-chances[j])*(c.clip(j, given)-estimate) // over both cases, which misses by least
		if math.Abs(mean-given) > c.Floor[j] {                        // a background is often accused where it is right
			v.replace(frame, j, mean)
		}
	}
}

func (v *verdict) rewriteCells(frame, estimates, chances []float64) {
	c := &v.Coding
	isExcused := len(v.accused) > 0 && v.isExcused(frame, estimates, chances)
	// Of the cells that were believed, only the one that misses most can be a slip. The others' misses may follow from it.
	worst, most := -1, 0.0
	for j, given := range frame {
		if chances[j] <= v.manner.leastChance && !c.isMissing(j, given) {
			if miss := v.miss(j, given, estimates[j]); miss > most {
				worst, most = j, miss
			}
		}
	}
	for j, given := range frame {
		isAccused := chances[j] > v.manner.leastChance
		isEvident := isAccused && math.Abs(c.coded(j, given)-estimates[j]) > v.Fences[j]
		isSlip := (isAccused || j == worst) && v.isSlip(j, given, estimates[j])
		if slices.Contains(c.Codes[j], given) || (!isExcused && (isEvident || isSlip)) {
			v.replace(frame, j, estimates[j])
		}
	}
}

// miss returns that of a cell's value, in its column's usual deviations.
func (v *verdict) miss(j int, value, estimate float64) float64 {
	return math.Abs(v.Coding.coded(j, value)-estimate) / (v.manner.gauging.Width * v.last().Usual[j])
}

// isSlip is true of an amount whose miss has a likely cause: it is 0, or it would fit with its decimal point moved.
// Such a miss need not be evident. It cannot be large if the amount is too small, nor in a column of logarithms.
func (v *verdict) isSlip(j int, given, estimate float64) bool {
	const fitting, inLogarithms = 2.5, 6.5 // deviations
	c := &v.Coding
	miss := func(value float64) float64 { return v.miss(j, value, estimate) }
	switch {
	case given >= 0 && given < c.Slight[j] && miss(given) > suspicious:
		return given == 0 || min(miss(10*given), miss(100*given)) < fitting
	case c.Knee[j] > 0 && miss(given) > inLogarithms:
		return min(miss(10*given), miss(given/10)) < fitting
	default:
		return false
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
