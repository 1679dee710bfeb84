package directions

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Sums are what the samples tell of each direction.
type Sums struct {
	Targets device.Matrix // CᵀG, w×m
	Goals   *mat.Dense    // CᵀY, w×f
}

// leastWeight is where a spare is tried. At 0 itself, the constraint 1ᵀZ = 1ᵀ would leave its system singular.
const leastWeight = 1e-3

// Refit replaces the directions and weights by the best for the codes Ĉ of a balanced Z, and returns ‖ΔZ‖².
//
// Ĉ is orthonormal, so the problem separates. Each row a of ĈᵀZ minimises ‖a‖ and the terms, with ĈᵀG and ĈᵀY as its
// target g and its goals y. We take ‖a‖²/2σ in place of ‖a‖, at its present weight σ, and then move that weight.
func (s *Set) Refit(b Balanced, sums Sums, terms Terms) (change float64) {
	w := s.w
	s.scratch.reset()
	tried := host.Map(b.Values, func(value float64) float64 { return max(value, leastWeight) })
	stiffness := w.Row(device.Float64, host.Inverse(tried))
	defer w.Free(stiffness)

	// D = 1/σ + μS²
	w.Add(s.diagonal, 1, stiffness.T(), terms.Penalty, s.squares)

	// a = D⁻¹(μS∘g + Fᵀh)
	s.multiply(s.next, terms.Penalty, b.Mixing, sums.Targets, 0)
	w.Times(s.next, s.next, s.values)
	h, factors := s.multipliers(s.scratch.mul(b.Mixing, sums.Goals), terms.Leeway)
	s.multiply(s.next, 1, h, s.f, 1)
	w.Divide(s.next, s.next, s.diagonal)

	for j := range tried {
		if floats.Norm(b.Mixing.RawRowView(j), 1) == 0 { // its codes depend on the others, so it starts again as a spare
			w.Upload(s.next.RowRange(j, j+1), s.fresh(j))
			tried[j] = 0
		}
	}
	found := s.measure()
	rows := s.weigh(tried, found, factors)
	rank := s.Rank()
	for j, row := range rows {
		if j >= rank {
			change += row.weight * row.weight
			continue
		}
		overlap := row.scale * mat.Dot(b.Turn.RowView(j), found.present.ColView(j)) // of the last a with the new direction
		change += max(b.Values[j]*b.Values[j]+row.weight*row.weight-2*row.weight*overlap, 0)
	}
	s.adopt(rows, found.products)
	return change
}

// multipliers returns each row's h, and the Cholesky factor of its N, when next holds μS∘g:
//
//	h = N⁻¹(y − FD⁻¹μS∘g),   N = diag(leeway) + FD⁻¹Fᵀ.
func (s *Set) multipliers(goals *mat.Dense, leeway []float64) (h *mat.Dense, factors []triangle) {
	w, width, f := s.w, s.Width(), s.f.Rows
	cols := f + device.Packed(f, 0)
	outbox := s.outbox.ColRange(0, width*cols).Reshape(width, cols)
	w.Divide(s.divided, s.next, s.diagonal)
	w.Multiply(outbox.ColRange(0, f), 1, s.divided, s.f.T(), 0)
	w.WeightedGrams(outbox.ColRange(f, cols), s.f, s.diagonal)
	sums := s.download(outbox)

	const threadWork = 1 << 20 // multiply-adds that repay a thread's start
	h, factors = goals, make([]triangle, width)
	parallel.For(min(w.Info.Threads, 1+width*f*f*f/threadWork), width, func(_, j int) {
		reached, n := sums.RawRowView(j)[:f], triangle(sums.RawRowView(j)[f:])
		for k := range f {
			n.row(k)[k] += leeway[k]
		}
		if !n.factorise(f) {
			device.Fail(ErrOverflow)
		}
		floats.Sub(h.RawRowView(j), reached)
		n.forward(h.RawRowView(j))
		n.backward(h.RawRowView(j))
		factors[j] = n
	})
	return h, factors
}

// row is one row a of ĈᵀZ.
type row struct {
	place    int     // among the next directions
	scale    float64 // 1/‖a‖, or 0 if it is new, or its codes told nothing
	weight   float64
	gradient float64 // the length of the terms' gradient, which is 1 at the optimum, or less for a spare
}

// weigh finds each row's new weight. The best σ is where σ/‖a‖ = 1. That ratio is almost linear in σ, so one step of
// Newton's method comes near it, or shows that there is none, and the direction is a spare.
func (s *Set) weigh(tried []float64, found survey, factors []triangle) []row {
	const leastCurvature = 1e-9 // which keeps the step finite
	width := s.Width()
	agreed := make([]float64, 2*width)
	weights, gradients := agreed[:width], agreed[width:]
	for j, weight := range tried {
		square := found.plain.At(j, j)
		if weight == 0 || square == 0 {
			continue
		}
		// The compliance âᵀ(D + Fᵀ·diag(leeway)⁻¹·F)⁻¹â is σ where the terms have no curvature, and 0 where they fix a.
		reach := mat.Col(nil, j, found.dividedReach)
		factors[j].forward(reach)
		compliance := (found.divided.At(j, j) - floats.Dot(reach, reach)) / square

		length := math.Sqrt(square)
		weights[j] = weight + (length-weight)/max(1-compliance/weight, leastCurvature)
		gradients[j] = length / weight
	}
	s.w.TakeFirst(agreed)

	rows := make([]row, width)
	for j := range rows {
		rows[j] = row{place: j, gradient: gradients[j]}
		if weights[j] >= s.options.Resolution {
			rows[j].weight = weights[j]
		}
		if square := found.plain.At(j, j); square > 0 {
			rows[j].scale = 1 / math.Sqrt(square)
		}
	}
	return rows
}

// adopt makes the next directions the present ones, at unit length and by falling weight.
// It drops the last spares, or adds new ones, as the options ask.
func (s *Set) adopt(rows []row, next products) {
	slices.SortStableFunc(rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(b.gradient, a.gradient))
	})
	last, rank := s.workspace, 0
	for rank < len(rows) && rows[rank].weight > 0 {
		rank++
	}
	if width := s.options.Width(rank, len(rows)); width != len(rows) {
		rows = append(rows, make([]row, max(width-len(rows), 0))...)[:width]
		s.Weights = make([]float64, width)
		s.reserve()
		defer last.scope.Close()
	}
	order := s.scratch.matrix(len(rows), last.next.Rows)
	order.Zero()
	for j, row := range rows {
		order.Set(j, row.place, row.scale)
		s.Weights[j] = row.weight
	}
	s.multiply(s.Rows, 1, order, last.next, 0)
	s.products = next.reordered(rows)

	if isVoid := func(r row) bool { return r.scale == 0 }; slices.ContainsFunc(rows, isVoid) {
		directions := s.w.Get(s.Rows)
		for j, row := range rows {
			if isVoid(row) {
				directions.SetRow(j, s.fresh(j))
			}
		}
		s.setRows(directions)
	}
}

// reordered returns the products of the directions once they are in the rows' order, and of unit length.
func (p products) reordered(rows []row) products {
	pick := func(dst, src []float64, scale float64) {
		for j, row := range rows {
			dst[j] = scale * row.scale * src[row.place]
		}
	}
	width, f := len(rows), p.reach.RawMatrix().Rows
	q := products{host.Dense(width, width, nil), host.Dense(width, width, nil), host.Dense(f, width, nil)}
	for j, row := range rows {
		pick(q.plain.RawRowView(j), p.plain.RawRowView(row.place), row.scale)
		pick(q.weighted.RawRowView(j), p.weighted.RawRowView(row.place), row.scale)
	}
	for k := range f {
		pick(q.reach.RawRowView(k), p.reach.RawRowView(k), 1)
	}
	return q
}
