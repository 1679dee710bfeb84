package lapack

import (
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// secular is the equation 1/ρ + Σ wⱼ²/(pⱼ − x) = 0, whose roots are the
// eigenvalues of diag(p) + ρ·wwᵀ. The poles p rise strictly.
type secular struct {
	poles, weights []float64
	rho            float64
}

// solveSecular finds every root, and puts entry j of its eigenvector in column position[j] of vectors.
func (s *Solver) solveSecular(q secular, roots []float64, vectors matrix, position []int) {
	defer s.release(s.used)
	k := len(q.poles)
	// A root is kept as a shift from its nearest pole, so that its distance to every pole is accurate.
	origin, shift, weights := s.vector(k), s.vector(k), s.vector(k)
	each := func(do func(i int)) {
		parallel.Ranges(s.Threads(50*k*k), k, 1, func(_, start, end int) {
			for i := start; i < end; i++ {
				do(i)
			}
		})
	}
	each(func(i int) {
		origin[i], shift[i] = s.root(q, i)
		roots[i] = origin[i] + shift[i]
	})
	// Gu and Eisenstat: the weights for which these roots are exact make the vectors orthogonal.
	each(func(j int) {
		pole, product := q.poles[j], 1.0
		for i, other := range q.poles {
			factor := (pole - origin[i]) - shift[i]
			if i != j {
				factor /= pole - other
			}
			product *= factor
		}
		weights[j] = math.Copysign(math.Sqrt(math.Abs(product)), q.weights[j])
	})
	each(func(i int) {
		row := vectors.Row(i)
		for j, pole := range q.poles {
			row[position[j]] = weights[j] / ((pole - origin[i]) - shift[i])
		}
		s.scale(row, 1/math.Sqrt(s.Dot(row, row)))
	})
}

// root returns the root above pole i. Each step fits one pole to either side of
// the sum, and falls back on bisection if that leaves the bracket.
func (s *Solver) root(q secular, i int) (origin, shift float64) {
	k := len(q.poles)
	if k == 1 {
		return q.poles[0], q.rho * q.weights[0] * q.weights[0]
	}
	origin = q.poles[i]
	low, high, split := 0.0, q.rho*s.Dot(q.weights, q.weights), k-1
	if i < k-1 {
		high, split = (q.poles[i+1]-origin)/2, i+1
	}
	shift = high
	for step := range 200 {
		below, belowSlope := s.set.Poles(q.poles[:split], q.weights, origin, shift)
		above, aboveSlope := s.set.Poles(q.poles[split:], q.weights[split:], origin, shift)
		value := 1/q.rho + below + above
		if math.Abs(value) <= 4*epsilon*(1/q.rho+math.Abs(below)+math.Abs(above)+math.Abs(shift)*(belowSlope+aboveSlope)) {
			break
		}
		switch {
		case value > 0:
			high = shift
		case step == 0 && i < k-1: // nearer to the upper pole
			origin, shift, low, high = q.poles[i+1], -shift, -shift, 0
		default:
			low = shift
		}
		d1, d2 := (q.poles[split-1]-origin)-shift, (q.poles[split]-origin)-shift
		a := (d1+d2)*value - d1*d2*(belowSlope+aboveSlope)
		b := d1 * d2 * value
		c := value - d1*belowSlope - d2*aboveSlope
		radical := math.Sqrt(math.Abs(a*a - 4*b*c))
		if i == k-1 {
			radical = -radical // the other solution of c·η² − a·η + b = 0 lies beyond both poles
		}
		next := shift + (a-radical)/(2*c)
		if a*radical > 0 {
			next = shift + 2*b/(a+radical)
		}
		if !(low < next && next < high) {
			next = (low + high) / 2
		}
		if next == low || next == high {
			break
		}
		shift = next
	}
	return origin, shift
}
