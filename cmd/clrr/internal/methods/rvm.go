package methods

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
)

// The relevance vector machine (Tipping, 2001), by MacKay's updates. Its basis is
// the features themselves, and all targets share each one's prior, as in Agarwal
// and Triggs (2006). The evidence sets every parameter, so none is searched.
var rvm = Method{"rvm", noAxes, func(t *Training, _ grid.Parameters) Map { return t.predicting(relevanceVectors(t)) }}

func relevanceVectors(t *Training) *linear.Head {
	w := t.W
	x, y := w.Put(device.Float64, t.X), w.Put(device.Float64, t.Targets)
	xMean, yMean := w.Centre(x), w.Centre(y)
	n, d, k := float64(x.Rows), x.Cols, float64(y.Cols)
	gram, cross, weights := laplacian.Identity(w, x), w.Product(y.T(), x), w.Small(y.Cols, d)
	total := max(w.ColumnSums(laplacian.Identity(w, y).Diagonal())[0], 1e-300)
	typical := max(w.ColumnSums(gram.Diagonal())[0]/float64(d), 1e-300)
	ridges := slices.Repeat([]float64{1e-4 * typical}, d) // each prior's precision, times the noise's variance
	for range 100 {
		round := w.Scope()
		system, covariance, residual := round.As(device.Float64, gram), round.Identity(d), round.As(device.Float64, y)
		w.Add(system.Diagonal(), 1, system.Diagonal(), 1, round.Row(device.Float64, ridges).T())
		solve(w, system, covariance)
		w.Multiply(weights, 1, cross, covariance, 0)
		w.Multiply(residual, -1, x, weights.T(), 1)

		determined := w.Values(covariance.Diagonal()) // γ: how far the data settle each weight
		for j, variance := range determined {
			determined[j] = max(1-ridges[j]*variance, 1e-12)
		}
		noise := max(w.ColumnSums(laplacian.Identity(round, residual).Diagonal())[0], 1e-14*total) / k / max(n-floats.Sum(determined), 1)
		for j, square := range w.Values(laplacian.Identity(round, weights).Diagonal()) {
			ridges[j] = min(max(noise*k*determined[j]/square, 1e-12*typical), 1e12*typical)
		}
		round.Close()
	}
	head := &linear.Head{Weights: w.Get(weights.T()), Bias: yMean}
	floats.Sub(head.Bias, host.Mul(host.Dense(1, d, xMean), head.Weights).RawRowView(0))
	return head
}
