// Package lapack holds blocked float64 factorisations built on package blas.
// Matrices are row-major, and vectors (eigenvectors, right-hand sides, bases)
// are their rows.
package lapack

import (
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

type matrix = blas.Matrix[float64]

// panel is the block size of the factorisations.
const panel = 32

// Solver keeps its workspace from call to call, and so serves one call at a time.
type Solver struct {
	*blas.Engine[float64]
	set  *simd.Set
	stop func() bool

	// The workspace is a stack: take pushes, and restoring used pops.
	stack []float64
	used  int
}

// New returns a solver. Once stop reports true, calls end early and leave garbage.
func New(set *simd.Set, engine *blas.Engine[float64], stop func() bool) *Solver {
	return &Solver{Engine: engine, set: set, stop: stop}
}

// take returns a zeroed matrix from the workspace.
func (s *Solver) take(rows, cols int) matrix {
	size := rows * cols
	if s.used+size > len(s.stack) {
		s.stack = blas.Aligned[float64](s.used + size + s.used/2) // earlier matrices keep the old array alive
	} else {
		clear(s.stack[s.used : s.used+size])
	}
	s.used += size
	return blas.Dense(rows, cols, s.stack[s.used-size:])
}

func (s *Solver) vector(n int) []float64 { return s.take(1, n).Data }

func (s *Solver) release(used int) { s.used = used }

// addScaled sets y += a·x.
func (s *Solver) addScaled(y []float64, a float64, x []float64) { s.Axpby(y, a, x, 1, y) }

func (s *Solver) scale(x []float64, a float64) { s.Axpby(x, a, x, 0, x) }
