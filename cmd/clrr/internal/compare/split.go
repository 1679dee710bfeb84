package compare

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/clrr"
	"github.com/clrr-go/lowrank/cmd/clrr/internal/methods"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/grid"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// part is some samples, ready for the methods.
type part struct {
	x, targets *mat.Dense
	class      []int
}

func (p part) size() int { return p.x.RawMatrix().Rows }

func (p part) pick(rows []int) part {
	picked := part{x: host.Clone(host.Pick(p.x, rows)), class: labels.Pick(p.class, rows)}
	if p.targets != nil {
		picked.targets = host.Clone(host.Pick(p.targets, rows))
	}
	return picked
}

// split is one repeat. A choice is validated on each pair of folds, and the final model learns from train.
type split struct {
	train, test part
	folds       [][2]part
	classes     int
	byColumn    bool // whether any view's columns were each scaled

	width   int    // of the samples as the user gave them
	spanned *split // the same in their span, if they are very wide
}

// under returns the split on which a method works.
func (s *split) under(m methods.Method) *split {
	if s.spanned != nil && m.IsInvariant() {
		return s.spanned
	}
	return s
}

func (p Plan) check() error {
	const fewest = 10
	for _, s := range []*Samples{&p.Data, p.Test} {
		if s == nil {
			continue
		}
		n := s.size()
		switch {
		case len(s.Views) != len(p.Data.Views):
			return fmt.Errorf("there are %d sets of features for training and %d for testing; give --test once for each", len(p.Data.Views), len(s.Views))
		case p.Data.Targets == nil && (s.Labels == nil || slices.Contains(s.Labels, "")), p.Data.Targets != nil && s.Targets == nil:
			return errors.New("every sample needs a label or targets; name them with --labels or --targets, or give --reference to compare repairs")
		case s == &p.Data && (n < fewest || (s.Targets == nil && 2*len(labels.Classes(s.Labels)) > n) || (s.Targets == nil && len(labels.Classes(s.Labels)) < 2)):
			return fmt.Errorf("%d samples in %d classes cannot be split three ways; give at least %d, in two classes or more with several each", n, len(labels.Classes(s.Labels)), fewest)
		}
		matrices, widths := slices.Clone(s.Views), slices.Clone(p.Data.Views)
		if p.Data.Targets != nil {
			matrices, widths = append(matrices, s.Targets), append(widths, p.Data.Targets)
		}
		for i, m := range matrices {
			rows, cols := m.Dims()
			if _, width := widths[i].Dims(); rows != n || cols != width {
				return fmt.Errorf("a matrix is %d×%d where %d×%d is needed; give the same samples in every set of features, and the same columns for testing", rows, cols, n, width)
			}
			if _, err := host.MaxAbs("the data", m); err != nil {
				return err
			}
		}
	}
	return nil
}

func stacked(top, bottom mat.Matrix) *mat.Dense {
	var both mat.Dense
	both.Stack(host.Clone(top), host.Clone(bottom))
	return &both
}

// parts are the rows of one repeat. Any test samples are numbered after the others.
type parts struct {
	train, validation, test []int
	final                   []int    // that the tested model learns from
	source                  rand.PCG // as their draw left it
}

func drawParts(plan Plan, repeat int) parts {
	n := plan.Data.size()
	strata := make([]int, n)
	if plan.Data.Targets == nil {
		strata = labels.Index(plan.Data.Labels, labels.Classes(plan.Data.Labels))
	}
	source := rand.NewPCG(plan.Options.Seed, uint64(repeat))
	order := labels.Stratified(strata, rand.New(source))
	if plan.Test != nil {
		test := labels.All(n + plan.Test.size())[n:]
		return parts{train: order[:n*5/7], validation: order[n*5/7:], test: test, final: order, source: *source}
	}
	train := order[:(n+1)/2]
	return parts{train: train, validation: order[len(train) : n*7/10], test: order[n*7/10:], final: train, source: *source}
}

func newSplit(w *device.Work, plan Plan, rows parts) *split {
	data := Samples{Views: slices.Clone(plan.Data.Views), Labels: plan.Data.Labels, Targets: plan.Data.Targets}
	if t := plan.Test; t != nil {
		for i, view := range t.Views {
			data.Views[i] = stacked(data.Views[i], view)
		}
		if data.Labels = slices.Concat(data.Labels, t.Labels); data.Targets != nil {
			data.Targets = stacked(data.Targets, t.Targets)
		}
	}
	s, all := &split{}, part{}
	if data.Targets != nil {
		all.targets = host.Clone(angle.ToPoints(data.Targets, plan.circular()))
	} else {
		classes := labels.Classes(plan.Data.Labels) // a class that only the test has gets None, and is always wrong
		all.class, s.classes = labels.Index(data.Labels, classes), len(classes)
	}
	all.x, s.byColumn = joined(w, data.Views, rows.final, plan)
	_, s.width = all.x.Dims()
	s.deal(all, rows)
	if linalg.IsVeryWide(all.x.Dims()) && !plan.Paper { // a turn of the axes tells an invariant method nothing of the test samples
		all.x = linalg.InSpan(w, all.x)
		s.spanned = &split{classes: s.classes, width: s.width}
		s.spanned.deal(all, rows)
	}
	if plan.Paper { // two-fold on the validation part for classes, and five-fold on the training part for targets
		count, pool := grid.FoldsForClasses, all.pick(rows.validation)
		if data.Targets != nil {
			count, pool = grid.FoldsForTargets, s.train
		}
		s.folds = nil
		strata := make([]int, pool.size()) // all 0 for targets
		copy(strata, pool.class)
		assignment := labels.Folds(strata, count, rand.New(&rows.source))
		for number := range slices.Max(assignment) + 1 {
			rest, held := labels.HoldOut(assignment, number)
			s.folds = append(s.folds, [2]part{pool.pick(rest), pool.pick(held)})
		}
		if len(s.folds) < 2 {
			device.Fail(errors.New("the validation part has no class twice, so the paper's cross-validation is impossible; leave out --protocol paper"))
		}
	}
	return s
}

func (s *split) deal(all part, rows parts) {
	s.train, s.test = all.pick(rows.final), all.pick(rows.test)
	s.folds = [][2]part{{all.pick(rows.train), all.pick(rows.validation)}}
}

// joined reduces each view and puts them side by side, learning all from the training rows.
// Outside the paper's protocol they are centred, and share unit mean square length.
func joined(w *device.Work, views []mat.Matrix, train []int, plan Plan) (all *mat.Dense, byColumn bool) {
	for _, view := range views {
		x := host.Clone(view)
		if plan.PCA > 0 || !plan.Paper {
			moments := scale.MomentsOf(w, host.Pick(x, train))
			each := !plan.Paper && (plan.Scaling == clrr.ScaleColumns || (plan.Scaling == "" && profile.UnitsOf(moments.Deviation) == profile.Mixed))
			scaler := moments.Scaler(each)
			byColumn = byColumn || each
			if floats.Scale(math.Sqrt(float64(len(views))), scaler.Scale); plan.Paper {
				scaler.Scale = scale.Identity(len(scaler.Scale)).Scale
			}
			x = host.Clone(scaler.Apply(x))
		}
		if plan.PCA > 0 {
			basis := principalAxes(w, host.Pick(x, train))
			rank, d := basis.Dims()
			if x = host.Mul(x, basis.T()); rank == 0 {
				device.Fail(fmt.Errorf("a set of %d features is constant; leave it out", d))
			}
			x = leading(x, plan.PCA)
		}
		if all != nil {
			x = host.Clone(stacked(all.T(), x.T()).T())
		}
		all = x
	}
	return all, byColumn
}

// principalAxes returns the directions in which x varies, as rows.
func principalAxes(w *device.Work, x mat.Matrix) *mat.Dense {
	temp := w.Scope()
	defer temp.Close()
	svd := linalg.Decompose(temp, temp.Put(device.Float64, x))
	return w.Get(svd.Basis.RowRange(0, svd.Rank(1e-9)))
}

func leading(x *mat.Dense, columns int) *mat.Dense {
	n, d := x.Dims()
	if columns >= d {
		return x
	}
	return host.Clone(x.Slice(0, n, 0, columns))
}
