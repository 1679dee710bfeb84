package lapack

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

func newSolver(set *simd.Set) *Solver {
	never := func() bool { return false }
	return New(set, blas.New[float64](set, 2, never), never)
}

// hardMatrices are the classic troubles of divide and conquer.
var hardMatrices = map[string]func(n, i, j int, random *rand.Rand) float64{
	"random":   func(_, _, _ int, random *rand.Rand) float64 { return random.NormFloat64() },
	"zero":     func(_, _, _ int, _ *rand.Rand) float64 { return 0 },
	"ones":     func(_, _, _ int, _ *rand.Rand) float64 { return 1e200 },
	"identity": func(_, i, j int, _ *rand.Rand) float64 { return band(i, j, 1e-200, 0) },
	"toeplitz": func(_, i, j int, _ *rand.Rand) float64 { return band(i, j, 2, -1) },
	"hilbert":  func(_, i, j int, _ *rand.Rand) float64 { return 1 / float64(i+j+1) },
	"wilkinson": func(n, i, j int, _ *rand.Rand) float64 {
		return band(i, j, math.Abs(float64(i-n/2)), 1)
	},
	"glued": func(_, i, j int, _ *rand.Rand) float64 {
		if j%21 == 0 && i != j {
			return band(i, j, 0, 1e-9)
		}
		return band(i, j, math.Abs(float64(i%21-10)), 1)
	},
	"clustered": func(_, i, j int, random *rand.Rand) float64 { return band(i, j, 1, 0) + 1e-13*random.NormFloat64() },
	"graded": func(n, i, j int, random *rand.Rand) float64 {
		return random.NormFloat64() * math.Pow(1e-15, float64(i+j)/float64(n))
	},
}

func band(i, j int, diagonal, beside float64) float64 {
	switch j - i {
	case 0:
		return diagonal
	case 1:
		return beside
	}
	return 0
}

func TestEigenOnHardMatrices(t *testing.T) {
	s := newSolver(simd.Available()[0])
	for name, entry := range hardMatrices {
		for _, n := range []int{1, 2, 21, 33, 64, 210} {
			t.Run(fmt.Sprint(name, n), func(t *testing.T) {
				random, a := rand.New(rand.NewPCG(1, 2)), mat.NewSymDense(n, nil)
				for i := range n {
					for j := i; j < n; j++ {
						a.SetSym(i, j, entry(n, i, j, random))
					}
				}
				vectors, values := mat.DenseCopyOf(a), make([]float64, n)
				if err := s.Eigen(blas.Dense(n, n, vectors.RawMatrix().Data), values); err != nil {
					t.Fatal(err)
				}
				var rebuilt, overlap mat.Dense
				rebuilt.Product(vectors.T(), mat.NewDiagDense(n, values), vectors)
				rebuilt.Sub(&rebuilt, a)
				if got := mat.Norm(&rebuilt, 1); !(got <= 2e-13*mat.Norm(a, 1)) {
					t.Errorf("‖VᵀΛV − A‖ = %g for ‖A‖ = %g", got, mat.Norm(a, 1))
				}
				overlap.Mul(vectors, vectors.T())
				for i := range n {
					overlap.Set(i, i, overlap.At(i, i)-1)
				}
				if got := mat.Norm(&overlap, 1); !(got <= 2e-13) {
					t.Errorf("‖VVᵀ − I‖ = %g", got)
				}
			})
		}
	}
}

func TestThreadedSymvMatchesItsDefinition(t *testing.T) {
	const n = 801
	s, random := newSolver(simd.Available()[0]), rand.New(rand.NewPCG(3, 4))
	data, x, y := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i := range data {
		data[i], x[i%n] = random.NormFloat64(), random.NormFloat64()
	}
	s.symv(y, blas.Dense(n, n, data), x, s.take(2, n))
	var want mat.VecDense
	want.MulVec(mat.NewSymDense(n, data), mat.NewVecDense(n, x))
	if !mat.EqualApprox(&want, mat.NewVecDense(n, y), 1e-11) {
		t.Error("symv differs from gonum")
	}
}
