package linear

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// SVM trains a machine for each pair of classes, as LIBSVM does. With the
// pair's samples centred on their mean, each minimises
//
//	½‖w‖² + ½b² + C·Σ max(0, 1 − y(w·x + b))
//
// to the given relative duality gap. Each C starts from the solution for the last.
func SVM(w *device.Work, x *mat.Dense, class []int, classes int, gap float64, seed uint64) Path {
	_, d := x.Dims()
	members := make([][]int, classes)
	for i, c := range class {
		members[c] = append(members[c], i)
	}
	var pairs []*pair
	(&Head{Classes: classes}).eachPair(func(_, first, second int) {
		rows := slices.Concat(members[first], members[second])
		pairs = append(pairs, &pair{rows: rows, positives: len(members[first]), alpha: make([]float64, len(rows))})
	})
	solvers := make([]dualDescent, w.Info.Threads)
	return func(c float64) *Head {
		weights := host.Dense(len(pairs), d, nil)
		h := &Head{Bias: make([]float64, len(pairs)), Classes: classes, Pairs: true}
		parallel.For(len(solvers), len(pairs), func(worker, i int) {
			if p := pairs[i]; p.positives == 0 || p.positives == len(p.rows) {
				h.Bias[i] = math.Copysign(1, float64(p.positives)-0.5) // a class without samples loses
			} else if w.Context().Err() == nil {
				h.Bias[i] = solvers[worker].solve(w.Context(), weights.RawRowView(i), x, p, c, gap, rand.New(rand.NewPCG(seed, uint64(i))))
			}
		})
		w.Check()
		h.Weights = host.Clone(weights.T())
		return h
	}
}

type pair struct {
	rows      []int // the first class's, then the second's
	positives int
	alpha     []float64
}

// dualDescent is coordinate descent on the dual (Hsieh et al., 2008), with its buffers.
type dualDescent struct {
	signed, squares, w []float64 // rows of y·[x − mean, 1], their squared lengths, and [w, b]
	active             []int
}

func (s *dualDescent) row(i int) []float64 { return s.signed[i*len(s.w):][:len(s.w)] }

// solve sets weights, and returns the bias, both for samples that are not centred.
func (s *dualDescent) solve(ctx context.Context, weights []float64, x *mat.Dense, p *pair, c, gap float64, random *rand.Rand) float64 {
	const maxWork = 2000 // in passes over all samples
	vector, n, d := host.Vector(), len(p.rows), len(weights)
	mean := make([]float64, d)
	for _, i := range p.rows {
		vector.Axpby(mean, 1, mean, 1/float64(n), x.RawRowView(i))
	}
	s.w, s.squares, s.signed = make([]float64, d+1), s.squares[:0], slices.Grow(s.signed[:0], n*(d+1))[:n*(d+1)]
	for i, from := range p.rows {
		row, sign := s.row(i), math.Copysign(1, float64(p.positives-i)-0.5)
		vector.Axpby(row[:d], sign, x.RawRowView(from), -sign, mean)
		row[d], p.alpha[i] = sign, min(p.alpha[i], c)
		s.squares = append(s.squares, vector.Dot(row, row))
		vector.Axpby(s.w, 1, s.w, p.alpha[i], row)
	}
	for work := 0; work < maxWork*n && ctx.Err() == nil && s.survey(p.alpha, c) > gap; work += n {
		// Passes over the few samples that can still move are cheap, so make several between surveys.
		for range min(max(3*n/max(len(s.active), 1), 3), 50) {
			random.Shuffle(len(s.active), func(i, j int) { s.active[i], s.active[j] = s.active[j], s.active[i] })
			for _, i := range s.active {
				next := min(max(p.alpha[i]+(1-vector.Dot(s.w, s.row(i)))/s.squares[i], 0), c)
				if next != p.alpha[i] {
					vector.Axpby(s.w, 1, s.w, next-p.alpha[i], s.row(i))
					p.alpha[i] = next
				}
			}
			work += len(s.active)
		}
	}
	copy(weights, s.w)
	return s.w[d] - floats.Dot(weights, mean)
}

// survey returns the relative duality gap, and lists the samples that are not firmly at a bound.
func (s *dualDescent) survey(alpha []float64, c float64) float64 {
	const firmly = 0.1
	half := floats.Dot(s.w, s.w) / 2
	primal, dual := half, floats.Sum(alpha)-half
	s.active = s.active[:0]
	for i, a := range alpha {
		shortfall := 1 - host.Vector().Dot(s.w, s.row(i))
		if primal += c * max(shortfall, 0); (a > 0 || shortfall > -firmly) && (a < c || shortfall < firmly) {
			s.active = append(s.active, i)
		}
	}
	return (primal - dual) / primal
}
