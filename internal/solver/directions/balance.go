package directions

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Balanced is the SVD C·A = Ĉ·diag(Values)·Rows, where Ĉ = C·Mixingᵀ.
type Balanced struct {
	Values []float64 // falling
	Rows   *mat.Dense
	Mixing *mat.Dense
}

// Balance returns the SVD of Z in the first directions, as many as the Gram matrix CᵀC has rows. Spares count for so
// little in it that they come last, orthogonal to the others. Codes that depend on the others leave rows of zeros.
func (s *Set) Balance(gram mat.Matrix) (Balanced, error) {
	const spareShare = 1e-5 // its square is still far above the rounding of float64
	width, _ := gram.Dims()
	lengths, sizes := make([]float64, width), make([]float64, width)
	for j := range width {
		lengths[j] = math.Sqrt(gram.At(j, j))
		sizes[j] = lengths[j]
		if s.Weights[j] == 0 {
			sizes[j] *= spareShare
		}
		if lengths[j] == 0 {
			lengths[j] = 1
		}
	}

	// C·whiteningᵀ has orthonormal columns, and times colouring it is C again, with the spares made small.
	vectors := host.ScaledColumns(host.ScaledRows(gram, host.Inverse(lengths)), host.Inverse(lengths))
	squares, err := s.algebra[0].Eigen(vectors)
	if err != nil {
		return Balanced{}, err
	}
	roots, inverses := make([]float64, width), make([]float64, width)
	for j, square := range squares {
		if square > s.resolution {
			roots[j] = math.Sqrt(square)
			inverses[j] = 1 / roots[j]
		}
	}
	whitening := host.ScaledColumns(host.ScaledRows(vectors, inverses), host.Inverse(lengths))
	colouring := host.ScaledColumns(host.ScaledRows(vectors, roots), sizes)

	small := host.Mul(colouring, s.Rows.Slice(0, width, 0, s.Rows.RawMatrix().Cols))
	rotation := host.Mul(small, small.T())
	if _, err := s.algebra[0].Eigen(rotation); err != nil {
		return Balanced{}, err
	}
	b := Balanced{Values: make([]float64, width), Rows: host.Mul(rotation, small), Mixing: host.Mul(rotation, whitening)}
	for j := range width {
		row := b.Rows.RawRowView(j)
		b.Values[j] = floats.Norm(row, 2)
		if b.Values[j] > 0 {
			floats.Scale(1/b.Values[j], row)
		}
	}
	return b, nil
}
