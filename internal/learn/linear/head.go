// Package linear has the classifiers and the regression that follow cleaning.
package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Head is an affine map from features to targets, to class scores, or to the
// decisions between pairs of classes: (0,1), (0,2), … (1,2), …, positive for the first.
type Head struct {
	Weights *mat.Dense // features×outputs
	Bias    []float64
	Classes int // 0 for targets
	Pairs   bool
}

// Path gives the head for each value of a method's constant, sharing the work between them.
type Path func(constant float64) *Head

// Apply returns the head's outputs.
func (h *Head) Apply(x mat.Matrix) *mat.Dense {
	out := host.Mul(x, h.Weights)
	for i := range out.RawMatrix().Rows {
		floats.Add(out.RawRowView(i), h.Bias)
	}
	return out
}

// After returns the head that first multiplies its input by m.
func (h *Head) After(m mat.Matrix) *Head {
	return &Head{host.Mul(m, h.Weights), h.Bias, h.Classes, h.Pairs}
}

func (h *Head) eachPair(do func(output, first, second int)) {
	output := 0
	for first := range h.Classes {
		for second := first + 1; second < h.Classes; second++ {
			do(output, first, second)
			output++
		}
	}
}

// Scores turns outputs into a score for each class; the largest wins. With
// pairs it is the number of wins, plus a fraction that breaks ties.
func (h *Head) Scores(outputs *mat.Dense) *mat.Dense {
	if !h.Pairs {
		return outputs
	}
	n, _ := outputs.Dims()
	scores, margins := host.Dense(n, h.Classes, nil), make([]float64, h.Classes)
	for i := range n {
		decisions, wins := outputs.RawRowView(i), scores.RawRowView(i)
		clear(margins)
		h.eachPair(func(output, first, second int) {
			margins[first], margins[second] = margins[first]+decisions[output], margins[second]-decisions[output]
			if decisions[output] >= 0 {
				wins[first]++
			} else {
				wins[second]++
			}
		})
		for class, margin := range margins {
			wins[class] += margin / (3 * (math.Abs(margin) + 1))
		}
	}
	return scores
}

// Best returns the winning class of each row of scores.
func Best(scores *mat.Dense) []int {
	best := make([]int, scores.RawMatrix().Rows)
	for i := range best {
		best[i] = floats.MaxIdx(scores.RawRowView(i))
	}
	return best
}

// Errors returns how many samples the head gets wrong, and a smooth version of
// that count, in which a narrow win is part of an error. The second tells apart
// settings that a small validation set would tie.
func (h *Head) Errors(x mat.Matrix, truth []int) (count, smooth float64) {
	outputs := h.Apply(x)
	margins, typical := make([]float64, len(truth)), 1e-300
	for i, class := range Best(h.Scores(outputs)) {
		row, margin := outputs.RawRowView(i), math.MaxFloat32
		if truth[i] < 0 { // a class that the head does not know
			margin = row[0]
		} else if h.Pairs {
			h.eachPair(func(output, first, second int) {
				if first == truth[i] {
					margin = min(margin, row[output])
				} else if second == truth[i] {
					margin = min(margin, -row[output])
				}
			})
		} else {
			for other, score := range row {
				if other != truth[i] {
					margin = min(margin, row[truth[i]]-score)
				}
			}
		}
		margins[i] = math.Abs(margin)
		if typical += margins[i] / float64(len(truth)); class != truth[i] {
			count, margins[i] = count+1, -margins[i]
		}
	}
	for _, margin := range margins {
		smooth += 1 / (1 + math.Exp(margin/(0.08*typical)))
	}
	return count, smooth
}
