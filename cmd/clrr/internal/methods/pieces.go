package methods

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// solve sets b ← b·a⁻¹, and spoils a.
func solve(w *device.Work, a, b device.Matrix) {
	if !w.Solve(a, b) {
		device.Fail(errors.New("a linear system is singular; the data may be constant"))
	}
}

// nuclear is a variable V with a nuclear norm, split as V = J with its multiplier Ψ.
type nuclear struct {
	w                       *device.Work
	value, low, dual, input device.Matrix
	thresholder             *svt.Thresholder
}

func newNuclear(w *device.Work, rows, cols int) *nuclear {
	return &nuclear{w, w.New(rows, cols), w.New(rows, cols), w.New(rows, cols), w.New(rows, cols), svt.Exact(w, rows, cols)}
}

// pull sets J = SVT(V + Ψ/μ, 1/μ), and returns J − Ψ/μ, which V is drawn to.
func (v *nuclear) pull(mu float64) device.Matrix {
	v.w.Add(v.input, 1, v.value, 1/mu, v.dual)
	j := v.thresholder.Apply(v.input, 1/mu)
	right := v.w.As(v.w.Precision, j.Right)
	defer v.w.Free(right)
	v.w.Multiply(v.low, 1, j.Left, right, 0)
	v.w.Add(v.input, 1, v.low, -1/mu, v.dual)
	return v.input
}

// ascend sets Ψ += μ(V − J), and returns the mean length of the rows of V − J.
func (v *nuclear) ascend(mu float64) float64 {
	v.w.Add(v.input, 1, v.value, -1, v.low)
	v.w.Add(v.dual, 1, v.dual, mu, v.input)
	return v.w.Norm(v.input, device.L21) / float64(v.input.Rows)
}

// residual is the errors E of the constraint X = fit + E, with its multiplier.
type residual struct {
	w                 *device.Work
	x, t, next, stats device.Matrix
	split             device.Split
	lambda            float64
}

func newResidual(w *device.Work, x device.Matrix, norm device.Norm, lambda float64) *residual {
	return &residual{w, x, w.New(x.Rows, x.Cols), w.New(x.Rows, x.Cols), w.New(x.Rows, 3), device.Split{Norm: norm, NextLimit: 1, Relax: 1}, lambda}
}

// target returns X − E + Ψ/μ, which the fit is drawn to.
func (r *residual) target(mu float64) device.Matrix {
	r.split.Advance(r.lambda / mu)
	r.w.Target(r.next, r.x, r.t, r.split)
	return r.next
}

// ascend updates E and Ψ, and returns the root mean square length of the rows of X − fit − E.
func (r *residual) ascend(fit device.Matrix) float64 {
	r.w.Shrink(r.t, r.x, fit, r.split, r.stats)
	return math.Sqrt(r.w.ColumnSums(r.stats)[0] / float64(r.x.Rows))
}

func nuclearNorm(w *device.Work, m device.Matrix) float64 {
	return floats.Sum(linalg.Decompose(w, m).Values)
}

// cleanLike returns the map that robust PCA's solution low implies for one more
// sample, from ‖A‖* = min ½(‖U‖² + ‖V‖²) over A = UVᵀ with U held fixed.
func cleanLike(t *Training, low device.Matrix, lambda float64) func(*mat.Dense) *mat.Dense {
	w := t.W
	svd := linalg.Decompose(w, low)
	rank := svd.Rank(1e-4)
	c := &cleaner.Cleaner{
		Centre: make([]float64, low.Cols), Basis: w.Get(svd.Basis.RowRange(0, rank)), Gains: host.Map(svd.Values[:rank], math.Sqrt),
		Lambda: lambda, Norm: device.L1, Steps: cleaner.Steps(device.L1),
	}
	return func(x *mat.Dense) *mat.Dense { return host.Clone(c.Rebuild(t.clean(c, x))) }
}

// eigen returns a symmetric matrix's eigenvectors, as rows, and its eigenvalues, largest first.
func eigen(w *device.Work, m device.Matrix) (device.Matrix, []float64) {
	vectors, values := w.As(device.Float64, m), make([]float64, m.Rows)
	w.Eigen(values, vectors)
	return vectors, values
}

// meanCovariance returns a weighted mean of the classes' covariances.
func meanCovariance(w *device.Work, x device.Matrix, class []int, classes int, weight func(size float64) float64) device.Matrix {
	members, means, sizes := laplacian.Means(w, x, class, classes)
	centred := w.As(device.Float64, x)
	w.Multiply(centred, -1, members, means, 1)
	w.ScaleRows(centred, host.Map(sampleWeights(class, sizes, weight), math.Sqrt))
	return laplacian.Identity(w, centred)
}

// sampleWeights sum to 1. Each class shares its weight evenly among its samples.
func sampleWeights(class []int, sizes []float64, weight func(size float64) float64) []float64 {
	weights := make([]float64, len(class))
	for i, c := range class {
		weights[i] = weight(sizes[c]) / sizes[c]
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}
