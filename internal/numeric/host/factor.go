package host

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/lapack"
)

// Identity returns the n×n identity.
func Identity(n int) *mat.Dense {
	m := Dense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// AddToDiagonal adds diag(values) to m.
func AddToDiagonal(m *mat.Dense, values []float64) {
	for i, v := range values {
		m.Set(i, i, m.At(i, i)+v)
	}
}

// Algebra multiplies and factorises small matrices on the caller's goroutine. It keeps its workspace, so it serves only one.
type Algebra struct{ solver *lapack.Solver }

// NewAlgebra returns one with no workspace yet.
func NewAlgebra() *Algebra {
	never := func() bool { return false }
	return &Algebra{lapack.New(Kernels(), blas.New[float64](Kernels(), 1, never), never)}
}

// Multiply sets dst = a·b.
func (g *Algebra) Multiply(dst *mat.Dense, a, b mat.Matrix) {
	g.solver.Multiply(strided(dst), 1, strided(a), strided(b), 0)
}

// Eigen overwrites the symmetric a with its eigenvectors, as rows, and returns the eigenvalues, largest first.
func (g *Algebra) Eigen(a *mat.Dense) ([]float64, error) {
	values := make([]float64, a.RawMatrix().Rows)
	return values, g.solver.Eigen(strided(a), values)
}

// Cholesky overwrites the upper triangle of the symmetric a with R, where RᵀR = a, and spoils the rest.
// It reports whether a is positive definite.
func (g *Algebra) Cholesky(a *mat.Dense) bool { return g.solver.Cholesky(strided(a)) }

// Solve sets b ← b·a⁻¹, given the factor of a.
func (g *Algebra) Solve(factor, b *mat.Dense) { g.solver.SolveFactored(strided(factor), strided(b)) }

// InverseFactor sets inverse to the lower triangular W with W·a·Wᵀ = I, given the factor of a. So WᵀW is a⁻¹.
func InverseFactor(inverse, factor *mat.Dense) {
	n, _ := factor.Dims()
	inverse.Zero()
	vector := Vector()
	for k := range n {
		inverse.Set(k, k, 1)
		done, multiples := inverse.RawRowView(k)[:k+1], factor.RawRowView(k)
		vector.Axpby(done, 1/multiples[k], done, 0, done)
		for i := k + 1; i < n; i++ {
			row := inverse.RawRowView(i)[:k+1]
			vector.Axpby(row, 1, row, -multiples[i], done)
		}
	}
}
