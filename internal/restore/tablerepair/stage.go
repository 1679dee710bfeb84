package tablerepair

import "gonum.org/v1/gonum/mat"

const (
	// wholeRounds are those of a whole repair.
	wholeRounds = 16
	// settledRound is the first in which the damage no longer bends the estimates, and so hides itself.
	settledRound = 8
	// Evident is the residual, in deviations, from which an entry is damaged whatever the rates. Gaussian noise reaches
	// it in two entries of 10¹², and Student's t with seven degrees of freedom in one of 10,000.
	Evident = 8
	// farthest bounds a coded value, so that its square over the least variance stays within float32.
	farthest = 1e12
)

// Stage is the parameters of the rounds, in coded units. With z the sample as it is filled so far,
//
//	residual = (I − H)(z − Centre),   H = Basisᵀ·Basis
//	estimate = z − residual/(1 − diag H)
//
// That is the conditional mean of each entry under probabilistic PCA.
type Stage struct {
	Centre []float64
	Basis  *mat.Dense // orthogonal rows, each as long as the root of the share of its direction that is signal
	Usual  []float64  // each column's mean absolute residual
}

// Rank returns that of the subspace.
func (s *Stage) Rank() int { return s.Basis.RawMatrix().Rows }
