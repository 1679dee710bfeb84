package conformance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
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

func errorUpdates(t *trial, n, d int) {
	for _, norm := range norms {
		split := device.Split{Norm: norm, Limit: 0.7, Carry: 0.8, Relax: 1.5}
		if norm == device.L21 {
			split.Limit = math.Sqrt(float64(d)) // so that some rows are inside the ball
		}
		values := t.normal(n, d)
		clear(values.RawRowView(n / 2))
		x, fit, state := t.input(n, d), t.input(n, d), t.place(t.Precision, values)
		e := shrunk(values, norm, split.Limit)
		dual := func(i, j int) float64 { return split.Carry * (values.At(i, j) - e.At(i, j)) }

		target := t.output(t.Precision, n, d)
		t.Target(target.Matrix, x.Matrix, state.Matrix, split)
		t.expect("Target", target, func(i, j int) float64 { return x.want.At(i, j) - e.At(i, j) + dual(i, j) })

		split.NextLimit = 2.2 * split.Limit
		next := tabulate(n, d, func(i, j int) float64 {
			return split.Relax*(x.want.At(i, j)-fit.want.At(i, j)) + (1-split.Relax)*e.At(i, j) + dual(i, j)
		})
		nextE, stats := shrunk(next, norm, split.NextLimit), t.output(t.Precision, n, 3)
		t.Shrink(state.Matrix, x.Matrix, fit.Matrix, split, stats.Matrix)
		t.expect("Shrink", state, next.At)
		t.compare("Shrink's statistics", t.read("Shrink", stats), tabulate(n, 3, func(i, column int) float64 {
			switch column {
			case 1:
				return measure(nextE.RawRowView(i), norm)
			case 2:
				return squareSum(d, func(j int) float64 { return nextE.At(i, j) - e.At(i, j) })
			}
			return squareSum(d, func(j int) float64 { return next.At(i, j) - nextE.At(i, j) - dual(i, j) })
		}), t.tolerance*max(float64(d)/1000, 1)) // a sum of like terms rounds more with their number

		state = t.place(t.Precision, values)
		t.ShrinkToTarget(state.Matrix, x.Matrix, fit.Matrix, split, stats.Matrix)
		t.expect("ShrinkToTarget's state", state, next.At)
		t.expect("ShrinkToTarget's target", fit, func(i, j int) float64 { return x.want.At(i, j) + next.At(i, j) - 2*nextE.At(i, j) })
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
