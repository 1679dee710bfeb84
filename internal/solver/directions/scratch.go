package directions

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// scratch is the host's algebra, on temporaries that last until the next reset.
// Fresh memory would cost a page fault for every few microseconds of arithmetic.
type scratch struct {
	*host.Algebra
	memory []float64
	used   int
}

func (s *scratch) reset() { s.used = 0 }

// matrix has arbitrary contents.
func (s *scratch) matrix(rows, cols int) *mat.Dense {
	if s.used += rows * cols; s.used > len(s.memory) {
		s.memory = make([]float64, 2*s.used) // earlier matrices keep the old array alive
	}
	return host.Dense(rows, cols, s.memory[s.used-rows*cols:s.used])
}

func (s *scratch) clone(m mat.Matrix) *mat.Dense {
	return host.CloneInto(s.matrix(m.Dims()).RawMatrix().Data, m)
}

func (s *scratch) mul(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	product := s.matrix(rows, cols)
	s.Multiply(product, a, b)
	return product
}

// factorise overwrites a + diag(values) with its Cholesky factor.
func (s *scratch) factorise(a *mat.Dense, values []float64) {
	host.AddToDiagonal(a, values)
	if !s.Cholesky(a) {
		device.Fail(ErrOverflow)
	}
}

func (s *scratch) eigen(a *mat.Dense) []float64 {
	values, err := s.Eigen(a)
	if err != nil {
		device.Fail(ErrOverflow)
	}
	return values
}
