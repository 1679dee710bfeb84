package solver

import (
	"cmp"
	"errors"
	"math"
	"slices"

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
	w      *device.Work
	unit   float64       // X is divided by this power of two, to keep squares in range
	x      device.Matrix // its memory is freed when no solve will need it
	space  *rowspace.Space
	growth *growth // of a partial space

	// The loop fits the samples, which are x unless some values are missing. It then refills those, which missing marks with 1.
	samples, missing device.Matrix
	given, filled    mat.Matrix // by the caller of Minimise, and by its Fill

	y, known device.Matrix // rows of y are 0 where the column known is
	ySquared float64

	form        Form
	supervision sample.Supervision
	graph       laplacian.Graph // made on first use
	scattered   device.Matrix
	lift        device.Matrix // takes P from the basis to the features, where the basis itself does not
}

// Prepare uploads the samples and decomposes them, in w's precision. They
// must be finite and of moderate size, as scaled samples are.
func Prepare(w *device.Work, x mat.Matrix, sup sample.Supervision, form Form) *Instance {
	in := newInstance(w, w.Put(w.Precision, x), 1, sup, form)
	in.decompose()
	in.space.Complete(w)
	return in
}

// newInstance takes the samples in their unit, and puts the targets beside them.
func newInstance(w *device.Work, x device.Matrix, unit float64, sup sample.Supervision, form Form) *Instance {
	in := &Instance{w: w, x: x, samples: x, unit: unit, form: form, supervision: sup}
	n := in.x.Rows
	if sup.Y == nil {
		return in
	}
	y := sup.KnownY()
	in.y = w.Put(w.Precision, y)
	square := []float64{floats.Sum(host.MapParts(y, func(p host.Part) (sum float64) {
		for _, row := range p.Rows() {
			sum += floats.Dot(row, row)
		}
		return sum
	}))}
	w.SampleSum(square)
	in.ySquared = square[0]
	if w.Anywhere(slices.Contains(sup.Known, false)) {
		in.known = w.New(n, 1)
		w.Fill(in.known, func(row []float64, i int) { row[0] = host.Indicator(sup.Known == nil || sup.Known[i]) })
	}
	return in
}

// decompose may leave the space as an outline.
func (in *Instance) decompose() {
	if in.hasDictionary() {
		dictionary := putDivided(in.w, in.form.Dictionary, in.unit)
		in.takeSpace(rowspace.New(in.w.Alone(), dictionary, !in.form.NoAffine)) // every process has all of it
	} else {
		in.takeSpace(rowspace.Outline(in.w, in.x, !in.form.NoAffine))
	}
}

// takeSpace also drops the scatter, which was in the last one's basis.
func (in *Instance) takeSpace(space *rowspace.Space) {
	in.w.Free(in.scattered)
	in.space, in.scattered = space, device.Matrix{}
}

func (in *Instance) partlyKnown() bool { return in.known.Buffer != nil }

// targetsUnder counts the columns of Y that take part in a problem.
func (in *Instance) targetsUnder(weights Weights) int {
	if weights.Beta > 0 {
		return in.y.Cols
	}
	return 0
}

// rotated reports whether the errors are measured in the SVD's basis.
func (in *Instance) rotated(norm device.Norm) bool {
	return norm == device.L21 && !in.hasDictionary() && in.filled == nil && in.space.HasScores()
}

// writeGoals sets each row of the zeros in dst to what a sample's z is to give: 1 under the affine constraint, and then
// y, if dst has columns for it. It returns the unit in which it holds y, which is near a typical y's length.
func (in *Instance) writeGoals(dst device.Matrix) (unit float64) {
	w := in.w.Scope()
	defer w.Close()
	if in.space.Affine {
		w.Copy(dst.ColRange(0, 1), w.Filled(w.Precision, 1))
	}
	if dst.Cols == 1 {
		return 1
	}
	unit = host.PowerOfTwo(math.Sqrt(in.ySquared / float64(w.SampleCount(dst.Rows))))
	w.Add(dst.ColRange(1, dst.Cols), 1/unit, in.y, 0, in.y)
	return unit
}

// targetScores returns YᵀX in the SVD's basis, in float64.
func (in *Instance) targetScores(frame *rowspace.Frame) device.Matrix {
	w := in.w.Scope()
	defer w.Close()
	inFrame, inBasis := w.Small(in.y.Cols, frame.X.Cols), w.New(in.y.Cols, len(in.space.Values))
	w.SampleCross(inFrame, in.y, frame.X)
	frame.ToBasis(w, inBasis, w.As(w.Precision, inFrame))
	return in.w.As(device.Float64, inBasis)
}

// scatter returns XLXᵀ in the SVD's basis.
func (in *Instance) scatter() device.Matrix {
	if in.scattered.Buffer != nil {
		return in.scattered
	}
	w, space := in.w, in.space
	switch {
	case in.laplacian() == Identity && !space.IsPartial():
		in.scattered = w.Small(len(space.Values), len(space.Values))
		w.Upload(in.scattered.Diagonal(), host.Map(space.Values, func(s float64) float64 { return s * s }))
	case space.HasScores():
		in.scattered = in.scatterOf(space.Scores.ColRange(0, len(space.Values)))
	default:
		temp := w.Scope()
		defer temp.Close()
		basis, ofFeatures := temp.As(device.Float64, space.Basis), in.scatterOf(in.x)
		in.scattered = w.Product(temp.Product(basis, ofFeatures), basis.T())
		w.Free(ofFeatures)
	}
	return in.scattered
}

// laplacian returns the name of the one in use, or "" for a custom one.
func (in *Instance) laplacian() Laplacian {
	switch {
	case in.form.CustomLaplacian != nil:
		return ""
	case in.supervision.Class == nil:
		return cmp.Or(in.form.Laplacian, Identity)
	default:
		return cmp.Or(in.form.Laplacian, Between)
	}
}

// scatterOf takes the samples along some or all of their axes.
func (in *Instance) scatterOf(x device.Matrix) device.Matrix {
	if in.graph == nil && in.space.IsPartial() {
		in.graph = in.graphOn(in.x)
	} else if in.graph == nil {
		in.graph = in.graphOn(x) // which has the same distances
	}
	return in.graph.Scatter(in.w, x)
}

func (in *Instance) graphOn(x device.Matrix) laplacian.Graph {
	w, form, sup := in.w, in.form, in.supervision
	if w.Group() != nil && (form.CustomLaplacian != nil || form.Laplacian == KNN) {
		device.Fail(errors.New("the knn Laplacian, or a custom one, cannot be split between processes; choose between, within, total or identity, or use one process"))
	}
	switch in.laplacian() {
	case KNN:
		return laplacian.Neighbors(w, x, cmp.Or(form.Neighbors, 5))
	case Total:
		return laplacian.Total(x.Rows)
	case Within:
		return laplacian.Within{Class: sup.Class, Classes: sup.Classes}
	case Identity:
		return laplacian.Loops{}
	case Between:
		return laplacian.Between{Class: sup.Class, Classes: sup.Classes}
	default:
		return laplacian.Custom{L: form.CustomLaplacian}
	}
}

// keptVariance is the share that a λ of our own picking is to keep.
const keptVariance = 0.9

// inUnit returns the weights for the samples as they are on the device, and picks λ if it is 0.
func (in *Instance) inUnit(given Weights) Weights {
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
