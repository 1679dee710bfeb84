package directions

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Balanced is the SVD C·A = Ĉ·(Turn·A), where Ĉ = C·Mixingᵀ is orthonormal, and the rows of Turn·A are orthogonal.
type Balanced struct {
	Values []float64 // the lengths of those rows, falling; found from their squares, so only to 1e-8 of the largest
	Turn   *mat.Dense
	Mixing *mat.Dense
}

// Balance returns the SVD of Z in the first directions, as many as the Gram matrix CᵀC has rows. Spares count for so
// little in it that they come last, orthogonal to the others. Codes that depend on the others leave rows of zeros.
func (s *Set) Balance(gram mat.Matrix) Balanced {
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
	s.scratch.reset()
	correlations := s.scratch.clone(gram)
	host.ScaleRows(correlations, host.Inverse(lengths))
	host.ScaleColumns(correlations, host.Inverse(lengths))
	whitening, colouring := s.roots(correlations)
	host.ScaleColumns(whitening, host.Inverse(lengths))
	host.ScaleColumns(colouring, sizes)

	inner := s.products.plain.Slice(0, width, 0, width)
	rotation := s.scratch.mul(s.scratch.mul(colouring, inner), colouring.T())
	s.scratch.eigen(rotation)
	b := Balanced{Values: make([]float64, width), Turn: host.Mul(rotation, colouring), Mixing: host.Mul(rotation, whitening)}
	turned := s.scratch.mul(b.Turn, inner)
	for j := range width {
		b.Values[j] = math.Sqrt(max(floats.Dot(b.Turn.RawRowView(j), turned.RawRowView(j)), 0))
	}
	return b
}

// roots returns R with RᵀR = a, and the pseudo-inverse of Rᵀ. Eigenvalues below the resolution count as 0.
// Cholesky's factor is far quicker to find, and serves if Σ 1/λ shows that there are none.
func (s *Set) roots(a *mat.Dense) (inverse, root *mat.Dense) {
	if root = s.scratch.clone(a); s.scratch.Cholesky(root) {
		inverse = s.scratch.matrix(a.Dims())
		host.InverseFactor(inverse, root)
		if entries := inverse.RawMatrix().Data; floats.Dot(entries, entries)*s.options.Resolution < 1 {
			for j := range root.RawMatrix().Rows {
				clear(root.RawRowView(j)[:j])
			}
			return inverse, root
		}
	}
	squares := s.scratch.eigen(a)
	roots, inverses := make([]float64, len(squares)), make([]float64, len(squares))
	for j, square := range squares {
		if square > s.options.Resolution {
			roots[j] = math.Sqrt(square)
			inverses[j] = 1 / roots[j]
		}
	}
	return host.ScaledRows(a, inverses), host.ScaledRows(a, roots)
}
