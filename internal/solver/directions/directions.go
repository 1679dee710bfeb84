// Package directions is the small half of the solver's factored loop, on the host.
//
// With a row for each sample, Z = C·A in the row space. The w rows of A are directions of unit length, and C holds
// each sample's codes. For weights σ,
//
//	‖Z‖* ≤ ½ Σⱼ (‖Cⱼ‖²/σⱼ + σⱼ),
//
// with equality when C·A is an SVD and σ its values. So C has a closed form for given A and σ, which is a [Coder].
// For a given C, the directions and their weights follow from a few sums over samples: see [Set.Balance] and [Set.Refit].
//
// A direction with the weight 0 is a spare. It takes no part in Z, and its codes are the gradient along it, so it
// follows the largest part of what Z leaves out, as in the power method. It gets a weight once that part is worth its price.
package directions

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// ErrIndefinite says that rounding or overflow spoilt a system.
var ErrIndefinite = errors.New("a system is not positive definite")

// Set is the directions and their weights.
type Set struct {
	Rows    *mat.Dense // A, w×m
	Weights []float64  // σ, with the spares last

	resolution float64
	random     *rand.Rand
	algebra    []*host.Algebra // for each thread
}

// Options describe the arithmetic.
type Options struct {
	// Resolution is the least weight, and the least independent share of a code's square, that the sums over samples
	// can tell from their rounding. Making codes orthonormal multiplies that by up to the root of its inverse.
	Resolution float64
	Threads    int
	Seed       uint64
}

// Terms are the smooth part of the objective. A sample with the target g and the goals y pays
//
//	(μ/2)‖g − S∘z‖² + ½ Σₖ (yₖ − Fₖ·z)²/leewayₖ.
//
// A leeway of 0 makes its goal a constraint.
type Terms struct {
	Penalty float64    // μ
	Values  []float64  // S, of length m
	F       *mat.Dense // f×m
	Leeway  []float64
}

// New returns one direction for each weight, along the leading coordinates. The last is instead
// the part of needed that the others miss, if there is any.
func New(weights, needed []float64, options Options) *Set {
	m, last := len(needed), len(weights)-1
	s := &Set{
		Rows: host.Dense(len(weights), m, nil), Weights: weights,
		resolution: options.Resolution, random: rand.New(rand.NewPCG(options.Seed, 0)),
	}
	for range options.Threads {
		s.algebra = append(s.algebra, host.NewAlgebra())
	}
	for j := range weights {
		s.Rows.Set(j, j, 1)
	}
	if length := floats.Norm(needed[last:], 2); length > 0 {
		floats.ScaleTo(s.Rows.RawRowView(last)[last:], 1/length, needed[last:])
	}
	return s
}

// Width counts the directions.
func (s *Set) Width() int { return len(s.Weights) }

// Rank counts those that are not spares.
func (s *Set) Rank() int {
	return floats.Count(func(weight float64) bool { return weight > 0 }, s.Weights)
}

// Resize drops the last spares, or adds new ones.
func (s *Set) Resize(width int) {
	if width == s.Width() {
		return
	}
	rows, weights := host.Dense(width, s.Rows.RawMatrix().Cols, nil), make([]float64, width)
	copy(rows.RawMatrix().Data, s.Rows.RawMatrix().Data)
	copy(weights, s.Weights)
	for j := s.Width(); j < width; j++ {
		rows.SetRow(j, s.fresh(j))
	}
	s.Rows, s.Weights = rows, weights
}

// fresh returns a direction for the given place. It is near that coordinate, which is the likeliest
// to be wanted there, and has a little of all the others.
func (s *Set) fresh(place int) []float64 {
	const stray = 0.1 // the length of that little
	direction := make([]float64, s.Rows.RawMatrix().Cols)
	for i := range direction {
		direction[i] = stray * s.random.NormFloat64() / math.Sqrt(float64(len(direction)))
	}
	direction[place]++
	floats.Scale(1/floats.Norm(direction, 2), direction)
	return direction
}
