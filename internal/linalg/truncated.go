package linalg

import (
	"cmp"
	"math/rand/v2"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Truncated returns the first part of the SVD of x. It asks rank how many of the singular values to keep.
func Truncated(outer *device.Work, x device.Matrix, rank func(values []float64) int) SVD {
	w := outer.Scope()
	defer w.Close()
	if IsTall(w, x) {
		vectors, values := Spectrum(w, x)
		basis := outer.As(x.Precision, vectors.RowRange(0, rank(values)))
		return SVD{outer.Product(x, basis.T()), basis, values[:basis.Rows]}
	}
	vectors, values := Spectrum(w, x.T())
	left := w.As(x.Precision, vectors.RowRange(0, rank(values)))
	svd := SVD{Basis: outer.Product(left, x), Values: values[:left.Rows]}
	w.ScaleRows(svd.Basis, host.Map(svd.Values, func(v float64) float64 { return 1 / cmp.Or(v, 1) }))
	w.ScaleRows(left, svd.Values)
	svd.Scores = outer.As(x.Precision, left.T())
	return svd
}

// Power is the workspace of the block power method, for k directions of an n×d matrix.
type Power struct {
	// A step leaves the samples along the new directions as Projected·Rotationᵀ.
	Projected, Rotation device.Matrix
	basis, inWorking    device.Matrix
}

// NewPower allocates one in w's precision.
func NewPower(w *device.Work, n, d, k int) Power {
	return Power{w.New(n, k), w.Small(k, k), w.Small(k, d), w.New(k, d)}
}

// First returns a view for fewer directions.
func (p Power) First(k int) Power {
	return Power{p.Projected.ColRange(0, k), p.Rotation.Corner(k, k), p.basis.RowRange(0, k), p.inWorking.RowRange(0, k)}
}

// Step sets the float64 rows of vectors to the best right singular vectors within the span of leftᵀ·x (Rayleigh–Ritz),
// and squares to their squared singular values. left may be p.Projected.
func (p Power) Step(w *device.Work, vectors device.Matrix, squares []float64, x, left device.Matrix) {
	w.SampleCross(p.basis, left, x)
	w.Orthonormalize(p.basis)
	w.Copy(p.inWorking, p.basis)
	w.Multiply(p.Projected, 1, x, p.inWorking.T(), 0)
	w.SampleCross(p.Rotation, p.Projected, p.Projected) // nearly diagonal, so the working precision keeps even its small values
	w.Eigen(squares, p.Rotation)
	w.Multiply(vectors, 1, p.Rotation, p.basis, 0)
}

// Leading is a randomised SVD (Halko, Martinsson and Tropp, 2011). It can also follow a matrix that changes a little between steps.
type Leading struct {
	Power
	Vectors device.Matrix // orthonormal rows, in float64; a few more than the rank
	Squares []float64     // of the singular values, falling
}

// NewLeading starts from random directions. It lasts until w is closed.
func NewLeading(w *device.Work, n, d, rank int, random *rand.Rand) *Leading {
	const oversampling = 8 // directions beyond the rank, which speed up the last of those within it
	k := min(rank+oversampling, d)
	l := &Leading{Power: NewPower(w, n, d, k), Vectors: w.Small(k, d), Squares: make([]float64, k)}
	FillNormal(w, l.Vectors, random)
	return l
}

// Refine takes so many steps of the power method on x.
func (l *Leading) Refine(w *device.Work, x device.Matrix, steps int) {
	w.Copy(l.inWorking, l.Vectors)
	w.Multiply(l.Projected, 1, x, l.inWorking.T(), 0)
	for range steps {
		l.Step(w, l.Vectors, l.Squares, x, l.Projected)
	}
}
