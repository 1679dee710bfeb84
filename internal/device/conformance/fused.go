package conformance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

var norms = []device.Norm{device.L21, device.L1}

func measure(x []float64, norm device.Norm) float64 {
	if norm == device.L1 {
		return floats.Norm(x, 1)
	}
	return floats.Norm(x, 2)
}

// shrunk is the textbook proximal map of limit·‖·‖.
func shrunk(t *mat.Dense, norm device.Norm, limit float64) *mat.Dense {
	rows, cols := t.Dims()
	return tabulate(rows, cols, func(i, j int) float64 {
		if norm == device.L1 {
			return math.Copysign(max(math.Abs(t.At(i, j))-limit, 0), t.At(i, j))
		}
		return t.At(i, j) * max(1-limit/measure(t.RawRowView(i), norm), 0)
	})
}

func squareSum(cols int, entry func(j int) float64) (sum float64) {
	for j := range cols {
		sum += entry(j) * entry(j)
	}
	return sum
}

// splitFor has limits that leave some of the standard normal rows, or entries, inside the ball.
func splitFor(norm device.Norm, d int) device.Split {
	limit := 0.7
	if norm == device.L21 {
		limit = math.Sqrt(float64(d))
	}
	return device.Split{Norm: norm, Limit: limit, Carry: 0.8, NextLimit: 2.2 * limit, Relax: 1.5}
}

// parts returns the E and the Ψ/μ that a state holds.
func parts(state *mat.Dense, split device.Split) (e, dual *mat.Dense) {
	e = shrunk(state, split.Norm, split.Limit)
	n, d := state.Dims()
	return e, tabulate(n, d, func(i, j int) float64 { return split.Carry * (state.At(i, j) - e.At(i, j)) })
}

func targetOf(x, state *mat.Dense, split device.Split) *mat.Dense {
	e, dual := parts(state, split)
	n, d := x.Dims()
	return tabulate(n, d, func(i, j int) float64 { return x.At(i, j) - e.At(i, j) + dual.At(i, j) })
}

// updated returns the state that Shrink makes.
func updated(state, x, fit *mat.Dense, split device.Split) *mat.Dense {
	e, dual := parts(state, split)
	n, d := x.Dims()
	return tabulate(n, d, func(i, j int) float64 {
		return split.Relax*(x.At(i, j)-fit.At(i, j)) + (1-split.Relax)*e.At(i, j) + dual.At(i, j)
	})
}

// expectStatistics checks those of a Shrink from one state to the next.
func (t *trial) expectStatistics(what string, stats operand, split device.Split, state, next *mat.Dense) {
	n, d := state.Dims()
	e, dual := parts(state, split)
	nextE := shrunk(next, split.Norm, split.NextLimit)
	t.compare(what+"'s statistics", t.read(what, stats), tabulate(n, 3, func(i, column int) float64 {
		switch column {
		case 1:
			return measure(nextE.RawRowView(i), split.Norm)
		case 2:
			return squareSum(d, func(j int) float64 { return nextE.At(i, j) - e.At(i, j) })
		}
		return squareSum(d, func(j int) float64 { return next.At(i, j) - nextE.At(i, j) - dual.At(i, j) })
	}), t.tolerance*max(float64(d)/1000, 1)) // a sum of like terms rounds more with their number
}

func errorUpdates(t *trial, n, d int) {
	for _, norm := range norms {
		split, values := splitFor(norm, d), t.normal(n, d)
		clear(values.RawRowView(n / 2))
		x, fit, state := t.input(n, d), t.input(n, d), t.place(t.Precision, values)

		target := t.output(t.Precision, n, d)
		t.Target(target.Matrix, x.Matrix, state.Matrix, split)
		t.expect("Target", target, targetOf(x.want, values, split).At)

		next := updated(values, x.want, fit.want, split)
		stats := t.output(t.Precision, n, 3)
		t.Shrink(state.Matrix, x.Matrix, fit.Matrix, split, stats.Matrix)
		t.expect("Shrink", state, next.At)
		t.expectStatistics("Shrink", stats, split, values, next)

		state = t.place(t.Precision, values)
		t.ShrinkToTarget(state.Matrix, x.Matrix, fit.Matrix, split, stats.Matrix)
		t.expect("ShrinkToTarget's state", state, next.At)
		t.expect("ShrinkToTarget's target", fit, targetOf(x.want, next, device.Split{Norm: norm, Limit: split.NextLimit, Carry: 1}).At)
	}
}

// The shapes cross the edges of a card's tiles, and have each number of its groups of codes. The tallest is enough for several threads.
func recode(t *trial) {
	for _, shape := range []struct{ n, d, width, rank int }{{1, 1, 1, 0}, {3, 70, 17, 17}, {131, 133, 109, 35}, {1013, 9, 5, 3}} {
		for _, norm := range norms {
			recodeOnce(t, norm, shape.n, shape.d, shape.width, shape.rank, false)
			recodeOnce(t, norm, shape.n, shape.d, shape.width, shape.rank, true)
		}
	}
}

func recodeOnce(t *trial, norm device.Norm, n, d, width, rank int, hasMissing bool) {
	const goalCount = 3
	// small returns a factor that keeps a product's entries near 1.
	small := func(rows, cols int) operand {
		values := t.normal(rows, cols)
		floats.Scale(math.Exp2(-math.Ceil(math.Log2(float64(rows+1))/2)), values.RawMatrix().Data)
		return t.place(t.Precision, values)
	}
	split, values := splitFor(norm, d), t.normal(n, d)
	clear(values.RawRowView(n / 2))
	x, goals, ofTarget, ofGoals, atoms := t.input(n, d), t.input(n, goalCount), small(d, width), small(goalCount, width), small(rank, d)

	wantCodes := product(targetOf(x.want, values, split), ofTarget.want)
	wantCodes.Add(wantCodes, product(goals.want, ofGoals.want))
	fit := product(tabulate(n, rank, wantCodes.At), atoms.want)
	marks := tabulate(n, d, func(i, j int) float64 { return host.Indicator(hasMissing && (i+2*j)%5 == 0) })
	refilled := tabulate(n, d, func(i, j int) float64 { return x.want.At(i, j) + marks.At(i, j)*(fit.At(i, j)-x.want.At(i, j)) })
	next := updated(values, refilled, fit, split)
	wantSums := product(wantCodes.T(), targetOf(refilled, next, device.Split{Norm: norm, Limit: split.NextLimit, Carry: 1}))

	e, plan := shrunk(values, norm, split.Limit), t.Blocks(n, 1, 0)
	for _, plan.Rows = range []int{plan.Rows, 50} {
		state, codes, sums := t.place(t.Precision, values), t.output(t.Precision, n, width), t.output(device.Float64, width, d)
		stats := t.place(t.Precision, tabulate(n, 3, func(i, _ int) float64 { return measure(e.RawRowView(i), norm) }))
		samples, missing := t.place(t.Precision, x.want), device.Missing{}
		if hasMissing {
			missing = device.Missing{Marks: t.place(t.Precision, marks).Matrix, Steps: t.New(n, 1), Scratch: t.Scratch(plan, d)}
		}
		t.Recode(device.Recoding{
			X: samples.Matrix, Missing: missing, T: state.Matrix, Goals: goals.Matrix, Codes: codes.Matrix, Split: split,
			OfTarget: ofTarget.Matrix, OfGoals: ofGoals.Matrix, Atoms: atoms.Matrix,
			Stats: stats.Matrix, Sums: sums.Matrix, Plan: plan, Scratch: t.Scratch(plan, d),
		})
		t.expect("Recode's samples", samples, refilled.At)
		t.expect("Recode's codes", codes, wantCodes.At)
		t.expect("Recode's state", state, next.At)
		t.expect("Recode's sums", sums, wantSums.At)
		t.expectStatistics("Recode", stats, split, values, next)
	}
}

func representationUpdates(t *trial, n, d int) {
	link := device.Link{Carry: 0.8, NextCarry: 0.9, Relax: 1.5}
	low, m, dual := t.input(n, d), t.input(n, d), t.input(n, d)
	psi := func(i, j int) float64 { return link.Carry * dual.want.At(i, j) }
	last := func(i, j int) float64 { return m.want.At(i, j) - psi(i, j) }
	relaxed := func(i, j int) float64 { return link.Relax*low.want.At(i, j) + (1-link.Relax)*last(i, j) }

	g, scale, weight := t.input(n, d), t.input(1, d), t.input(1, d)
	t.Blend(g.Matrix, low.Matrix, m.Matrix, dual.Matrix, link, scale.Matrix, g.Matrix, weight.Matrix)
	t.expect("Blend", g, func(i, j int) float64 {
		return scale.want.At(0, j)*(relaxed(i, j)-psi(i, j)) + weight.want.At(0, j)*g.want.At(i, j)
	})

	w, stats := t.input(n, d), t.output(t.Precision, n, 3)
	residual := func(i, j int) float64 { return w.want.At(i, j) - low.want.At(i, j) }
	change := func(i, j int) float64 { return w.want.At(i, j) - last(i, j) }
	next := func(i, j int) float64 { return psi(i, j) + w.want.At(i, j) - relaxed(i, j) }
	t.Ascend(dual.Matrix, m.Matrix, w.Matrix, low.Matrix, link, stats.Matrix)
	t.expect("Ascend's multiplier", dual, next)
	t.expect("Ascend's next input", m, func(i, j int) float64 { return w.want.At(i, j) + link.NextCarry*next(i, j) })
	t.expect("Ascend's statistics", stats, func(i, column int) float64 {
		entry := []func(i, j int) float64{residual, change, w.want.At}[column]
		return squareSum(d, func(j int) float64 { return entry(i, j) })
	})
}

func cleaning(t *trial, n, d int) {
	c := t.input(n, d)
	gains := t.place(t.Precision, tabulate(1, d, func(_, j int) float64 { return math.Ldexp(4, -j%24) }))
	outside := t.place(t.Precision, tabulate(n, 1, func(i, _ int) float64 { return float64(i % 3) }))
	radius := t.output(t.Precision, n, 1)
	for _, lambda := range []float64{1e9, 0.25} {
		jobs.Of[jobs.Cleaner](t.Work).Radius(radius.Matrix, c.Matrix, gains.Matrix, outside.Matrix, lambda)
		t.expect("Radius", radius, func(i, _ int) float64 {
			low, high := 0.0, 1e4
			for range 80 {
				middle := (low + high) / 2
				sum := squareSum(d, func(j int) float64 { return c.want.At(i, j) / (gains.want.At(0, j) + middle) })
				if math.Hypot(math.Sqrt(sum), outside.want.At(i, 0)/middle) > lambda {
					low = middle
				} else {
					high = middle
				}
			}
			return high
		})
	}
	roots := t.Get(radius.Matrix)
	jobs.Of[jobs.Cleaner](t.Work).Damp(c.Matrix, gains.Matrix, radius.Matrix)
	t.expect("Damp", c, func(i, j int) float64 {
		return c.want.At(i, j) * gains.want.At(0, j) / (gains.want.At(0, j) + roots.At(i, 0))
	})
}
