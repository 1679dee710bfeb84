// Package score compares a model's answers with the truth.
package score

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Classification is the score of a classifier.
type Classification struct {
	Samples           int // those with a label
	ErrorRate         float64
	BalancedErrorRate float64  // the mean of the error rates of the classes that have samples
	Unseen            []string // true classes that were not in training
	Classes           []string // the trained ones, and then those
	Confusion         [][]int  // samples of class i that were taken for class j
}

// Labels scores guesses among the trained classes. A sample whose true label is blank does not count.
func Labels(guesses, truth, trained []string) Classification {
	var c Classification
	for _, class := range labels.Classes(truth) {
		if !slices.Contains(trained, class) {
			c.Unseen = append(c.Unseen, class)
		}
	}
	c.Classes = slices.Concat(trained, c.Unseen)
	for range c.Classes {
		c.Confusion = append(c.Confusion, make([]int, len(c.Classes)))
	}
	guessed := labels.Index(guesses, c.Classes)
	for i, class := range labels.Index(truth, c.Classes) {
		if class != labels.None {
			c.Confusion[class][guessed[i]]++
		}
	}
	wrong := 0
	var rates []float64
	for class, row := range c.Confusion {
		if size := host.Sum(row); size > 0 {
			c.Samples += size
			wrong += size - row[class]
			rates = append(rates, float64(size-row[class])/float64(size))
		}
	}
	c.ErrorRate = float64(wrong) / float64(c.Samples)
	c.BalancedErrorRate = meanSize(rates)
	return c
}

// Regression is the score of a regression. An angle's residual is wrapped to ±180°.
type Regression struct {
	Samples    int // those with any target
	RMSE, MAE  float64
	AngleError float64 // the MAE of the angles alone
	TargetRMSE []float64
}

// Targets scores predictions. A true value that is NaN does not count, but each target must have some other.
func Targets(predicted, truth *mat.Dense, angles []int) (Regression, error) {
	var r Regression
	n, k := truth.Dims()
	for i := range n {
		if floats.Count(math.IsNaN, truth.RawRowView(i)) < k {
			r.Samples++
		}
	}
	var all, ofAngles []float64
	for j := range k {
		residuals := mat.Col(nil, j, predicted)
		floats.Sub(residuals, mat.Col(nil, j, truth))
		residuals = slices.DeleteFunc(residuals, math.IsNaN)
		if len(residuals) == 0 {
			return r, fmt.Errorf("target %d is missing in every sample, so it cannot be scored; give some of its values", j+1)
		}
		if slices.Contains(angles, j) {
			residuals = host.Map(residuals, angle.Wrap)
			ofAngles = append(ofAngles, residuals...)
		}
		all = append(all, residuals...)
		r.TargetRMSE = append(r.TargetRMSE, rootMeanSquare(residuals))
	}
	r.RMSE = rootMeanSquare(all)
	r.MAE = meanSize(all)
	r.AngleError = meanSize(ofAngles)
	return r, nil
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

// meanSize is 0 for no values.
func meanSize(values []float64) float64 {
	return floats.Norm(values, 1) / float64(max(len(values), 1))
}
