package directions

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Coder gives a sample's best codes, c = g·OfTargetᵀ + y·OfGoals. They add c·Atoms to its fit.
type Coder struct {
	Atoms    *mat.Dense // w×m: A∘S
	OfTarget *mat.Dense // w×m
	OfGoals  *mat.Dense // f×w
}

// spareWeight stands for 0. The codes of a spare are proportional to it, and dividing by it gives the gradient.
const spareWeight = 1e-20

// Coder minimises ½ Σ c²/σ and the terms. With B = A∘S, H = diag(1/σ) + μBBᵀ and R = FAᵀ, Woodbury's identity gives
//
//	c = μ·g·Bᵀ(H⁻¹ − H⁻¹RᵀN⁻¹RH⁻¹) + y·N⁻¹RH⁻¹,   N = diag(leeway) + RH⁻¹Rᵀ.
func (s *Set) Coder(terms Terms) (Coder, error) {
	stiffness, gain := make([]float64, s.Width()), make([]float64, s.Width())
	for j, weight := range s.Weights {
		stiffness[j], gain[j] = 1/weight, 1
		if weight == 0 {
			stiffness[j], gain[j] = 1/spareWeight, 1/spareWeight
		}
	}
	atoms := host.ScaledColumns(s.Rows, terms.Values)
	h, inverse := host.Mul(atoms, atoms.T()), host.Identity(s.Width())
	h.Scale(terms.Penalty, h)
	host.AddToDiagonal(h, stiffness)
	algebra := s.algebra[0]
	if !algebra.Cholesky(h) {
		return Coder{}, ErrIndefinite
	}
	algebra.Solve(h, inverse)

	reach := host.Mul(terms.F, s.Rows.T())
	solvedReach := host.Mul(reach, inverse)
	n, ofGoals := host.Mul(solvedReach, reach.T()), host.Clone(solvedReach.T())
	host.AddToDiagonal(n, terms.Leeway)
	if !algebra.Cholesky(n) {
		return Coder{}, ErrIndefinite
	}
	algebra.Solve(n, ofGoals)
	inverse.Sub(inverse, host.Mul(ofGoals, solvedReach))

	ofGoals = host.ScaledRows(ofGoals, gain)
	floats.Scale(terms.Penalty, gain)
	return Coder{Atoms: atoms, OfTarget: host.Mul(host.ScaledRows(inverse, gain), atoms), OfGoals: host.Clone(ofGoals.T())}, nil
}
