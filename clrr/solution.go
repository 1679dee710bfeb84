package clrr

import "gonum.org/v1/gonum/mat"

// Solution is the result of [Solve].
type Solution struct {
	Summary

	// Z = ZLeft·ZRightᵀ, where both are n×ρ; with a dictionary, ZLeft has a row for each atom. It is never formed.
	ZLeft, ZRight *mat.Dense
	// Clean is Zᵀ·X (or Zᵀ·A), and Error the rest of X; both are n×d. They are computed
	// when read, from the factors and from X. mat.DenseCopyOf keeps a copy. Error is 0 where X has a missing value.
	Clean, Error mat.Matrix
	// Dictionary is the A that was learnt, or that stood for an X with missing values. Otherwise it is nil.
	// Turns counts its changes. The Summary is that of the last solve for Z.
	Dictionary mat.Matrix
	Turns      int
	// Score is the length of each sample's error.
	Score []float64
	// Projection is P, d×k. It is 0 when β is, and nil without labels or targets.
	Projection *mat.Dense
	// Classes name the columns of Projection when Y is the one-hot labels.
	Classes []string
	// Warnings say why the solution may be worse than it could be.
	Warnings []string
}

// Summary says how a solve went.
type Summary struct {
	Status     Status  `json:"status"`
	Iterations int     `json:"iterations"`
	Lambda     float64 `json:"lambda"` // as given, or as picked
	// Objective is taken at the nearest Z that meets the constraints, with the best E and P for it.
	Objective float64 `json:"objective"`
	// LowerBound is proved to lie below the optimum, on large data by random probes that all but never fail. It is loose unless the solve is
	// tight, and is 0 when β > 0, where the problem is not convex.
	LowerBound float64 `json:"lower_bound"`
	// Rank is that of J. Under the affine constraint, the mean counts as one.
	Rank     int         `json:"rank"`
	Spectrum []float64   `json:"spectrum,omitempty"` // the leading singular values of X
	History  []Iteration `json:"history,omitempty"`  // the last entry holds the final residuals
	Phases   []Phase     `json:"phases,omitempty"`

	Device    string    `json:"device"` // the one that did the work
	Precision Precision `json:"precision"`
}

// Status says why the solver stopped.
type Status string

// The statuses.
const (
	Converged      Status = "converged"
	IterationLimit Status = "max_iter"
)

// Iteration is the solver's state after one step.
type Iteration struct {
	Number int     `json:"iteration"`
	Mu     float64 `json:"mu"`
	// Primal is the violation of the constraints: relative to ‖Z‖ under ScheduleFast, and
	// the largest for any sample under SchedulePaper.
	Primal float64 `json:"primal_residual"`
	// Dual is the last step in Z and E, times μ/√rank, which falls to 0 at an optimum.
	Dual float64 `json:"dual_residual"`
	// Objective is taken at the iterates J, E and P, which need not be feasible.
	Objective float64 `json:"objective"`
	Rank      int     `json:"rank"`
}

// Phase is the time spent in one part of the solver.
type Phase struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
}
