package linalg

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
)

// LargestEigenvalue returns an upper bound on that of the positive semidefinite float64 a, which all processes hold alike.
// The bound is mostly at most the given share too high, and never 16 times that. It spoils a.
//
// An estimate by Lanczos's method is mostly that near. Cholesky's factorisation then proves it, in far less time than an eigensolver takes.
func LargestEigenvalue(outer *device.Work, a device.Matrix, share float64) float64 {
	const leastOrder, block, steps = 512, 4, 32
	w := outer.Alone()
	defer w.Close()
	if a.Rows >= leastOrder && share > 0 {
		krylov := NewKrylov(w, a, rand.New(rand.NewPCG(0, 0)))
		for range steps {
			krylov.Deepen(block)
		}
		estimate, rest := floats.Norm(krylov.Ritz(w).Values, math.Inf(1)), w.Small(a.Rows, a.Rows)
		for _, slack := range []float64{share, 4 * share, 16 * share} {
			bound := outer.Agree((1 + slack) * estimate)
			w.Add(rest, -1, a, 0, a)
			w.Add(rest.Diagonal(), 1, rest.Diagonal(), 1, w.Filled(device.Float64, bound))
			if !outer.Anywhere(!w.Solve(rest, w.Small(1, a.Rows))) {
				return bound
			}
		}
		w.Free(rest)
	}
	values := make([]float64, a.Rows)
	outer.Eigen(values, a)
	return floats.Max(append(values, 0))
}

// Chebyshev bounds the largest eigenvalue of a positive semidefinite operator D from above, by products alone.
//
// It holds Probes = T(2D/τ − I)·Ω, for a Gaussian Ω and the Chebyshev polynomial T of a rising degree. Along the top
// eigenvector Ω has a χ² sum of squares, which is all but never small. So short probes prove that T, and thus D, is small there.
// Long ones have turned towards the eigenvectors above τ.
type Chebyshev struct {
	Probes device.Matrix // with a row for each sample
	Degree int

	w      *device.Work
	tau    float64
	last   device.Matrix
	shrunk float64 // the logarithm of the factor by which both are held smaller, to stay in range
}

// The sum of so many squared normal draws is less than leastSquares once in 2.6 billion times.
const (
	probeCount   = 16
	leastSquares = 0.5
)

// NewChebyshev starts with the degree 0. The bound falls fastest if tau is a little below it.
func NewChebyshev(w *device.Work, n int, tau float64, seed uint64) *Chebyshev {
	c := &Chebyshev{Probes: w.New(n, probeCount), last: w.New(n, probeCount), w: w, tau: tau}
	first, _ := w.Shard(n)
	FillNormal(w, c.Probes, rand.New(rand.NewPCG(seed, uint64(first))))
	return c
}

// Step takes D·Probes, raises the degree by one, and returns the bound.
func (c *Chebyshev) Step(applied device.Matrix) float64 {
	w, twice := c.w, float64(min(c.Degree+1, 2))
	w.Add(c.last, -1, c.last, 2*twice/c.tau, applied)
	w.Add(c.last, 1, c.last, -twice, c.Probes)
	c.Probes, c.last = c.last, c.Probes
	c.Degree++

	length := max(math.Sqrt(floats.Sum(w.ColumnSquares(c.Probes))/leastSquares), 1)
	w.Scale(c.Probes, 1/length)
	w.Scale(c.last, 1/length)
	c.shrunk += math.Log(length)

	// T(2λ/τ − 1) = cosh(2·Degree·acosh √(λ/τ)), and acosh t < log 2t.
	return c.tau * math.Pow(math.Cosh((c.shrunk+math.Ln2)/float64(2*c.Degree)), 2)
}
