package compare

import (
	"math"
	"slices"
)

// Dimension is the parameter of the curves on which each head chooses how many features to keep.
const Dimension = "dimension"

// Curve is the score that one parameter was chosen by, at each value that was tried. The lowest is the best.
// For classes it is a smooth rate of errors, in which a narrow win counts in part. For targets it is the RMSE.
type Curve struct {
	Parameter string
	Variant   string // the norm or the head, where several curves search one parameter
	X, Y      []float64
	Chosen    *float64 // nil if another variant's curve has the value that was chosen
}

// add keeps the lower score of a value that is tried twice, as the search does.
func (c *Curve) add(value, score float64) {
	if at := slices.Index(c.X, value); at >= 0 {
		c.Y[at] = min(c.Y[at], score)
		return
	}
	c.X = append(c.X, value)
	c.Y = append(c.Y, score)
}

// shown turns the total loss of so many heads into a curve's score.
func (s *search) shown(loss float64, heads int) float64 {
	samples := 0
	for _, fold := range s.split.folds {
		samples += fold[1].size()
	}
	mean := loss / float64(samples*heads)
	if s.split.classes == 0 {
		return math.Sqrt(mean)
	}
	return mean
}
