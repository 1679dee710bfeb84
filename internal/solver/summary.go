package solver

import "github.com/clrr-go/lowrank/internal/device"

// Summary says how a solve went. Package clrr documents its fields for users, and those of the types below.
type Summary struct {
	Status     Status
	Iterations int
	Lambda     float64
	Objective  float64
	LowerBound float64
	Rank       int
	Spectrum   []float64
	History    []Iteration
	Phases     []Phase
	Device     string
	Precision  device.Precision
}

// Status says why the solver stopped. It is empty while the loop runs.
type Status string

// The statuses.
const (
	Converged      Status = "converged"
	IterationLimit Status = "max_iter"
)

// Iteration is the solver's state after one step.
type Iteration struct {
	Number    int
	Mu        float64
	Primal    float64
	Dual      float64
	Objective float64
	Rank      int
}

// Phase is the time spent in one part of the solver.
type Phase struct {
	Name    string
	Seconds float64
}
