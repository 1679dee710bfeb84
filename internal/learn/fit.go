package clrr

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/learn/linear"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample"
	"github.com/clrr-go/lowrank/internal/sample/angle"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Fit learns a regression if the data have targets, a classifier if they have
// labels, and a cleaner alone if they have neither. Samples with a blank label,
// or a NaN target, take part in the cleaning only.
//
// It centres and scales the data, and tunes the open settings by cross-validation.
func Fit(ctx context.Context, data Data, settings Settings, options Options) (*Model, error) {
	if err := data.checkShapes(); err != nil {
		return nil, err
	}
	if err := errors.Join(data.checkNames(), settings.check(data), options.check()); err != nil {
		return nil, err
	}
	settings = cloned(settings)
	settings.Angles = slices.Compact(slices.Sorted(slices.Values(settings.Angles)))
	if settings.impliesCleaning() {
		settings.Cleaning = new(true)
	}
	var model *Model
	err := options.run(ctx, func(w *device.Work) {
		f := newFitter(w, data, settings, options)
		if settings.PaperProtocol {
			f.followPaper()
		} else {
			f.tune()
			f.train()
		}
		model = f.model
	})
	if err != nil {
		return nil, err
	}
	return model, nil
}

// fitter is a Fit in progress.
type fitter struct {
	w       *device.Work
	options Options
	x       mat.Matrix // in the user's units, with its gaps filled
	moments scale.Moments
	sup     sample.Supervision // with Y centred and scaled
	model   *Model
}

func newFitter(w *device.Work, data Data, settings Settings, options Options) *fitter {
	n, d := data.X.Dims()
	m := &Model{info: ModelInfo{
		Task: CleaningOnly, Samples: w.SampleCount(n), Width: d, Shape: slices.Clone(data.Shape), Features: slices.Clone(data.Features), Settings: settings,
		Summary: Summary{Status: Converged, Device: w.Info.Name, Precision: Float64},
	}}
	f := &fitter{w: w, options: options, model: m}
	f.x, f.moments = withoutGaps(w, data, options, &m.info.Warnings)
	classes := sample.ClassesOf(w, data.Labels)
	f.sup = sample.Supervise(data.Labels, classes, orNil(data.Targets))
	switch {
	case !absent(data.Targets):
		m.info.Task, m.info.TargetNames = Regression, slices.Clone(data.TargetNames)
		_, m.info.Targets = data.Targets.Dims()
		f.takeTargets(data.Targets)
	case len(classes) == 1:
		device.Fail(fmt.Errorf("every label is %q, so there is nothing to tell apart; give two classes or more, or no labels to learn a cleaner alone", classes[0]))
	case len(classes) > 1:
		m.info.Task, m.info.Classes, m.info.LabelName = Classification, classes, data.LabelName
		if 2*len(classes) > m.info.Samples && len(classes) > 10 {
			f.warn("there are %d classes among %d samples; if they are measurements, give them as targets", len(classes), m.info.Samples)
		}
		f.sup.Y = f.centred(f.sup.Y, false).Apply(f.sup.Y)
	case !valueOr(settings.Cleaning, true) || settings.Project || settings.PaperProtocol:
		device.Fail(errors.New("without labels or targets only a cleaner can be learnt; give some, or leave the other settings open"))
	}
	device.Fail(settings.problem().inner().Check(f.sup))
	if blank := w.SampleCount(n - len(f.sup.Taught(n))); blank > 0 {
		f.warn("%d samples have a blank or missing answer (such as NA), so they take part in the cleaning only", blank)
	}
	if w.Group() != nil && (settings.Classifier == SVM || settings.PaperProtocol) {
		device.Fail(errors.New("the SVM and the paper's protocol cannot be split between processes; use the Mahalanobis classifier, or one process"))
	}
	return f
}

func (f *fitter) takeTargets(targets mat.Matrix) {
	device.Fail(checkFinite("the targets", targets))
	n, k := targets.Dims()
	row := make([]float64, k)
	for i := range n {
		host.ReadRow(row, targets, i)
		f.sup.Known = append(f.sup.Known, !floats.HasNaN(row))
	}
	if f.w.SampleCount(len(f.sup.Taught(n))) == 0 {
		device.Fail(errors.New("no sample has all its targets; fill some in, or leave out the target that is missing"))
	}
	y := angle.ToPoints(targets, f.model.circular())
	f.model.targets = f.centred(y, true)
	f.sup.Y = f.model.targets.Apply(y)
}

// centred returns the scaler of Y's known rows. The paper does neither.
func (f *fitter) centred(y mat.Matrix, scaled bool) scale.Scaler {
	n, k := y.Dims()
	if f.model.info.Settings.PaperProtocol {
		return scale.Identity(k)
	}
	moments := scale.MomentsOf(f.w, host.Pick(y, f.sup.Taught(n)))
	s := moments.Scaler(moments.EvidentlyMixed()) // or the largest target would decide for all
	if !scaled {
		s.Scale = scale.Identity(k).Scale
	}
	return s
}

// train fits the model to all the data, with every setting decided.
func (f *fitter) train() {
	w, m, settings := f.w, f.model, f.model.info.Settings
	m.samples = f.moments.Scaler(settings.Scaling == ScaleColumns)
	x := m.samples.Apply(f.x)
	scope := w.Scope()
	var features, toFeatures *mat.Dense // toFeatures takes what the head will be given to what it learns from
	if *settings.Cleaning {
		r := solver.Minimise(scope, x, f.sup, settings.problem().inner(), f.options.inner())
		m.cleaner, m.info.Summary = r.Cleaner(), publicSummary(r.Summary())
		f.warnOfRank(r)
		if settings.Project {
			toFeatures = host.Mul(m.cleaner.Basis, r.Projection())
		}
	} else {
		f.options.report("decomposing", 0)
		scope.Require(8 * 3 * int64(x.Rows) * int64(x.Cols))
		in := solver.Prepare(scope, x, sample.Supervision{}, solver.Form{NoAffine: true})
		m.cleaner, m.gapNoise = in.GapFiller()
		m.info.Summary.Spectrum = in.Spectrum()
		features, toFeatures = in.Scores(), host.Clone(in.Axes().T())
		m.info.Summary.Rank = features.RawMatrix().Cols
	}
	scope.Close()
	if m.info.Task == CleaningOnly {
		return
	}
	taught, dims := f.sup.Taught(x.Rows), x.Cols
	if *settings.Cleaning {
		f.options.report("cleaning", 0)
		if features = m.coordinates(w, host.Pick(x, taught)); settings.Project {
			features = host.Mul(features, toFeatures)
		}
		_, dims = features.Dims()
	} else if len(taught) < x.Rows {
		features = host.Clone(host.Pick(features, taught))
	}
	f.options.report("training", 0)
	m.head = headPath(w, settings.Classifier, features, f.sup.Pick(taught), dims, finalGap, f.options.Seed)(*settings.Constant)
	if toFeatures != nil {
		m.head = m.head.After(toFeatures)
	}
}

// The SVM's relative duality gap.
const (
	finalGap  = 5e-4
	tuningGap = 2e-2
)

// headPath returns the heads of one kind. No classifier means regression.
func headPath(w *device.Work, kind Classifier, features *mat.Dense, sup sample.Supervision, dims int, gap float64, seed uint64) linear.Path {
	switch kind {
	case SVM:
		return linear.SVM(w, features, sup.Class, sup.Classes, gap, seed)
	case Mahalanobis:
		return linear.Mahalanobis(w, features, sup.Class, sup.Classes, dims)
	}
	return linear.Ridge(w, features, sup.Y)
}

func (f *fitter) warn(format string, args ...any) {
	f.model.info.Warnings = append(f.model.info.Warnings, fmt.Sprintf(format, args...))
}

func (f *fitter) warnOfRank(r *solver.Result) {
	switch rank := len(f.model.cleaner.Gains); {
	case rank == 0:
		f.warn("the rank is 0 beside the mean, so every sample is cleaned to the same point; if the samples do vary, raise lambda")
	case rank >= r.FullRank():
		f.warn("the rank is full (%d), so cleaning removes little; lower lambda to remove more", rank)
	}
	if r.Summary().Status == solver.IterationLimit {
		f.warn("the solver stopped at its limit of %d iterations; raise the limit", r.Summary().Iterations)
	}
}
