package clrr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Settings are the choices behind a model. [Fit] tunes each one that is left at
// its zero value, and never changes one that is set: Settings{Beta: new(0.0)}.
//
// The weights are those of [Problem], for samples that are centred and scaled
// to unit mean square length. Setting one, or the norm, turns cleaning on.
type Settings struct {
	Cleaning *bool   `json:"cleaning,omitempty"` // false gives a plain linear model
	Scaling  Scaling `json:"scaling,omitempty"`

	Norm   Norm     `json:"norm,omitempty"`
	Lambda *float64 `json:"lambda,omitempty"`
	Alpha  *float64 `json:"alpha,omitempty"`
	Beta   *float64 `json:"beta,omitempty"`

	Classifier Classifier `json:"classifier,omitempty"`
	// Constant is the SVM's C, the Mahalanobis classifier's shrinkage, or the ridge of a regression.
	Constant *float64 `json:"constant,omitempty"`

	// The rest are not tuned.
	Ridge     *float64  `json:"ridge,omitempty"` // γ; 1e-3 by default
	NoAffine  bool      `json:"no_affine,omitempty"`
	Laplacian Laplacian `json:"laplacian,omitempty"`
	Neighbors int       `json:"neighbors,omitempty"`
	Project   bool      `json:"project,omitempty"` // learn from PᵀXZ, and not from XZ
	Angles    []int     `json:"angles,omitempty"`  // the targets, counted from 0, that are angles in degrees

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

// Classifier names a linear classifier.
type Classifier string

// The classifiers.
const (
	SVM         Classifier = "svm"         // hinge loss, one machine for each pair of classes
	Mahalanobis Classifier = "mahalanobis" // the nearest class mean, under the pooled covariance
)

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

func (s Settings) anglesAreAmong(targets int) bool {
	return !slices.ContainsFunc(s.Angles, func(j int) bool { return j < 0 || j >= targets })
}

func (s Settings) check(data Data) error {
	errs := []error{
		s.problem().check(0), nonNegative("the constant", host.ValueOr(s.Constant, 0)),
		oneOf("scaling", s.Scaling, ScaleTogether, ScaleColumns), oneOf("classifier", s.Classifier, SVM, Mahalanobis),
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
	refuse(s.Classifier != "" && (targets > 0 || data.Labels == nil), "the classifier is %s, but there are no classes to learn; give labels and no targets", s.Classifier)
	refuse(s.Constant != nil && s.Classifier == "" && targets == 0, "the constant means something else to each classifier; name the classifier too")
	refuse(s.Classifier == SVM && host.ValueOr(s.Constant, 1) == 0, "the SVM's constant is 0; it must be positive")
	refuse(s.PaperProtocol && s.Scaling != "", "the paper's protocol does not scale the data; leave scaling out")
	refuse(!s.anglesAreAmong(targets), "the angles are targets %v, counted from 0, but there are %d targets", s.Angles, targets)
	if err := errors.Join(errs...); err != nil {
		return host.SettingsError{Err: err}
	}
	return nil
}
