// Package calibrate learns from held-out answers how sure a head's answers are: probabilities for classes, and intervals for targets.
package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Classes is temperature scaling (Guo et al., 2017), with a share of labels that are given at random:
//
//	P(label c) = (1 − Noise)·softmax(Sharpness·logits)꜀ + Noise/classes.
//
// It keeps the order of the classes, so the likeliest is the one that is predicted.
type Classes struct{ Sharpness, Noise float64 }

// ForClasses finds both by maximum likelihood. Each row of logits has a 0 for its winner, and the rest below it.
// The weights add up to the number of independent samples. The noise has Laplace's prior of one label of each kind, and the
// sharpness a weak one about a typical lead of 1, so that a validation without errors gives no certainty.
func ForClasses(logits *mat.Dense, truth []int, weights []float64) Classes {
	const decades = 4 // either side of a typical lead
	n, classes := logits.Dims()
	leads, row := make([]float64, n), make([]float64, classes)
	for i := range leads {
		copy(row, logits.RawRowView(i))
		leads[i] = -host.Select(row, classes-2)
	}
	typical := host.Median(leads)

	var c Classes
	ofTruth := make([]float64, n)
	loss := func(decade float64) float64 {
		c.Sharpness = math.Pow(10, decade) / typical
		for i, class := range truth {
			ofTruth[i] = c.softmax(row, logits.RawRowView(i))[class]
		}
		lossAt := func(logNoise float64) float64 {
			c.Noise = math.Exp(logNoise)
			sum := math.Abs(math.Log(c.Sharpness*typical))/2 - logNoise - math.Log1p(-c.Noise)
			for i, p := range ofTruth {
				sum -= weights[i] * math.Log(c.noisy(p, classes))
			}
			return sum
		}
		return lossAt(minimum(lossAt, -math.Log(floats.Sum(weights)+1), math.Log(mostNoise)))
	}
	loss(minimum(loss, -decades, decades))
	return c
}

// mostNoise keeps the order of the classes even where the labels are all chance.
const mostNoise = 0.9

// minimum is the golden-section search.
func minimum(f func(float64) float64, low, high float64) float64 {
	const tolerance = 0.01
	a, b := high-(high-low)/math.Phi, low+(high-low)/math.Phi
	atA, atB := f(a), f(b)
	for high-low > tolerance {
		if atA < atB {
			high, b, atB = b, a, atA
			a = high - (high-low)/math.Phi
			atA = f(a)
		} else {
			low, a, atA = a, b, atB
			b = low + (high-low)/math.Phi
			atB = f(b)
		}
	}
	return (low + high) / 2
}

// softmax may work in place.
func (c Classes) softmax(dst, logits []float64) []float64 {
	for j, logit := range logits {
		dst[j] = math.Exp(c.Sharpness * logit)
	}
	floats.Scale(1/floats.Sum(dst), dst)
	return dst
}

func (c Classes) noisy(p float64, classes int) float64 {
	return (1-c.Noise)*p + c.Noise/float64(classes)
}

// ToProbabilities replaces each row of logits.
func (c Classes) ToProbabilities(logits *mat.Dense) {
	n, classes := logits.Dims()
	for i := range n {
		row := logits.RawRowView(i)
		for j, p := range c.softmax(row, row) {
			row[j] = c.noisy(p, classes)
		}
	}
}

// Wrong returns the probability that a sample's label is not its class, from the probability of that label.
func (c Classes) Wrong(ofLabel float64, classes int) float64 {
	atRandom := c.Noise / float64(classes)
	ofClass := (ofLabel - atRandom) / (1 - c.Noise)
	return min((1-ofClass)*atRandom/ofLabel, 1)
}
