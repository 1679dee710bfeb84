package score

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// These score how sure a model is. A sample whose class is None does not count, and without any other the result is NaN.

// LogLoss returns the mean of −log of the true class's probability.
func LogLoss(probabilities *mat.Dense, truth []int) float64 {
	var losses []float64
	for i, class := range truth {
		if class != labels.None {
			losses = append(losses, -math.Log(probabilities.At(i, class)))
		}
	}
	return stat.Mean(losses, nil)
}

// AUC returns the mean [Area] of each class's probability, over the classes that have samples, and not all of them.
func AUC(probabilities *mat.Dense, truth []int) float64 {
	rows := labels.Where(len(truth), func(i int) bool { return truth[i] != labels.None })
	_, classes := probabilities.Dims()
	var areas []float64
	for class := range classes {
		own := labels.Where(len(rows), func(at int) bool { return truth[rows[at]] == class })
		areas = append(areas, Area(labels.Pick(mat.Col(nil, class, probabilities), rows), own))
	}
	return stat.Mean(slices.DeleteFunc(areas, math.IsNaN), nil)
}

// Area is that under the ROC curve: the probability that one of some samples scores higher than one of the others, with a tie as half.
func Area(scores []float64, some []int) float64 {
	ranks := host.MidRanks(slices.Clone(scores))
	size := float64(len(some))
	return (floats.Sum(labels.Pick(ranks, some)) - size*(size+1)/2) / (size * (float64(len(scores)) - size)) // Mann and Whitney's U
}

// Coverage returns the share of the true targets that lie within their bounds. One that is NaN does not count.
func Coverage(low, high, truth *mat.Dense, angles []int) float64 {
	var within []float64
	for i, row := range host.Rows(truth) {
		for j, value := range row {
			from, to := low.At(i, j), high.At(i, j)
			if middle := from/2 + to/2; slices.Contains(angles, j) {
				value = middle + angle.Wrap(value-middle)
			}
			if !math.IsNaN(value) {
				within = append(within, host.Indicator(from <= value && value <= to))
			}
		}
	}
	return stat.Mean(within, nil)
}
