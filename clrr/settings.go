package clrr

import (
	"errors"
	"fmt"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Settings are the choices behind a model. [Fit] tunes each one that is left at
// its zero value, and never changes one that is set: Settings{Beta: new(0.0)}.
//
// The weights are those of [Problem], for samples that are centred and scaled
// to unit mean square length. Setting one, or the norm, turns cleaning on.
//
// Some settings also close others. Repair is on for images, and tuned for tables, only while cleaning is open, and without descriptors.
// The logarithms too are tuned only then.
// The kernel is tuned only while the classifier and the constant are open, and cleaning is not off.
//
// The fields are declared beside the code that reads them: see [chain.Settings].
type Settings chain.Settings

// Scaling says how centred samples are brought to unit mean square length.
type Scaling = chain.Scale

// The scalings.
const (
	ScaleTogether = chain.ScaleTogether // one factor, for features in one unit
	ScaleColumns  = chain.ScaleColumns  // each feature to the same variance
	ScaleUnit     = chain.ScaleUnit     // each sample to unit length first, so that its brightness or its size does not count
)

// Classifier names a head for classes.
type Classifier = chain.Classifier

// The classifiers.
const (
	SVM         = chain.SVM         // hinge loss, one machine for each pair of classes
	Mahalanobis = chain.Mahalanobis // the nearest class mean, under the pooled covariance
	KernelRidge = chain.KernelRidge // ridge regression on one-hot classes, with a Gaussian kernel
)

// ClassWeight says how much each sample counts. By default all count the same.
type ClassWeight = chain.ClassWeight

// Balanced makes all classes count the same, in learning and in validation, however rare they are.
const Balanced = chain.Balanced

func (s Settings) inner() chain.Settings { return chain.Settings(s) }

// leastBandwidth is where the rounding of a squared distance begins to show in the kernel.
const leastBandwidth = 1e-9

func (s Settings) check(data Data) error {
	inner := s.inner()
	errs := []error{
		checkProblem(inner.Problem(), s.Norm), s.checkDescriptors(), nonNegative("the constant", host.ValueOr(s.Constant, 0)),
		oneOf("scaling", s.Scaling, ScaleTogether, ScaleColumns, ScaleUnit), oneOf("classifier", s.Classifier, SVM, Mahalanobis, KernelRidge),
		nonNegative("the bandwidth", host.ValueOr(s.Bandwidth, 1)), oneOf("class weight", s.ClassWeight, Balanced),
	}
	refuse := func(condition bool, format string, args ...any) {
		if condition {
			errs = append(errs, fmt.Errorf(format, args...))
		}
	}
	targets := 0
	if !absent(data.Targets) {
		_, targets = data.Targets.Dims()
	}
	refuse(host.ValueOr(s.Lambda, 1) == 0, "lambda is 0; it must be positive, or left to be tuned")
	refuse(!host.ValueOr(s.Cleaning, true) && (inner.ImpliesCleaning() || s.Ridge != nil || s.NoAffine || s.Laplacian != ""),
		"cleaning is off, so the solver's weights and form, projecting and the paper's protocol do not apply; leave them out")
	refuse(s.Project && host.ValueOr(s.Beta, 1) == 0, "beta is 0, so there is no P to project by; make beta positive")
	refuse(s.Classifier == KernelRidge && targets > 0, "a regression has no classifier; give ‹Kernel: true› instead")
	lacksClasses := (targets > 0 && s.Classifier != KernelRidge) || (targets == 0 && data.Labels == nil)
	refuse(s.Classifier != "" && lacksClasses, "the classifier is %s, but there are no classes to learn; give labels and no targets", s.Classifier)
	refuse(s.Constant != nil && s.Classifier == "" && !inner.ImpliesKernel() && targets == 0, "the constant means something else to each classifier; name the classifier too")
	refuse(s.Classifier == SVM && host.ValueOr(s.Constant, 1) == 0, "the SVM's constant is 0; it must be positive")
	repairs := host.ValueOr(s.Repair, false)
	_, numbers := data.X.Dims()
	isLinear := !host.ValueOr(s.Kernel, true) || s.Classifier == SVM || s.Classifier == Mahalanobis
	refuse(repairs && numbers == 0, "repair is on, but the data have only categories; leave it out")
	refuse(host.ValueOr(s.Bandwidth, 1) < leastBandwidth, "the bandwidth is below %g; raise it, or leave it to be tuned", leastBandwidth)
	refuse(inner.ImpliesKernel() && isLinear, "the settings ask for both a kernel and a linear head; leave one out")
	refuse(inner.ImpliesKernel() && targets == 0 && data.Labels == nil, "the kernel is on, but there is nothing to learn; give labels or targets")
	refuse(s.ClassWeight != "" && (targets > 0 || data.Labels == nil), "there are no classes to weigh; give labels and no targets")
	refuse(s.PaperProtocol && (repairs || inner.ImpliesKernel() || s.ClassWeight != ""),
		"the paper's protocol has no repair, kernel or class weights; leave them out")
	isRobust := host.ValueOr(s.Robust, false)
	refuse((inner.LogsTargets() || isRobust) && targets == 0, "‹LogTargets› and ‹Robust› are for a regression; give targets, or leave them out")
	refuse((s.Ordered || data.Weights != nil) && targets == 0 && data.Labels == nil, "‹Ordered› and ‹Weights› need labels or targets; give some, or leave them out")
	refuse(s.PaperProtocol && (inner.LogsFeatures() || inner.LogsTargets() || isRobust || s.Ordered || data.Weights != nil),
		"the paper's protocol has no logarithms, wild targets, order or weights; leave them out")
	refuse(s.PaperProtocol && s.Scaling != "", "the paper's protocol does not scale the data; leave scaling out")
	refuse(!inner.AnglesAreAmong(targets), "the angles are targets %v, counted from 0, but there are %d targets", s.Angles, targets)
	if err := errors.Join(errs...); err != nil {
		return diagnostic.SettingsError{Err: err}
	}
	return nil
}
