package directions

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Sums are what the samples tell of each direction.
type Sums struct {
	Targets *mat.Dense // CᵀG, w×m
	Goals   *mat.Dense // CᵀY, w×f
}

// rowsForAThread repay its start, and its copy of F.
const rowsForAThread = 8

// leastWeight is where a spare is tried. At 0 itself, the constraint 1ᵀZ = 1ᵀ would leave its system singular.
const leastWeight = 1e-3

// Refit replaces the directions and weights by the best for the codes Ĉ of a balanced Z, and returns ‖ΔZ‖².
//
// Ĉ is orthonormal, so the problem separates. Each row a of ĈᵀZ minimises ‖a‖ and the terms, with ĈᵀG and ĈᵀY as its
// target and its goals.
func (s *Set) Refit(b Balanced, sums Sums, terms Terms) (change float64, err error) {
	targets, goals := host.Mul(b.Mixing, sums.Targets), host.Mul(b.Mixing, sums.Goals)
	found, errs := make([]row, s.Width()), make([]error, s.Width())
	parallel.Ranges(len(s.algebra), s.Width(), rowsForAThread, func(thread, start, end int) {
		system := newRowSystem(terms, s.algebra[thread])
		for j := start; j < end; j++ {
			found[j], errs[j] = system.fit(max(b.Values[j], leastWeight), targets.RawRowView(j), goals.RawRowView(j))
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return 0, err
	}
	rank := s.Rank()
	for j := range found {
		if found[j].direction == nil { // its codes told nothing
			found[j].direction = s.fresh(j)
		}
		if found[j].weight < s.resolution {
			found[j].weight = 0
		}
		before, after := b.Values[j], found[j].weight
		if j >= rank {
			before = 0
		}
		overlap := floats.Dot(b.Rows.RawRowView(j), found[j].direction)
		change += max(before*before+after*after-2*before*after*overlap, 0)
	}
	slices.SortStableFunc(found, func(a, b row) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(b.gradient, a.gradient))
	})
	for j, row := range found {
		s.Rows.SetRow(j, row.direction)
		s.Weights[j] = row.weight
	}
	return change, nil
}

// row is one row of ĈᵀZ.
type row struct {
	direction []float64
	weight    float64
	gradient  float64 // the length of the terms' gradient, which is 1 at the optimum, or less for a spare
}

// rowSystem solves for one row at a time.
type rowSystem struct {
	Terms
	algebra *host.Algebra
	across  *mat.Dense // Fᵀ
	inverse []float64  // D⁻¹
	scaled  *mat.Dense // FD⁻¹
	n       *mat.Dense
}

func newRowSystem(terms Terms, algebra *host.Algebra) *rowSystem {
	f, m := terms.F.Dims()
	return &rowSystem{
		Terms: terms, algebra: algebra, across: host.Clone(terms.F.T()),
		inverse: make([]float64, m), scaled: host.Dense(f, m, nil), n: host.Dense(f, f, nil),
	}
}

// solve returns N⁻¹v, once N is factorised.
func (r *rowSystem) solve(v []float64) []float64 {
	solved := slices.Clone(v)
	r.algebra.Solve(r.n, host.Dense(1, len(v), solved))
	return solved
}

// fit takes ‖a‖²/2σ in place of ‖a‖, at the given weight σ. With D = 1/σ + μS², that gives
//
//	a = D⁻¹(μS∘g + Fᵀh),   h = N⁻¹(y − FD⁻¹μS∘g),   N = diag(leeway) + FD⁻¹Fᵀ.
//
// The best σ is where σ/‖a‖ = 1. That ratio is almost linear in σ, so one step of Newton's method comes near it,
// or shows that there is none, and the direction is a spare.
func (r *rowSystem) fit(weight float64, target, goals []float64) (row, error) {
	vector, f := host.Vector(), len(goals)
	a := make([]float64, len(r.Values))
	for i, value := range r.Values {
		r.inverse[i] = 1 / (1/weight + r.Penalty*value*value)
		a[i] = r.inverse[i] * r.Penalty * value * target[i]
	}
	shortfall := slices.Clone(goals)
	for k := range f {
		vector.Times(r.scaled.RawRowView(k), r.F.RawRowView(k), r.inverse)
		shortfall[k] -= vector.Dot(r.F.RawRowView(k), a)
	}
	r.algebra.Multiply(r.n, r.scaled, r.across)
	host.AddToDiagonal(r.n, r.Leeway)
	if !r.algebra.Cholesky(r.n) {
		return row{}, ErrIndefinite
	}
	for k, h := range r.solve(shortfall) {
		vector.Axpby(a, 1, a, h, r.scaled.RawRowView(k))
	}
	length := math.Sqrt(vector.Dot(a, a))
	if length == 0 {
		return row{}, nil
	}
	floats.Scale(1/length, a)

	// The compliance aᵀ(D + Fᵀ·diag(leeway)⁻¹·F)⁻¹a is σ where the terms have no curvature, and 0 where they fix a.
	compliance, reach := 0.0, make([]float64, f)
	for i, v := range a {
		compliance += v * v * r.inverse[i]
	}
	for k := range f {
		reach[k] = vector.Dot(r.scaled.RawRowView(k), a)
	}
	compliance -= floats.Dot(reach, r.solve(reach))

	const leastCurvature = 1e-9 // which keeps the step finite
	step := (length - weight) / max(1-compliance/weight, leastCurvature)
	return row{direction: a, weight: max(weight+step, 0), gradient: length / weight}, nil
}
