// Package linear has the classifiers and the regression that follow cleaning.
package linear

import (
	"cmp"
	"math"
	"slices"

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

	// duels stands in for Weights, transposed, in an SVM that is fresh from its path.
	duels *mat.Dense
}

// Classes are the labels that a classifier is trained on.
type Classes struct {
	Of      []int // each sample
	Count   int
	Weights []float64 // of each sample, all positive
}

// Unweighted returns classes in which every sample counts once.
func Unweighted(class []int, classes int) Classes {
	return Classes{Of: class, Count: classes, Weights: slices.Repeat([]float64{1}, len(class))}
}

// Path gives the head for each value of a method's constant, sharing the work between them.
// A head is good until the next is asked for, unless it is [Head.Kept].
type Path func(constant float64) *Head

// Kept returns a head that has Weights of its own.
func (h *Head) Kept() *Head {
	return &Head{Weights: host.Clone(h.weights()), Bias: h.Bias, Classes: h.Classes, Pairs: h.Pairs}
}

func (h *Head) weights() mat.Matrix {
	if h.duels != nil {
		return h.duels.T()
	}
	return h.Weights
}

// Apply returns the head's outputs.
func (h *Head) Apply(x mat.Matrix) *mat.Dense {
	out := host.Mul(x, h.weights())
	for i := range out.RawMatrix().Rows {
		floats.Add(out.RawRowView(i), h.Bias)
	}
	return out
}

// After returns the head that first multiplies its input by m.
func (h *Head) After(m mat.Matrix) *Head {
	return &Head{Weights: host.Mul(m, h.weights()), Bias: h.Bias, Classes: h.Classes, Pairs: h.Pairs}
}

// pairOf returns the output that decides between two classes, of which first is the lower.
func pairOf(first, second, classes int) int {
	return first*(2*classes-first-1)/2 + second - first - 1
}

// Scores turns outputs into a score for each class; the largest wins. With
// pairs it is the number of wins, plus a fraction that breaks ties.
func (h *Head) Scores(outputs *mat.Dense) *mat.Dense {
	if !h.Pairs {
		return outputs
	}
	n, _ := outputs.Dims()
	scores := host.Dense(n, h.Classes, nil)
	margins := make([]float64, h.Classes)
	for i := range n {
		decisions, wins := outputs.RawRowView(i), scores.RawRowView(i)
		clear(margins)
		for first := range h.Classes {
			for second := first + 1; second < h.Classes; second++ {
				decision := decisions[0]
				decisions = decisions[1:]
				margins[first] += decision
				margins[second] -= decision
				won := 0.5 + math.Copysign(0.5, decision) // without a branch, which could not be foreseen
				wins[first] += won
				wins[second] += 1 - won
			}
		}
		for class, margin := range margins {
			wins[class] += margin / (3 * (math.Abs(margin) + 1))
		}
	}
	return scores
}

// Steepness returns how fast a classifier's logits change across the samples' space. Heads of one kind can differ widely in that
// from one training set to another, where a covariance is nearly singular, and yet have their borders in the same places.
func (h *Head) Steepness() float64 {
	rows := host.Clone(h.weights().T())
	if !h.Pairs { // what all the classes share cancels
		rows = host.Centred(rows)
	}
	outputs, _ := rows.Dims()
	return cmp.Or(floats.Norm(rows.RawMatrix().Data, 2)/math.Sqrt(float64(outputs)), 1)
}

// Logits turns outputs into each class's log odds against the winner, but for a factor. They are 0 for the winner, and below it for the rest.
// With pairs they are the decisions between the winner and each other class.
func (h *Head) Logits(outputs *mat.Dense) *mat.Dense {
	const narrowest = 1e-9 // for a tie, or a class that beat the winner and lost to others
	logits := host.Clone(h.Scores(outputs))
	for i, winner := range Best(logits) {
		row := logits.RawRowView(i)
		floats.AddConst(-row[winner], row)
		for class := range row {
			switch {
			case class == winner:
				continue
			case h.Pairs && class < winner:
				row[class] = outputs.At(i, pairOf(class, winner, h.Classes))
			case h.Pairs:
				row[class] = -outputs.At(i, pairOf(winner, class, h.Classes))
			}
			row[class] = min(max(row[class], -math.MaxFloat32), -narrowest)
		}
	}
	return logits
}

// Best returns the winning class of each row of scores.
func Best(scores *mat.Dense) []int {
	best := make([]int, scores.RawMatrix().Rows)
	for i := range best {
		best[i] = floats.MaxIdx(scores.RawRowView(i))
	}
	return best
}
