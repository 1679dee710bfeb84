package solver

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/solver/laplacian"
	"github.com/clrr-go/lowrank/internal/solver/rowspace"
)

// Instance is the data of a problem, on the device and decomposed. Solves with
// different weights share it.
type Instance struct {
	w     *device.Work
	unit  float64       // X is divided by this power of two, to keep squares in range
	x     device.Matrix // its memory is freed when no solve will need it
	space *rowspace.Space

	y, known device.Matrix // rows of y are 0 where the column known is
	ySquared float64

	form        Form
	supervision sample.Supervision
	scattered   device.Matrix
	lift        device.Matrix // takes P from the basis to the features, where the basis itself does not
}

// Prepare uploads the samples and decomposes them, in w's precision. They
// must be finite and of moderate size, as scaled samples are.
func Prepare(w *device.Work, x mat.Matrix, sup sample.Supervision, form Form) *Instance {
	return newInstance(w, x, 1, sup, form)
}

func newInstance(w *device.Work, x mat.Matrix, unit float64, sup sample.Supervision, form Form) *Instance {
	upload := func(m mat.Matrix) device.Matrix {
		dst := w.New(m.Dims())
		w.Fill(dst, func(row []float64, i int) {
			host.ReadRow(row, m, i)
			host.Vector().Axpby(row, 1/unit, row, 0, row)
		})
		return dst
	}
	in := &Instance{w: w, unit: unit, x: upload(x), form: form, supervision: sup}
	if in.hasDictionary() {
		in.space = rowspace.New(w.Alone(), upload(form.Dictionary), !form.NoAffine) // every process has all of it
	} else {
		in.space = rowspace.New(w, in.x, !form.NoAffine)
	}
	n := in.x.Rows
	if sup.Y == nil {
		return in
	}
	_, k := sup.Y.Dims()
	in.y = w.New(n, k)
	square, known := []float64{0}, make([]float64, n)
	w.Fill(in.y, func(row []float64, i int) {
		clear(row)
		if sup.Known == nil || sup.Known[i] {
			host.ReadRow(row, sup.Y, i)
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

func (in *Instance) partlyKnown() bool { return in.known.Buffer != nil }

// rotated reports whether the errors can be measured in the SVD's basis.
func (in *Instance) rotated(norm device.Norm) bool { return norm == device.L21 && !in.hasDictionary() }

// scatter returns XLXᵀ in the SVD's basis.
func (in *Instance) scatter() device.Matrix {
	if in.scattered.Buffer == nil {
		in.scattered = in.scatterOf(in.space.Scores.ColRange(0, len(in.space.Values)))
	}
	return in.scattered
}

func (in *Instance) scatterOf(x device.Matrix) device.Matrix {
	w, form, sup := in.w, in.form, in.supervision
	if w.Group() != nil && (form.CustomLaplacian != nil || form.Laplacian == KNN) {
		device.Fail(errors.New("the knn Laplacian, or a custom one, cannot be split between processes; choose between, within, total or identity, or use one process"))
	}
	switch {
	case form.CustomLaplacian != nil:
		return laplacian.Custom(w, x, form.CustomLaplacian)
	case form.Laplacian == KNN:
		return laplacian.Neighbors(w, x, cmp.Or(form.Neighbors, 5))
	case form.Laplacian == Total:
		return laplacian.Total(w, x)
	case form.Laplacian == Within:
		return laplacian.Within(w, x, sup.Class, sup.Classes)
	case form.Laplacian == Identity || sup.Class == nil:
		return laplacian.Identity(w, x)
	default:
		return laplacian.Between(w, x, sup.Class, sup.Classes)
	}
}

// inUnit returns the weights for the samples as they are on the device, and picks λ if it is 0.
func (in *Instance) inUnit(given Weights) Weights {
	const keptVariance = 0.9
	weights := given
	weights.Lambda = given.Lambda * in.unit
	weights.Ridge = given.Ridge / in.unit / in.unit
	if given.Lambda == 0 {
		factor, _ := in.proportions()
		weights.Lambda = in.space.LambdaForRank(in.space.RankForShare(keptVariance), given.Norm) / factor
	}
	if !(weights.Lambda > 0) || math.IsInf(weights.Lambda+weights.Ridge, 0) {
		device.Fail(errors.New("lambda or ridge is out of all proportion to the data; rescale the data, or leave lambda to be picked"))
	}
	return weights
}
