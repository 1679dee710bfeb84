package compare

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cmd/clrr/internal/methods"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// search tunes one method on one split: its parameters one at a time, and then
// each head's dimension and constant.
type search struct {
	w      *device.Work
	plan   Plan
	split  *split
	method methods.Method

	trainings []*methods.Training // of the folds, once they are needed
}

// features is a method's view of a training part and of another, best columns first.
type features struct {
	train, other       part
	predicts, rotation bool
}

// head is a classifier or a regression, with the constants that it searches.
type head struct {
	name         string
	quick, final []float64
}

// choice is a head's setting, with its validation error and the smoother loss that it is chosen by.
type choice struct {
	dimension             int
	constant, error, loss float64
	angleError            float64
}

func (s *search) heads() []head {
	if s.split.classes == 0 {
		return []head{{"ridge", host.Geometric(25, 1e-12, 1), host.Geometric(25, 1e-12, 1)}}
	}
	return []head{
		{"svm", []float64{grid.SVMConstant.Initial}, grid.SVMConstant.Values},
		{"mahalanobis", host.Geometric(6, 1e-3, 100), host.Geometric(13, 1e-4, 100)},
	}
}

// costlyWork is the multiply-adds of a decomposition from which careful solves of all the candidates would take several minutes.
const costlyWork = 5e8

// foldTrainings returns what each fold's candidates share.
func (s *search) foldTrainings() []*methods.Training {
	for _, fold := range s.split.folds[len(s.trainings):] {
		t := s.training(fold[0])
		n, d := fold[0].size(), s.split.width
		t.Rough = !s.plan.Paper && float64(n)*float64(d)*float64(min(n, d)) > costlyWork
		s.trainings = append(s.trainings, t)
	}
	return s.trainings
}

func (s *search) training(p part) *methods.Training {
	w := s.w.Scope()
	n, d := p.x.Dims()
	w.Require(8 * (14*int64(n)*int64(d) + 8*int64(min(n, d))*int64(min(n, d))))
	if s.method.Name == "rvm" || s.method.Name == "robust" {
		w.Require(8 * 8 * int64(d) * int64(d))
	}
	return &methods.Training{W: w, Options: s.plan.Options, Paper: s.plan.Paper, X: p.x, Class: p.class, Classes: s.split.classes, Targets: p.targets}
}

// learn runs the method. Its features are centred, rotated to their principal axes unless
// they have an order, and scaled to unit mean square length, so that one grid suits every method's head.
func (s *search) learn(t *methods.Training, p grid.Parameters, train, other part) features {
	w := s.w
	var m methods.Map
	t.Try(s.method, p, func(learnt methods.Map) {
		m = learnt
		train.x, other.x = host.Clone(m.Train), host.Clone(m.Apply(other.x))
	})
	if !m.Predicts && train.x.RawMatrix().Cols > 0 {
		scaler := scale.MomentsOf(w, train.x).Scaler(false)
		train.x, other.x = host.Clone(scaler.Apply(train.x)), host.Clone(scaler.Apply(other.x))
		if !m.Ordered {
			axes := principalAxes(w, train.x)
			train.x, other.x = host.Mul(train.x, axes.T()), host.Mul(other.x, axes.T())
		}
	}
	return features{train, other, m.Predicts, m.Rotation}
}

// score tries a head's constants at one dimension, and returns the best.
func (s *search) score(name string, constants []float64, dimension int, folds []features) choice {
	choices, count := make([]choice, len(constants)), 0.0
	for _, f := range folds {
		train, other := leading(f.train.x, dimension), leading(f.other.x, dimension)
		var path linear.Path
		switch {
		case name == "svm":
			path = linear.SVM(s.w, train, linear.Unweighted(f.train.class, s.split.classes), 1e-2, s.plan.Options.Seed)
		case name == "mahalanobis":
			path = linear.Mahalanobis(s.w, train, linear.Unweighted(f.train.class, s.split.classes), train.RawMatrix().Cols)
		case !f.predicts:
			path = linear.Ridge(s.w, train, f.train.targets, nil)
		}
		for i, constant := range constants {
			c := &choices[i]
			switch c.dimension, c.constant = dimension, constant; {
			case f.other.targets == nil:
				c.addErrors(path(constant), other, f.other.class)
			case f.predicts:
				s.addResiduals(c, f.other.x, f.other.targets)
			default:
				s.addResiduals(c, path(constant).Apply(other), f.other.targets)
			}
		}
		count += float64(f.other.size())
	}
	best := slices.MinFunc(choices, byLoss)
	if best.error, best.angleError = best.error/count, best.angleError/count; s.split.classes == 0 {
		best.error = math.Sqrt(best.error)
	}
	return best
}

// addErrors adds the samples that a classifier gets wrong, and their smooth errors.
func (c *choice) addErrors(head *linear.Head, x mat.Matrix, truth []int) {
	verdict := head.Judge(x, truth)
	for i, guess := range verdict.Guesses {
		if guess != truth[i] {
			c.error++
		}
	}
	c.loss += floats.Sum(verdict.Smooth)
}

// addResiduals adds each sample's mean square error, and the mean size of its angles' errors.
func (s *search) addResiduals(c *choice, predicted, truth *mat.Dense) {
	for i := range truth.RawMatrix().Rows {
		residuals := angle.FromPoints(mat.Row(nil, i, predicted), s.plan.circular())
		floats.Sub(residuals, angle.FromPoints(mat.Row(nil, i, truth), s.plan.circular()))
		for _, j := range s.plan.Angles {
			residuals[j] = angle.Wrap(residuals[j])
			c.angleError += math.Abs(residuals[j]) / float64(len(s.plan.Angles))
		}
		c.error += floats.Dot(residuals, residuals) / float64(len(residuals))
	}
	c.loss = c.error
}

// sweep scores a head's quick constants at each dimension.
func (s *search) sweep(h head, dimensions []int, folds []features) (choices []choice) {
	for _, dimension := range dimensions {
		choices = append(choices, s.score(h.name, h.quick, dimension, folds))
	}
	return choices
}

func byLoss(a, b choice) int { return cmp.Compare(a.loss, b.loss) }

// validate returns the folds as the parameters see them, and the heads' total loss.
func (s *search) validate(p grid.Parameters) (folds []features, loss float64) {
	for i, fold := range s.split.folds {
		folds = append(folds, s.learn(s.foldTrainings()[i], p, fold[0], fold[1]))
	}
	dimensions := []int{math.MaxInt}
	if folds[0].rotation {
		dimensions = s.dimensions(folds[0].train.x.RawMatrix().Cols)
	}
	for _, h := range s.heads() {
		loss += slices.MinFunc(s.sweep(h, dimensions, folds), byLoss).loss
	}
	return folds, loss
}

// tune returns the best parameters, with the folds as they see them.
func (s *search) tune(r *Result) (best grid.Parameters, seen []features, curves []Curve) {
	axes := s.method.Axes(s.foldTrainings()[0])
	best = grid.Initial(axes)
	r.Candidates = 0
	lowest, heads := math.Inf(1), len(s.heads())
	holders := map[string]int{} // for each parameter, the curve on which its best value lies
	grid.Search(axes, func(number int, p grid.Parameters) float64 {
		axis := axes[number]
		if number == len(curves) {
			curves = append(curves, Curve{Parameter: axis.Name, Variant: describe(axis.Form)})
			if axis.Form == nil && seen != nil {
				curves[number].add(best[axis.Name], s.shown(lowest, heads))
				holders[axis.Name] = number
			}
		}
		folds, loss := s.validate(p)
		r.Candidates++
		curves[number].add(p[axis.Name], s.shown(loss, heads))
		if loss < lowest || seen == nil {
			best, seen, lowest = p, folds, loss
			holders[axis.Name] = number
		}
		return loss
	})
	for name, number := range holders {
		curves[number].Chosen = new(best[name])
	}
	if seen == nil {
		seen, _ = s.validate(best)
		r.Candidates++
	}
	return best, seen, curves
}

// dimensions is the sweep: the paper's steps of 50, or else halvings.
func (s *search) dimensions(full int) (sweep []int) {
	for dimension := 50; s.plan.Paper && dimension < full; dimension += 50 {
		sweep = append(sweep, dimension)
	}
	for dimension := full * 2 / 3; !s.plan.Paper && dimension >= max(s.split.classes-1, 4) && len(sweep) < 6; dimension = dimension * 3 / 5 {
		sweep = append([]int{dimension}, sweep...)
	}
	if s.split.classes == 0 {
		sweep = nil
	}
	return append(sweep, math.MaxInt)
}

func (s *search) run(r *Result) {
	parameters, folds, curves := s.tune(r)
	for _, t := range s.trainings {
		t.W.Close()
	}
	final := []features{s.learn(s.training(s.split.train), parameters, s.split.train, s.split.test)}
	_, full := folds[0].train.x.Dims()
	best, score := choice{loss: math.Inf(1)}, choice{error: math.NaN()}
	for _, h := range s.heads() {
		sweep := s.sweep(h, s.dimensions(full), folds)
		c := s.score(h.name, h.final, slices.MinFunc(sweep, byLoss).dimension, folds)
		curve := Curve{Parameter: Dimension, Variant: h.name, Chosen: new(float64(min(c.dimension, full)))}
		for _, swept := range sweep {
			curve.add(float64(min(swept.dimension, full)), s.shown(swept.loss, 1))
		}
		tested := s.score(h.name, []float64{c.constant}, c.dimension, final)
		if r.ByHead == nil {
			r.ByHead = map[string]Score{}
		}
		if r.ByHead[h.name], curves = append(r.ByHead[h.name], tested.error), append(curves, curve); c.loss < best.loss {
			best, score = c, tested
		}
	}
	if math.IsNaN(score.error) || math.IsInf(score.error, 0) {
		device.Fail(errors.New("its numbers overflowed; rescale the data"))
	}
	if s.plan.Angles != nil {
		r.AngleError = append(r.AngleError, score.angleError)
	}
	if r.Score = append(r.Score, score.error); r.Curves == nil {
		r.Curves, r.Chosen = curves, describe(parameters)
	}
}

func describe(p grid.Parameters) string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if name == methods.L1 {
			words = append(words, name)
		} else {
			words = append(words, fmt.Sprintf("%s %.3g", name, p[name]))
		}
	}
	return strings.Join(words, ", ")
}
