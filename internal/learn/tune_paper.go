package clrr

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// followPaper searches one parameter at a time over the paper's grids, with the
// others at 1 and C at 10, and then runs Algorithm 2 or 3 on all the data.
func (f *fitter) followPaper() {
	m := f.model
	n, d := f.x.Dims()
	fixed, s := m.info.Settings, m.info.Settings
	s.Lambda, s.Alpha, s.Beta = cmp.Or(s.Lambda, new(1.0)), cmp.Or(s.Alpha, new(1.0)), cmp.Or(s.Beta, new(1.0))
	s.Norm, s.Ridge = cmp.Or(s.Norm, L21), cmp.Or(s.Ridge, new(0.0))
	f.options.Schedule = SchedulePaper
	random, taught := rand.New(rand.NewPCG(f.options.Seed, 2)), f.sup.Taught(n)
	assignment := slices.Repeat([]int{labels.None}, n)
	for i, at := range random.Perm(len(taught)) {
		assignment[taught[at]] = i % 5
	}
	if m.info.Task == Classification {
		assignment, s.Classifier = labels.Folds(f.sup.Class, 2, random), cmp.Or(s.Classifier, SVM)
		s.Constant = cmp.Or(s.Constant, new(map[Classifier]float64{SVM: 10, Mahalanobis: 0.1}[s.Classifier]))
	}
	for _, search := range []struct {
		open    bool
		setting **float64
		grid    []float64
	}{
		{fixed.Lambda == nil, &s.Lambda, host.PowersOfTwo(-5, 1, 3)},
		{fixed.Alpha == nil, &s.Alpha, host.PowersOfTwo(-8, 1, 3)},
		{fixed.Beta == nil, &s.Beta, host.PowersOfTwo(-3, 1, 5)},
		{fixed.Constant == nil && s.Classifier == SVM, &s.Constant, host.PowersOfTwo(-3, 1, 6)},
	} {
		if !search.open {
			continue
		}
		if slices.Max(assignment) < 1 {
			device.Fail(errors.New("there are too few samples of each kind for the paper's cross-validation; set lambda, alpha, beta and the constant"))
		}
		best := Trial{loss: math.Inf(1)}
		for _, value := range search.grid {
			f.options.report("tuning", float64(len(m.info.Trials))/40)
			*search.setting = &value
			m.info.Trials = append(m.info.Trials, f.tryPaper(s, assignment))
			best = better(best, m.info.Trials[len(m.info.Trials)-1])
		}
		s, m.info.Chosen = best.Settings, &best
	}
	m.info.Settings, m.samples = s, scale.Identity(d)
	m.cleaner = &cleaner.Cleaner{Centre: make([]float64, d), Basis: host.Dense(0, d, nil)}
	m.head, m.info.Summary = trainAsPaper(f.w, f.x, f.sup, s, f.options)
}

func (f *fitter) tryPaper(s Settings, assignment []int) Trial {
	trial, held, quiet := Trial{Settings: s}, 0, Options{Schedule: SchedulePaper, Seed: f.options.Seed}
	for number := range slices.Max(assignment) + 1 {
		train, test := labels.HoldOut(assignment, number)
		head, summary := trainAsPaper(f.w, host.Pick(f.x, train), f.sup.Pick(train), s, quiet)
		x := mat.Matrix(host.Pick(f.x, test))
		if head.Classes > 0 {
			x = cleanAsPaper(f.w, x, s, quiet)
		}
		total, _ := loss(head, x, f.sup.Pick(test), f.model.targets.Scale)
		trial.loss, trial.Rank, held = trial.loss+total, summary.Rank, held+len(test)
	}
	if trial.Error = trial.loss / float64(held); f.model.info.Task == Regression {
		trial.Error = math.Sqrt(trial.Error / float64(f.model.info.Targets))
	}
	return trial
}

// trainAsPaper returns a classifier of XZ (Algorithm 2), or P itself (Algorithm 3).
func trainAsPaper(w *device.Work, x mat.Matrix, sup sample.Supervision, s Settings, options Options) (*linear.Head, Summary) {
	scope := w.Scope()
	defer scope.Close()
	solution := solver.Minimise(scope, x, sup, s.problem().inner(), options.inner()).Solution()
	n, _ := x.Dims()
	if _, k := solution.Projection.Dims(); s.Classifier == "" {
		return &linear.Head{Weights: solution.Projection, Bias: make([]float64, k)}, publicSummary(solution.Summary)
	}
	features := host.Clone(host.Pick(host.Clone(solution.Clean), sup.Taught(n)))
	if s.Project {
		features = host.Mul(features, solution.Projection)
	}
	head := headPath(w, s.Classifier, features, sup.Pick(sup.Taught(n)), features.RawMatrix().Cols, finalGap, options.Seed)(*s.Constant)
	if s.Project {
		head = head.After(solution.Projection)
	}
	return head, publicSummary(solution.Summary)
}

// cleanAsPaper returns XₜZₜ from a solve on the new samples, with α = β = 0.
func cleanAsPaper(w *device.Work, x mat.Matrix, s Settings, options Options) mat.Matrix {
	scope := w.Scope()
	defer scope.Close()
	options.Schedule = SchedulePaper
	return solver.Minimise(scope, x, sample.Supervision{}, Problem{Lambda: *s.Lambda, Norm: s.Norm, NoAffine: s.NoAffine}.inner(), options.inner()).Solution().Clean
}
