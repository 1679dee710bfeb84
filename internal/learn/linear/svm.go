package linear

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// SVM trains a machine for each pair of classes, as LIBSVM does. With the
// pair's samples centred on their mean, each minimises
//
//	½‖w‖² + ½b² + C·Σ weight·max(0, 1 − y(w·x + b))
//
// to the given relative duality gap. Each C starts from the solution for the last.
func SVM(w *device.Work, x *mat.Dense, training Classes, gap float64, seed uint64) Path {
	_, d := x.Dims()
	classes := training.Count
	samples := sortByClass(x, training)
	machines := make([]machine, classes*(classes-1)/2)
	weights := host.Dense(len(machines), d, nil)
	solvers := make([]pairSolver, w.Info.Threads)
	return func(c float64) *Head {
		h := &Head{Bias: make([]float64, len(machines)), Classes: classes, Pairs: true, duels: weights}
		for first := range classes {
			products := samples.productsWithLater(first)
			parallel.For(len(solvers), classes-first-1, func(worker, offset int) {
				p := pair{samples: samples, first: first, second: first + 1 + offset, products: products}
				output := pairOf(p.first, p.second, classes)
				m := &machines[output]
				switch {
				case p.positives() == 0 || p.positives() == p.size():
					m.bias = p.sign(0) // a class without samples loses
				case !m.separates || !m.isWithin(p, c):
					solvers[worker].solve(w.Context(), m, p, c, gap, rand.New(rand.NewPCG(seed, uint64(output))))
					m.bias = p.primal(weights.RawRowView(output), m.alpha)
				}
				h.Bias[output] = m.bias
			})
			w.Check()
		}
		return h
	}
}

// machine is a pair's last solution.
type machine struct {
	alpha []float64
	bias  float64

	isExact   bool // descent was too slow, and is likely to be so again
	separates bool // it is exact and no α is at its bound, so it holds for any bounds above them
}

func (m *machine) isWithin(p pair, c float64) bool {
	for i, alpha := range m.alpha {
		if alpha >= c*p.weight(i) {
			return false
		}
	}
	return true
}

// dual is a pair's problem, and the present α.
type dual struct {
	form
	alpha, bounds []float64
}

func (d *dual) set(i int, alpha float64) {
	if alpha != d.alpha[i] {
		d.move(i, alpha-d.alpha[i])
		d.alpha[i] = alpha
	}
}

// pairSolver has the buffers of one thread.
type pairSolver struct {
	dual
	active []int
	exact  activeSet
}

// solve tries a little descent first, which is all that an easy pair needs.
func (s *pairSolver) solve(ctx context.Context, m *machine, p pair, c, gap float64, random *rand.Rand) {
	const (
		fewPasses, manyPasses = 8, 2000
		changesForEach        = 6 // sample; more means that rounding has made a cycle
	)
	s.start(m, p, c)
	n := len(s.alpha)
	if s.isProducts && n <= mostExactly {
		if !m.isExact && s.descend(ctx, gap, fewPasses, random) {
			return
		}
		s.exact.dual = &s.dual
		m.isExact = s.exact.solve(changesForEach * n)
		m.separates = m.isExact && m.isWithin(p, c)
	}
	if !m.isExact {
		s.descend(ctx, gap, manyPasses, random)
	}
}

// start takes up a pair from its last α.
func (s *pairSolver) start(m *machine, p pair, c float64) {
	if m.alpha == nil {
		m.alpha = make([]float64, p.size())
	}
	s.build(p)
	s.alpha = m.alpha
	s.bounds = s.bounds[:0]
	for i := range s.alpha {
		bound := c * p.weight(i)
		s.bounds = append(s.bounds, bound)
		s.alpha[i] = min(s.alpha[i], bound)
		if s.alpha[i] > 0 {
			s.move(i, s.alpha[i])
		}
	}
}

// descend is coordinate descent (Hsieh et al., 2008). It reports whether it reached the gap within so many passes over all samples.
func (s *pairSolver) descend(ctx context.Context, gap float64, mostPasses int, random *rand.Rand) bool {
	n := len(s.alpha)
	for work := 0; s.survey() > gap; work += n {
		if work >= mostPasses*n || ctx.Err() != nil {
			return false
		}
		// Passes over the few samples that can still move are cheap, so make several between surveys.
		for range min(max(3*n/max(len(s.active), 1), 3), 50) {
			random.Shuffle(len(s.active), func(i, j int) { s.active[i], s.active[j] = s.active[j], s.active[i] })
			for _, i := range s.active {
				s.set(i, min(max(s.alpha[i]+(1-s.margin(i))/s.squares[i], 0), s.bounds[i]))
			}
			work += len(s.active)
		}
	}
	return true
}

// survey returns the relative duality gap, and lists the samples that are not firmly at a bound.
func (s *pairSolver) survey() float64 {
	const firmly = 0.1
	var square, hinges float64 // ‖w‖² + b², and the weighted hinge loss
	s.active = s.active[:0]
	for i, a := range s.alpha {
		margin := s.margin(i)
		shortfall := 1 - margin
		square += a * margin
		hinges += s.bounds[i] * max(shortfall, 0)
		restsAtZero := a == 0 && shortfall <= -firmly
		restsAtBound := a == s.bounds[i] && shortfall >= firmly
		if !restsAtZero && !restsAtBound {
			s.active = append(s.active, i)
		}
	}
	primal := square/2 + hinges
	dual := floats.Sum(s.alpha) - square/2
	return (primal - dual) / primal
}
