package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// Mahalanobis picks the nearest class mean under the pooled within-class
// covariance S, shrunk to S + constant·(tr S/dims)·I. Scores are log
// probabilities but for a constant, with the classes' weighted shares as their priors.
func Mahalanobis(w *device.Work, features mat.Matrix, training Classes, dims int) Path {
	class, classes := training.Of, len(training.Weights)
	temp := w.Scope()
	defer temp.Close()
	x := temp.Put(device.Float64, features)
	_, means, sizes := laplacian.Means(temp, x, class, classes)
	vectors, values, n := laplacian.Within(temp, x, class, classes), make([]float64, x.Cols), floats.Sum(sizes)
	w.Eigen(values, vectors)
	directions, rotated := w.Get(vectors), w.Get(temp.Product(means, vectors.T()))
	// Without any spread within classes, this is the plain distance.
	mean := max(floats.Sum(values)/n/float64(max(dims, 1)), 1e-12)
	return func(constant float64) *Head {
		h, solved := &Head{Bias: make([]float64, classes), Classes: classes}, host.Clone(rotated)
		for c, size := range sizes {
			floats.Div(solved.RawRowView(c), host.Map(values, func(v float64) float64 { return max(v, 0)/n + max(constant, 1e-12)*mean }))
			h.Bias[c] = math.Log(training.Weights[c]*size/n) - floats.Dot(solved.RawRowView(c), rotated.RawRowView(c))/2
			if size == 0 {
				h.Bias[c] = -1e300
			}
		}
		h.Weights = host.Mul(directions.T(), solved.T())
		return h
	}
}

// Ridge minimises ‖XW + b − Y‖²/n + constant·‖W‖². A constant of 0 gives the W of least norm.
func Ridge(w *device.Work, features, targets mat.Matrix) Path {
	temp := w.Scope()
	defer temp.Close()
	x, y := temp.Put(device.Float64, features), temp.Put(device.Float64, targets)
	n := float64(w.SampleCount(x.Rows))
	xMean, yMean := w.Centre(x), w.ColumnSums(y)
	floats.Scale(1/n, yMean)
	svd := linalg.Decompose(temp, x)
	cross := temp.Small(len(svd.Values), y.Cols)
	w.SampleCross(cross, svd.Scores, y)
	basis, along := w.Get(svd.Basis), w.Get(cross)
	return func(constant float64) *Head {
		solved := host.Clone(along)
		for i, s := range svd.Values {
			if s < 1e-12*svd.Values[0] {
				s = math.Inf(1) // what centring left of a constant direction
			}
			floats.Scale(1/(s*s+n*constant), solved.RawRowView(i))
		}
		h := &Head{Weights: host.Mul(basis.T(), solved), Bias: make([]float64, y.Cols)}
		floats.SubTo(h.Bias, yMean, host.Mul(host.Dense(1, len(xMean), xMean), h.Weights).RawRowView(0))
		return h
	}
}
