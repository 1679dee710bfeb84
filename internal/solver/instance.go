package clrr

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// instance is the data of a problem, on the device and decomposed. Solves with
// different weights share it.
type instance struct {
	w     *device.Work
	unit  float64       // X is divided by this power of two, to keep squares in range
	x     device.Matrix // its memory is freed when no solve will need it
	space *rowspace.Space

	y, known device.Matrix // rows of y are 0 where the column known is
	ySquared float64

	form        Problem
	supervision supervision
	scattered   device.Matrix
	lift        device.Matrix // takes P from the basis to the features, where the basis itself does not
}

func newInstance(w *device.Work, x mat.Matrix, unit float64, sup supervision, form Problem) *instance {
	upload := func(m mat.Matrix) device.Matrix {
		dst := w.New(m.Dims())
		w.Fill(dst, func(row []float64, i int) {
			host.ReadRow(row, m, i)
			host.Vector().Axpby(row, 1/unit, row, 0, row)
		})
		return dst
	}
	in := &instance{w: w, unit: unit, x: upload(x), form: form, supervision: sup}
	if in.hasDictionary() {
		in.space = rowspace.New(w.Alone(), upload(form.Dictionary), !form.NoAffine) // every process has all of it
	} else {
		in.space = rowspace.New(w, in.x, !form.NoAffine)
	}
	n := in.x.Rows
	if sup.y == nil {
		return in
	}
	_, k := sup.y.Dims()
	in.y = w.New(n, k)
	square, known := []float64{0}, make([]float64, n)
	w.Fill(in.y, func(row []float64, i int) {
		clear(row)
		if sup.known == nil || sup.known[i] {
			host.ReadRow(row, sup.y, i)
			square[0], known[i] = square[0]+floats.Dot(row, row), 1
		}
	})
	w.SampleSum(square)
	in.ySquared = square[0]
	if w.SampleCount(n-int(floats.Sum(known))) > 0 {
		in.known = w.Row(w.Precision, known).T()
	}
	return in
}

func (in *instance) partlyKnown() bool { return in.known.Buffer != nil }

// rotated reports whether the errors can be measured in the SVD's basis.
func (in *instance) rotated(norm device.Norm) bool { return norm == device.L21 && !in.hasDictionary() }

// scatter returns XLXᵀ in the SVD's basis.
func (in *instance) scatter() device.Matrix {
	if in.scattered.Buffer == nil {
		in.scattered = in.scatterOf(in.space.Scores.ColRange(0, len(in.space.Values)))
	}
	return in.scattered
}

func (in *instance) scatterOf(x device.Matrix) device.Matrix {
	w, form, sup := in.w, in.form, in.supervision
	if w.Group() != nil && (!absent(form.CustomLaplacian) || form.Laplacian == LaplacianKNN) {
		device.Fail(errors.New("the knn Laplacian, or a custom one, cannot be split between processes; choose between, within, total or identity, or use one process"))
	}
	switch {
	case !absent(form.CustomLaplacian):
		return laplacian.Custom(w, x, form.CustomLaplacian)
	case form.Laplacian == LaplacianKNN:
		return laplacian.Neighbors(w, x, cmp.Or(form.Neighbors, 5))
	case form.Laplacian == LaplacianTotal:
		return laplacian.Total(w, x)
	case form.Laplacian == LaplacianWithin:
		return laplacian.Within(w, x, sup.class, sup.classes)
	case form.Laplacian == LaplacianIdentity || sup.class == nil:
		return laplacian.Identity(w, x)
	default:
		return laplacian.Between(w, x, sup.class, sup.classes)
	}
}

// projection returns P, d×k, given Pᵀ in the SVD's basis.
func (in *instance) projection(inBasis device.Matrix) *mat.Dense {
	w := in.w.Scope()
	defer w.Close()
	basis := cmp.Or(in.lift, in.space.Basis)
	p := w.As(Float64, w.Product(w.As(basis.Precision, inBasis), basis).T())
	w.Scale(p, 1/in.unit)
	return w.Get(p)
}

// cleaner returns the cleaner for the solver's present J, in the units of the samples.
func (in *instance) cleaner(s *alm) *cleaner.Cleaner {
	c := cleaner.New(in.w, in.space, s.j, s.schedule.lambda/in.unit, s.split.Norm)
	floats.Scale(in.unit, c.Centre)
	floats.Scale(in.unit, c.Gains)
	return c
}

// spectrum returns the leading singular values.
func (in *instance) spectrum() []float64 {
	return host.Map(in.space.Values[:min(len(in.space.Values), 500)], func(v float64) float64 { return v * in.unit })
}

// gapFiller returns the closed form's cleaner for centred samples, and the variance
// beyond its basis. A model that does not clean keeps them for missing values and outlier scores.
func (in *instance) gapFiller() (c *cleaner.Cleaner, noise float64) {
	const mostRank = 300
	space, values, d := in.space, in.space.Values, in.x.Cols
	rank := min(max(min(len(values), d-1, space.Samples/2, mostRank), 1), len(values))
	if rank > 0 {
		noise = max(floats.Dot(values[rank:], values[rank:])/float64(max(d-rank, 1)), 1e-11*values[0]*values[0])
	}
	return &cleaner.Cleaner{
		Centre: make([]float64, d), Basis: in.w.Get(space.Basis.RowRange(0, rank)), Gains: values[:rank],
		Lambda: space.LambdaForRank(min(space.RankForShare(0.95), rank), device.L21), Norm: device.L21, Steps: cleaner.DefaultSteps,
	}, noise
}

// weights are the problem's parameters in the instance's unit.
type weights struct {
	lambda, alpha, beta, ridge float64
	norm                       device.Norm
}

func (in *instance) weightsOf(p Problem) weights {
	w := weights{p.Lambda * in.unit, p.Alpha, p.Beta, p.Ridge / in.unit / in.unit, p.Norm.onDevice()}
	if p.Lambda == 0 {
		factor, _ := in.proportions()
		w.lambda = in.space.LambdaForRank(in.space.RankForShare(0.9), w.norm) / factor
	}
	if !(w.lambda > 0) || math.IsInf(w.lambda+w.ridge, 0) {
		device.Fail(errors.New("lambda or ridge is out of all proportion to the data; rescale the data, or leave lambda to be picked"))
	}
	return w
}
