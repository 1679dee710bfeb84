// Package methods has the methods of the paper's comparison, each in a file
// that names its source and says where it departs from it.
//
// Under the paper's protocol, new samples get a solve of their own. Otherwise
// training and new samples pass through one map, which suits every method better.
package methods

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Method is a way to turn samples into features, or into predictions.
type Method struct {
	Name string
	// Axes lists the parameters in the order in which they are searched.
	Axes  func(t *Training) []grid.Axis
	Learn func(t *Training, p grid.Parameters) Map
}

func axis(name string, initial float64, values []float64) grid.Axis {
	return grid.Axis{Name: name, Initial: initial, Values: values}
}

// L1 is the parameter that is 1 where errors are measured by ℓ1, and not by ℓ2,1.
const L1 = "l1"

// Map is what a method learnt.
type Map struct {
	Train *mat.Dense
	Apply func(x *mat.Dense) *mat.Dense
	// Ordered is set if leading features are the best, and Predicts if the features are the targets themselves.
	Ordered, Predicts bool
	// Rotation is set if the features only turn the data, so that the parameters show only once some are dropped.
	Rotation bool
}

// IsInvariant reports whether a method sees only the samples' lengths and inner products, outside the paper's protocol.
// The others measure or choose single features.
func (m Method) IsInvariant() bool {
	return slices.Contains([]string{"plain", "ridge", leastSquares.Name, clrrC.Name, lrr.Name, frr.Name, srrs.Name, ere.Name, spca.Name}, m.Name)
}

// The methods for each task, in the paper's order.
var (
	ForClasses = []Method{plain("plain"), clrrFull, clrrA, clrrB, clrrC, robustPCA, lrr, frr, latentLRR, srrs, ere, spca}
	ForTargets = []Method{leastSquares, plain("ridge"), rvm, robustRegression, clrrFull}
)

// steps is MATLAB's first:step:last, times a factor.
func steps(first, step, last, factor float64) (values []float64) {
	for v := first; v <= last*(1+1e-9); v += step {
		values = append(values, v*factor)
	}
	return values
}

// through passes the training samples through the same function as new ones.
func (t *Training) through(apply func(x *mat.Dense) *mat.Dense) Map {
	return Map{Train: apply(t.X), Apply: apply}
}

// onto projects on the rows of a matrix, best first.
func (t *Training) onto(directions device.Matrix) Map {
	rows := t.W.Get(directions)
	m := t.through(func(x *mat.Dense) *mat.Dense { return host.Mul(x, rows.T()) })
	m.Ordered = true
	return m
}

func must[T any](value T, err error) T {
	device.Fail(err)
	return value
}

func noAxes(*Training) []grid.Axis { return nil }

// plain leaves the samples to the classifier, or to ridge regression.
func plain(name string) Method {
	return Method{name, noAxes, func(t *Training, _ grid.Parameters) Map { return t.through(func(x *mat.Dense) *mat.Dense { return x }) }}
}
