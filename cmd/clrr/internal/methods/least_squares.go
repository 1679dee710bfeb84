package methods

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/learn/linear"
)

// Ordinary least squares with an intercept. Where that has many solutions, it takes the one of least norm.
var leastSquares = Method{"least-squares", noAxes, func(t *Training, _ grid.Parameters) Map {
	return t.predicting(linear.Ridge(t.W, t.X, t.Targets, nil)(0))
}}

func (t *Training) predicting(head *linear.Head) Map {
	m := t.through(func(x *mat.Dense) *mat.Dense { return head.Apply(x) })
	m.Predicts = true
	return m
}
