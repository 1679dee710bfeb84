// Package directions is the half of the solver's factored loop that does not grow with the samples.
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
// follows the largest part of what Z leaves out, as in the power method. It gets a weight once that gains more than it adds to ‖Z‖*.
//
// All that has the row space's m columns stays on the device, in float64. The host sees only inner products, and factorises those.
package directions

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// ErrOverflow ends the Run if a small system cannot be solved, which only numbers beyond all proportion cause.
var ErrOverflow = errors.New("the solver's numbers overflowed; bring lambda, alpha, beta and the targets nearer to the scale of the data, or use f64 precision")

// Set is the directions and their weights.
type Set struct {
	Rows    device.Matrix // A, w×m
	Weights []float64     // σ, with the spares last

	w               *device.Work
	values, squares device.Matrix // S and S², as rows
	f               device.Matrix // F, f×m
	products        products      // of A, with F as it was when A was set
	workspace

	options Options
	random  *rand.Rand
	scratch scratch
}

// Options describe the arithmetic.
type Options struct {
	// Resolution is the least weight, and the least independent share of a code's square, that the sums over samples
	// can tell from their rounding. Making codes orthonormal multiplies that by up to the root of its inverse.
	Resolution float64
	Seed       uint64
	// Width returns how many directions to keep, given the rank that Refit has found, and how many there are.
	Width func(rank, width int) int
}

// Terms weigh the smooth part of the objective. A sample with the target g and the goals y pays
//
//	(μ/2)‖g − S∘z‖² + ½ Σₖ (yₖ − Fₖ·z)²/leewayₖ.
//
// A leeway of 0 makes its goal a constraint.
type Terms struct {
	Penalty float64 // μ
	Leeway  []float64
}

// Start returns so many directions along the leading coordinates. The last is instead
// the part of needed that the others miss, if there is any.
func Start(width int, needed []float64) *mat.Dense {
	rows, last := host.Dense(width, len(needed), nil), width-1
	for j := range width {
		rows.Set(j, j, 1)
	}
	if length := floats.Norm(needed[last:], 2); length > 0 {
		floats.ScaleTo(rows.RawRowView(last)[last:], 1/length, needed[last:])
	}
	return rows
}

// New returns the set with these rows and weights, for the singular values S. The caller may change F before each Refit.
func New(w *device.Work, rows *mat.Dense, weights, values []float64, f device.Matrix, options Options) *Set {
	s := &Set{
		Weights: weights, w: w, f: f,
		values:  w.Row(device.Float64, values),
		squares: w.Row(device.Float64, host.Map(values, func(v float64) float64 { return v * v })),
		options: options, random: rand.New(rand.NewPCG(options.Seed, 0)), scratch: scratch{Algebra: host.NewAlgebra()},
	}
	s.reserve()
	s.setRows(rows)
	return s
}

// Width counts the directions.
func (s *Set) Width() int { return len(s.Weights) }

// Rank counts those that are not spares.
func (s *Set) Rank() int {
	return floats.Count(func(weight float64) bool { return weight > 0 }, s.Weights)
}

// fresh returns a direction for the given place. It is near that coordinate, which is the likeliest
// to be wanted there, and has a little of all the others.
func (s *Set) fresh(place int) []float64 {
	const stray = 0.1 // the length of that little
	direction := make([]float64, s.Rows.Cols)
	for i := range direction {
		direction[i] = stray * s.random.NormFloat64() / math.Sqrt(float64(len(direction)))
	}
	direction[place]++
	floats.Scale(1/floats.Norm(direction, 2), direction)
	return direction
}
