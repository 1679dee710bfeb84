package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// lack is some columns over the samples that a partial space misses, and about the most that the objective could gain by them.
// Each column's squared length is its importance, in the objective's units.
type lack struct {
	columns device.Matrix
	gain    float64
}

func (l lack) plus(w *device.Work, other lack) lack {
	return lack{w.Beside(l.columns, other.columns), l.gain + other.gain}
}

// essence returns the few directions that have nearly all of the columns' importance.
func (l lack) essence(w *device.Work) device.Matrix {
	const nearlyAll = 0.95
	return linalg.Truncated(w, l.columns, func(values []float64) int {
		sums := floats.CumSum(make([]float64, len(values)), host.Map(values, func(v float64) float64 { return v * v }))
		return min(floats.Count(func(sum float64) bool { return sum < nearlyAll*sums[len(sums)-1] }, sums)+1, len(values))
	}).Scores
}

// depth returns how many steps of Lanczos's method are to follow what the space takes in. A direction of the weight σ moves by
// (1/σ + ωμXᵀX)⁻¹ times its gradient. That takes about the root of the system's condition, outside the space.
func (g *gradient) depth() int {
	const mostDepth = 32 // by which the gradient has changed
	if len(g.j.Values) == 0 {
		return 0
	}
	outside := g.space.Values[min(g.space.Resolved(), len(g.space.Values)-1)]
	return int(g.w.Agree(min(outside*math.Sqrt(g.j.Values[0]*g.schedule.penalty()), mostDepth)))
}

// matters reports whether a gain is more than a partial space may cost, which is a part of the tolerance.
func (g *gradient) matters(gain float64) bool {
	const share = 0.1
	return g.w.Anywhere(gain > share*g.schedule.options.Tolerance*g.schedule.last().Objective)
}

// lack returns what the space misses for the codes, and for P.
func (g *gradient) lack(alpha float64) lack {
	rank := len(g.j.Values)
	l := g.lackOfJ(g.image.ColRange(0, rank)).plus(g.w, g.lackOfRank(g.image.ColRange(rank, g.image.Cols)))
	if g.projector == nil || alpha == 0 {
		return l
	}
	return l.plus(g.w, g.lackOfP(alpha))
}

// outside returns what the space misses of the columns.
func (g *gradient) outside(columns device.Matrix) device.Matrix {
	rest := g.w.As(g.w.Precision, columns)
	g.space.ProjectOut(g.w, rest)
	return rest
}

// lackOfJ is for the directions that J has, given M times its codes. To move one of the weight σ by δ adds δ²/2σ to ‖Z‖*.
// The other terms are convex, so a gradient g gains at most σg²/2.
func (g *gradient) lackOfJ(image device.Matrix) lack {
	outside := g.outside(image)
	g.w.ScaleColumns(outside, host.Map(g.j.Values, func(weight float64) float64 { return math.Sqrt(weight / 2) }))
	return lack{outside, floats.Sum(g.w.ColumnSquares(outside))}
}

// lackOfRank is for directions that J has not, given M times other orthonormal codes. What a singular value of that has
// above 1 is what a unit of weight would gain there, and Z's weights are at most about 1.
func (g *gradient) lackOfRank(image device.Matrix) lack {
	w := g.w
	excess := func(image device.Matrix) (sum float64) {
		_, values := linalg.Spectrum(w, image)
		for _, v := range values {
			sum += max(v-1, 0)
		}
		return sum
	}
	outside, inside := g.outside(image), w.New(image.Rows, image.Cols)
	w.Add(inside, 1, image, -1, outside)
	w.Scale(outside, math.Sqrt(startingWeight/2))
	return lack{outside, excess(image) - excess(inside)}
}

// lackOfP is for α's term. Its gradient, 2αXLXᵀP, lies along the Basis once the space has LXᵀP.
// The gain is taken to be the share of that term which lies outside.
func (g *gradient) lackOfP(alpha float64) lack {
	w := g.w
	projected := w.Product(g.space.Scores.ColRange(0, len(g.space.Values)), w.As(w.Precision, g.projector.p).T())
	pull := g.in.graph.Apply(w, projected)
	term := alpha * floats.Sum(w.Values(w.Overlap(projected, pull).Diagonal()))
	whole := floats.Sum(w.ColumnSquares(pull))
	if !w.Anywhere(term > 0 && whole > 0) {
		return lack{columns: w.New(pull.Rows, 0)}
	}
	outside := g.outside(pull)
	w.Scale(outside, math.Sqrt(max(term, 0)/whole))
	return lack{outside, floats.Sum(w.ColumnSquares(outside))}
}

// probe searches M beyond the codes, from a random start, for directions of which the space has no trace.
// It also returns a bound on M's squared norm there, and stops once that is clearly below 1.
func (g *gradient) probe() (l lack, bound float64) {
	const clearly, mostDegree = 0.8, 10
	filter := linalg.NewChebyshev(g.w, g.t.Rows, clearly/2, g.schedule.options.Seed+uint64(g.schedule.last().Number))
	linalg.ProjectOut(g.w, filter.Probes, g.codes)
	for bound = math.Inf(1); g.w.Anywhere(bound > clearly) && filter.Degree < mostDegree; {
		w := g.w.Scope()
		bound = filter.Step(g.back(w, g.times(w, filter.Probes)))
		w.Close()
	}
	if !g.w.Anywhere(bound > 1) {
		return lack{columns: g.w.New(g.t.Rows, 0)}, bound
	}
	return g.lackOfRank(g.times(g.w, linalg.Complement(g.w, g.codes, filter.Probes))), bound
}
