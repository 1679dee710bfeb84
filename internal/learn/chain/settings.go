package chain

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Task is what a chain learns: classes, targets, or with neither, a cleaner alone.
type Task struct {
	Classes int
	Targets int
}

// Settings are the choices behind a chain, as package clrr documents them for
// users. One that is nil or empty is still open, or does not apply.
type Settings struct {
	Repair   *bool
	Cleaning *bool
	Scaling  Scale

	Norm   *device.Norm
	Lambda *float64
	Alpha  *float64
	Beta   *float64

	Classifier Classifier
	Kernel     *bool
	Bandwidth  *float64
	Constant   *float64

	Balanced      bool
	Ridge         *float64
	NoAffine      bool
	Laplacian     solver.Laplacian
	Neighbors     int
	Project       bool
	Angles        []int
	PaperProtocol bool

	// The features may come from image descriptors, which are learnt before the chain.
	Descriptors []string
	Components  int
}

// Scale says how centred samples are brought to unit mean square length.
type Scale string

// The scales.
const (
	ScaleTogether Scale = "together"
	ScaleColumns  Scale = "columns"
)

// Classifier names a head for classes. A regression has none.
type Classifier string

// The classifiers.
const (
	SVM         Classifier = "svm"
	Mahalanobis Classifier = "mahalanobis"
	KernelRidge Classifier = "kernel"
)

// AreDescribed is true of features from descriptors, which are already reduced, whitened and of unit length.
func (s Settings) AreDescribed() bool { return len(s.Descriptors) > 0 }

// Repairs reports whether repair is on.
func (s Settings) Repairs() bool { return host.ValueOr(s.Repair, false) }

// HasKernel reports whether the head is the kernel's.
func (s Settings) HasKernel() bool { return host.ValueOr(s.Kernel, false) }

// Head returns the kind of head, for targets too. It is empty for a linear regression.
func (s Settings) Head() Classifier {
	if s.HasKernel() {
		return KernelRidge
	}
	return s.Classifier
}

// Cleans reports whether cleaning is on.
func (s Settings) Cleans() bool { return host.ValueOr(s.Cleaning, false) }

// RulesOutCleaning reports whether cleaning is off, and not merely open.
func (s Settings) RulesOutCleaning() bool { return s.Cleaning != nil && !*s.Cleaning }

// Plain returns the settings with cleaning off, and without those that only cleaning has.
func (s Settings) Plain() Settings {
	s.Cleaning = new(false)
	s.Norm = nil
	s.Lambda = nil
	s.Alpha = nil
	s.Beta = nil
	s.Ridge = nil
	s.NoAffine = false
	s.Laplacian = ""
	s.Neighbors = 0
	s.Project = false
	return s
}

// Problem returns the objective. An open weight is 0, and an open norm is ℓ2,1.
func (s Settings) Problem() solver.Problem {
	return solver.Problem{
		Form: solver.Form{
			NoAffine:  s.NoAffine,
			Laplacian: s.Laplacian,
			Neighbors: s.Neighbors,
		},
		Weights: solver.Weights{
			Lambda: host.ValueOr(s.Lambda, 0),
			Alpha:  host.ValueOr(s.Alpha, 0),
			Beta:   host.ValueOr(s.Beta, 0),
			Ridge:  host.ValueOr(s.Ridge, 0),
			Norm:   host.ValueOr(s.Norm, device.L21),
		},
	}
}

// circular returns the targets that are learnt as points on a circle. The paper regresses the angles themselves.
func (s Settings) circular() []int {
	if s.PaperProtocol {
		return nil
	}
	return s.Angles
}
