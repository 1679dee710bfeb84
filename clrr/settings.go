package clrr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Settings are the choices behind a model. [Fit] tunes each one that is left at
// its zero value, and never changes one that is set: Settings{Beta: new(0.0)}.
//
// The weights are those of [Problem], for samples that are centred and scaled
// to unit mean square length. Setting one, or the norm, turns cleaning on.
//
// Some settings also close others. Repair is tuned only while cleaning is open, and without descriptors.
// The kernel is tuned only while the classifier and the constant are open, and cleaning is not off.
type Settings struct {
	Repair   *bool   `json:"repair,omitempty"`   // replace damaged values first, as [Recover] does
	Cleaning *bool   `json:"cleaning,omitempty"` // by CLRR; false alone gives a plain linear model
	Scaling  Scaling `json:"scaling,omitempty"`

	Norm   Norm     `json:"norm,omitempty"`
	Lambda *float64 `json:"lambda,omitempty"`
	Alpha  *float64 `json:"alpha,omitempty"`
	Beta   *float64 `json:"beta,omitempty"`

	Classifier Classifier `json:"classifier,omitempty"`
	// Kernel gives the head a Gaussian kernel, exp(−‖x − y‖²/(Bandwidth·v)), where v is the samples' total variance.
	// Setting Bandwidth, or the classifier KernelRidge, turns it on.
	Kernel    *bool    `json:"kernel,omitempty"`
	Bandwidth *float64 `json:"bandwidth,omitempty"`
	// Constant is the SVM's C, the Mahalanobis classifier's shrinkage, or the ridge of a kernel or a regression.
	Constant *float64 `json:"constant,omitempty"`

	// The rest are not tuned.

	// Descriptors turn images of any size into the features, side by side. Each keeps at most so many
	// principal Components: 400 by default, or as many as the paper did under its protocol.
	// Without labels or targets, the vectors stay whole by default.
	Descriptors []Descriptor `json:"descriptors,omitempty"`
	Components  int          `json:"components,omitempty"`

	ClassWeight ClassWeight `json:"class_weight,omitempty"`
	Ridge       *float64    `json:"ridge,omitempty"` // γ; 1e-3 by default
	NoAffine    bool        `json:"no_affine,omitempty"`
	Laplacian   Laplacian   `json:"laplacian,omitempty"`
	Neighbors   int         `json:"neighbors,omitempty"`
	Project     bool        `json:"project,omitempty"` // learn from PᵀXZ, and not from XZ
	Angles      []int       `json:"angles,omitempty"`  // the targets, counted from 0, that are angles in degrees

	// PaperProtocol follows the paper's Algorithms 2 and 3 and its search, on the
	// data as given. New samples are then cleaned together, by a solve of their own.
	PaperProtocol bool `json:"paper_protocol,omitempty"`
}

// Scaling says how centred samples are brought to unit mean square length.
type Scaling string

// The scalings.
const (
	ScaleTogether Scaling = "together" // one factor, for features in one unit
	ScaleColumns  Scaling = "columns"  // each feature to the same variance
)

// Classifier names a head for classes.
type Classifier string

// The classifiers.
const (
	SVM         Classifier = "svm"         // hinge loss, one machine for each pair of classes
	Mahalanobis Classifier = "mahalanobis" // the nearest class mean, under the pooled covariance
	KernelRidge Classifier = "kernel"      // ridge regression on one-hot classes, with a Gaussian kernel
)

// ClassWeight says how much each sample counts. By default all count the same.
type ClassWeight string

// Balanced makes all classes count the same, in learning and in validation, however rare they are.
const Balanced ClassWeight = "balanced"

// problem is for checking the weights and the form.
func (s Settings) problem() Problem {
	return Problem{
		Lambda:    host.ValueOr(s.Lambda, 0),
		Alpha:     host.ValueOr(s.Alpha, 0),
		Beta:      host.ValueOr(s.Beta, 0),
		Ridge:     host.ValueOr(s.Ridge, 0),
		Norm:      s.Norm,
		NoAffine:  s.NoAffine,
		Laplacian: s.Laplacian,
		Neighbors: s.Neighbors,
	}
}

func (s Settings) impliesCleaning() bool {
	return s.Norm != "" || s.Lambda != nil || s.Alpha != nil || s.Beta != nil || s.Project || s.PaperProtocol
}

func (s Settings) impliesKernel() bool {
	return host.ValueOr(s.Kernel, false) || s.Bandwidth != nil || s.Classifier == KernelRidge
}

// completed returns the settings with all that they imply. A model's own settings then need no word of the stages that it lacks.
func (s Settings) completed(data Data) Settings {
	s = cloned(s)
	s.Angles = slices.Compact(slices.Sorted(slices.Values(s.Angles)))
	if s.impliesCleaning() {
		s.Cleaning = new(true)
	}
	// Damage to pixels is not damage to single features of a descriptor.
	if s.Repair == nil && (s.Cleaning != nil || len(s.Descriptors) > 0) {
		s.Repair = new(false)
	}
	switch {
	case s.impliesKernel():
		s.Kernel = new(true)
		if absent(data.Targets) {
			s.Classifier = KernelRidge
		}
	case s.Classifier != "" || s.Constant != nil || s.PaperProtocol || !host.ValueOr(s.Cleaning, true):
		s.Kernel = new(false)
	}
	return s
}

func (s Settings) anglesAreAmong(targets int) bool {
	return !slices.ContainsFunc(s.Angles, func(j int) bool { return j < 0 || j >= targets })
}

// leastBandwidth is where the rounding of a squared distance begins to show in the kernel.
const leastBandwidth = 1e-9

func (s Settings) check(data Data) error {
	errs := []error{
		s.problem().check(0), s.checkDescriptors(), nonNegative("the constant", host.ValueOr(s.Constant, 0)),
		oneOf("scaling", s.Scaling, ScaleTogether, ScaleColumns), oneOf("classifier", s.Classifier, SVM, Mahalanobis, KernelRidge),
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
	refuse(!host.ValueOr(s.Cleaning, true) && (s.impliesCleaning() || s.Ridge != nil || s.NoAffine || s.Laplacian != ""),
		"cleaning is off, so the solver's weights and form, projecting and the paper's protocol do not apply; leave them out")
	refuse(s.Project && host.ValueOr(s.Beta, 1) == 0, "beta is 0, so there is no P to project by; make beta positive")
	refuse(s.Classifier == KernelRidge && targets > 0, "a regression has no classifier; give ‹Kernel: true› instead")
	lacksClasses := (targets > 0 && s.Classifier != KernelRidge) || (targets == 0 && data.Labels == nil)
	refuse(s.Classifier != "" && lacksClasses, "the classifier is %s, but there are no classes to learn; give labels and no targets", s.Classifier)
	refuse(s.Constant != nil && s.Classifier == "" && !s.impliesKernel() && targets == 0, "the constant means something else to each classifier; name the classifier too")
	refuse(s.Classifier == SVM && host.ValueOr(s.Constant, 1) == 0, "the SVM's constant is 0; it must be positive")
	repairs := host.ValueOr(s.Repair, false)
	_, numbers := data.X.Dims()
	isLinear := !host.ValueOr(s.Kernel, true) || s.Classifier == SVM || s.Classifier == Mahalanobis
	refuse(repairs && numbers == 0, "repair is on, but the data have only categories; leave it out")
	refuse(host.ValueOr(s.Bandwidth, 1) < leastBandwidth, "the bandwidth is below %g; raise it, or leave it to be tuned", leastBandwidth)
	refuse(s.impliesKernel() && isLinear, "the settings ask for both a kernel and a linear head; leave one out")
	refuse(s.impliesKernel() && targets == 0 && data.Labels == nil, "the kernel is on, but there is nothing to learn; give labels or targets")
	refuse(s.ClassWeight != "" && (targets > 0 || data.Labels == nil), "there are no classes to weigh; give labels and no targets")
	refuse(s.PaperProtocol && (repairs || s.impliesKernel() || s.ClassWeight != ""),
		"the paper's protocol has no repair, kernel or class weights; leave them out")
	refuse(s.PaperProtocol && s.Scaling != "", "the paper's protocol does not scale the data; leave scaling out")
	refuse(!s.anglesAreAmong(targets), "the angles are targets %v, counted from 0, but there are %d targets", s.Angles, targets)
	if err := errors.Join(errs...); err != nil {
		return diagnostic.SettingsError{Err: err}
	}
	return nil
}
