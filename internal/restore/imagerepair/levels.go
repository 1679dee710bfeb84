package imagerepair

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
)

// levels is what a survey has learnt of the values that specks take.
type levels struct {
	isOnlySalt bool    // hardly any lie between black and white
	commonest  float64 // the one level that most of those have, or 0
	// Nearly all values at that end of the range are specks.
	isBlackSpeck, isWhiteSpeck bool
}

func levelsOf(frames *mat.Dense, specks []suspicion) (l levels) {
	var between []float64
	var atEnd, likelyAtEnd [2]float64
	for i, s := range specks {
		for j, p := range s.probabilities {
			if v := frames.At(i, j); isBetween(v) && isLikely(p) {
				between = append(between, v)
			} else if !isBetween(v) && !math.IsNaN(v) {
				end := int(math.Round(clip(v)))
				atEnd[end]++
				likelyAtEnd[end] += host.Indicator(isLikely(p))
			}
		}
	}
	count := float64(len(between))
	l.isOnlySalt = count <= leastPrevalence*(count+likelyAtEnd[0]+likelyAtEnd[1])
	l.isBlackSpeck, l.isWhiteSpeck = likelyAtEnd[0] > nearlyAll*atEnd[0], likelyAtEnd[1] > nearlyAll*atEnd[1]
	if sorted := profile.Sort(between); !l.isOnlySalt && sorted.Share(sorted.Quantile(0.5)) > 0.5 {
		l.commonest = sorted.Quantile(0.5)
	}
	return l
}

// takeOut decides on a value that is a speck with probability p. One that was left would be taught as intact, which
// harms more than the loss of an intact value. So less likely ones go too, and most of all at the levels that specks favour.
func (l levels) takeOut(value, p float64) bool {
	const leastBetween = 0.33
	switch {
	case value == l.commonest && isBetween(value):
		return p > leastProbability
	case isBetween(value):
		return p > leastBetween && !l.isOnlySalt && l.commonest == 0
	case value < 0.5:
		return p > leastProbability || l.isBlackSpeck
	default:
		return p > leastProbability || l.isWhiteSpeck
	}
}

// leaning returns that of the detectors of specks. In a dim image, a single white one that is overlooked outweighs all the rest of the error.
// In tiles, fine detail of a level that specks never take is the picture's own.
func (l levels) leaning(isOfTiles bool) Leaning {
	const sure = -Never
	return Leaning{sure * host.Indicator(l.isBlackSpeck), Never * host.Indicator(isOfTiles && l.isOnlySalt), sure * host.Indicator(l.isWhiteSpeck)}
}
