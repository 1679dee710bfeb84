package directions

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Coder gives a sample's best codes, c = g·OfTargetᵀ + y·OfGoals. They add c·Atoms to its fit.
type Coder struct {
	// Maps is 2w×m: Atoms = A∘S, and below them OfTarget. It lasts until the set is next changed.
	Maps    device.Matrix
	OfGoals *mat.Dense // f×w
}

// spareWeight stands for 0. The codes of a spare are proportional to it, and dividing by it gives the gradient.
const spareWeight = 1e-20

// Coder minimises ½ Σ c²/σ and the terms. With B = A∘S, H = diag(1/σ) + μBBᵀ and R = FAᵀ, Woodbury's identity gives
//
//	c = μ·g·Bᵀ(H⁻¹ − H⁻¹RᵀN⁻¹RH⁻¹) + y·N⁻¹RH⁻¹,   N = diag(leeway) + RH⁻¹Rᵀ.
func (s *Set) Coder(terms Terms) Coder {
	stiffness, gain := make([]float64, s.Width()), make([]float64, s.Width())
	for j, weight := range s.Weights {
		stiffness[j], gain[j] = 1/weight, 1
		if weight == 0 {
			stiffness[j], gain[j] = 1/spareWeight, 1/spareWeight
		}
	}
	scratch := &s.scratch
	scratch.reset()
	h, root := scratch.clone(s.products.weighted), scratch.matrix(s.Width(), s.Width())
	floats.Scale(terms.Penalty, h.RawMatrix().Data)
	scratch.factorise(h, stiffness)
	host.InverseFactor(root, h)
	inverse := scratch.mul(root.T(), root)

	reach := s.products.reach
	solvedReach := scratch.mul(reach, inverse)
	n, ofGoals := scratch.mul(solvedReach, reach.T()), scratch.clone(solvedReach.T())
	scratch.factorise(n, terms.Leeway)
	scratch.Solve(n, ofGoals)
	floats.Sub(inverse.RawMatrix().Data, scratch.mul(ofGoals, solvedReach).RawMatrix().Data)
	host.ScaleRows(inverse, gain)
	host.ScaleRows(ofGoals, gain)

	maps := s.stack.RowRange(0, 2*s.Width())
	atoms, ofTarget := maps.RowRange(0, s.Width()), maps.RowRange(s.Width(), maps.Rows)
	s.w.Times(atoms, s.Rows, s.values)
	s.multiply(ofTarget, terms.Penalty, inverse, atoms, 0)
	return Coder{Maps: maps, OfGoals: host.Clone(ofGoals.T())}
}
