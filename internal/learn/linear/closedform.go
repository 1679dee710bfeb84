package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Mahalanobis picks the nearest class mean under the pooled within-class
// covariance S, shrunk to S + constant·(tr S/dims)·I. Scores are log
// probabilities but for a constant, with the classes' weighted shares as their priors.
func Mahalanobis(w *device.Work, features mat.Matrix, training Classes, dims int) Path {
	classes := training.Count
	temp := w.Scope()
	defer temp.Close()
	x := temp.Put(device.Float64, features)
	means, sizes := centreWithin(temp, x, training)
	vectors, values, n := temp.Small(x.Cols, x.Cols), make([]float64, x.Cols), floats.Sum(sizes)
	w.SampleGram(vectors, x)
	w.Eigen(values, vectors)
	directions, rotated := w.Get(vectors), w.Get(temp.Product(means, vectors.T()))
	// Without any spread within classes, this is the plain distance.
	mean := max(floats.Sum(values)/n/float64(max(dims, 1)), 1e-12)
	return func(constant float64) *Head {
		h, solved := &Head{Bias: make([]float64, classes), Classes: classes}, host.Clone(rotated)
		for c, size := range sizes {
			floats.Div(solved.RawRowView(c), host.Map(values, func(v float64) float64 { return max(v, 0)/n + max(constant, 1e-12)*mean }))
			h.Bias[c] = math.Log(size/n) - floats.Dot(solved.RawRowView(c), rotated.RawRowView(c))/2
			if size == 0 {
				h.Bias[c] = -1e300
			}
		}
		h.Weights = host.Mul(directions.T(), solved.T())
		return h
	}
}

// centreWithin takes each sample's class mean from it, and multiplies it by the root of its weight. It returns the means, and the classes' weights.
func centreWithin(w *device.Work, x device.Matrix, training Classes) (means device.Matrix, sizes []float64) {
	members := w.Put(device.Float64, labels.OneHot(training.Of, training.Count))
	weighted := w.As(device.Float64, members)
	w.ScaleRows(weighted, training.Weights)
	means, sizes = w.Small(training.Count, x.Cols), w.ColumnSums(weighted)
	w.SampleCross(means, weighted, x)
	w.ScaleRows(means, host.Map(sizes, func(size float64) float64 { return 1 / max(size, 1e-300) }))
	w.Multiply(x, -1, members, means, 1)
	w.ScaleRows(x, host.Map(training.Weights, math.Sqrt))
	return means, sizes
}

// Ridge minimises the weighted mean of ‖xW + b − y‖², plus constant·‖W‖². A constant of 0 gives the W of least norm. The weights may be nil.
func Ridge(w *device.Work, features, targets mat.Matrix, weights []float64) Path {
	temp := w.Scope()
	defer temp.Close()
	x, y := temp.Put(device.Float64, features), temp.Put(device.Float64, targets)
	all := Unweighted(make([]int, x.Rows), 1)
	if weights != nil {
		all.Weights = weights
	}
	xMeans, sizes := centreWithin(temp, x, all)
	yMeans, _ := centreWithin(temp, y, all)
	n, xMean, yMean := sizes[0], w.Values(xMeans), w.Values(yMeans)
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
