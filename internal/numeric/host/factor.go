package host

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/lapack"
)

// Algebra multiplies and factorises small matrices on the caller's goroutine. It keeps its workspace, so it serves only one.
type Algebra struct{ solver *lapack.Solver }

// NewAlgebra returns one with no workspace yet.
func NewAlgebra() Algebra {
	never := func() bool { return false }
	return Algebra{lapack.New(kernelSet(), blas.New[float64](kernelSet(), 1, never), never)}
}

// Multiply sets dst = a·b.
func (g Algebra) Multiply(dst *mat.Dense, a, b mat.Matrix) {
	g.solver.Multiply(strided(dst), 1, strided(a), strided(b), 0)
}

// Eigen overwrites the symmetric a with its eigenvectors, as rows, and returns the eigenvalues, largest first.
func (g Algebra) Eigen(a *mat.Dense) ([]float64, error) {
	values := make([]float64, a.RawMatrix().Rows)
	return values, g.solver.Eigen(strided(a), values)
}

// Cholesky overwrites the symmetric a with its factor, and reports whether it is positive definite.
func (g Algebra) Cholesky(a *mat.Dense) bool { return g.solver.Cholesky(strided(a)) }

// Solve sets b ← b·a⁻¹, given the factor of a.
func (g Algebra) Solve(factor, b *mat.Dense) { g.solver.SolveFactored(strided(factor), strided(b)) }
