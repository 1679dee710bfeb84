package chain

import (
	"cmp"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Task is what a chain learns: classes, targets, or with neither, a cleaner alone.
type Task struct {
	Classes int
	Targets int
}

// Settings are the choices behind a chain, and are also the fields of clrr.Settings. One that is nil or empty is still open, or does not apply.
type Settings struct {
	Repair   *bool `json:"repair,omitempty"`   // replace damaged values first, as recover does
	Cleaning *bool `json:"cleaning,omitempty"` // by CLRR; false alone gives a plain linear model
	Scaling  Scale `json:"scaling,omitempty"`
	// LogFeatures and LogTargets take the logarithms of those that are skewed.
	LogFeatures *bool `json:"log_features,omitempty"`
	LogTargets  *bool `json:"log_targets,omitempty"`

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

	// Ordered validates on later samples only, by what was learnt from the earlier ones.
	Ordered bool `json:"ordered,omitempty"`
	// Robust has a regression leave out the samples whose targets are wild. It is on by default, except under the paper's protocol.
	Robust *bool `json:"robust,omitempty"`
	// KeepSamples lets a kernel head have up to 4,000 training samples as its landmarks. They can then be rebuilt from the model.
	KeepSamples bool `json:"keep_samples,omitempty"`

	ClassWeight ClassWeight      `json:"class_weight,omitempty"`
	Ridge       *float64         `json:"ridge,omitempty"` // γ; 1e-3 by default
	NoAffine    bool             `json:"no_affine,omitempty"`
	Laplacian   solver.Laplacian `json:"laplacian,omitempty"`
	Neighbors   int              `json:"neighbors,omitempty"`
	Project     bool             `json:"project,omitempty"` // learn from PᵀXZ, and not from XZ
	Angles      []int            `json:"angles,omitempty"`  // the targets, counted from 0, that are angles in degrees

	// PaperProtocol follows the paper's Algorithms 2 and 3 and its search, on the
	// data as given. New samples are then cleaned together, by a solve of their own.
	PaperProtocol bool `json:"paper_protocol,omitempty"`
}

// Scale says how centred samples are brought to unit mean square length.
type Scale string

// The scales.
const (
	ScaleTogether Scale = "together"
	ScaleColumns  Scale = "columns"
	ScaleUnit     Scale = "unit"
)

// Classifier names a head for classes. A regression has none.
type Classifier string

// The classifiers.
const (
	SVM         Classifier = "svm"
	Mahalanobis Classifier = "mahalanobis"
	KernelRidge Classifier = "kernel"
)

// Norm names the measure of the errors.
type Norm string

// The norms.
const (
	L21 Norm = "l21"
	L1  Norm = "l1"
)

// DeviceNorm returns ℓ2,1 for one that is open.
func DeviceNorm(n Norm) device.Norm {
	if n == L1 {
		return device.L1
	}
	return device.L21
}

// ClassWeight says how much each sample counts.
type ClassWeight string

// Balanced makes all classes count the same.
const Balanced ClassWeight = "balanced"

// Descriptor names a way to turn an image into a vector.
type Descriptor string

// IsBalanced reports whether all classes count the same.
func (s Settings) IsBalanced() bool { return s.ClassWeight == Balanced }

// AreDescribed is true of features from descriptors, which are already reduced, whitened and of unit length.
func (s Settings) AreDescribed() bool { return len(s.Descriptors) > 0 }

// Repairs reports whether repair is on.
func (s Settings) Repairs() bool { return host.ValueOr(s.Repair, false) }

// LogsFeatures reports whether the skewed features are logged.
func (s Settings) LogsFeatures() bool { return host.ValueOr(s.LogFeatures, false) }

// LogsTargets reports whether the skewed targets are logged.
func (s Settings) LogsTargets() bool { return host.ValueOr(s.LogTargets, false) }

// IsRobust reports whether wild targets are left out.
func (s Settings) IsRobust() bool { return host.ValueOr(s.Robust, !s.PaperProtocol) }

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
	s.Norm = ""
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
			Norm:   DeviceNorm(s.Norm),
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

// ImpliesCleaning reports whether a setting is given that only cleaning has.
func (s Settings) ImpliesCleaning() bool {
	return s.Norm != "" || s.Lambda != nil || s.Alpha != nil || s.Beta != nil || s.Project || s.PaperProtocol
}

// ImpliesKernel reports whether a setting is given that only a kernel has.
func (s Settings) ImpliesKernel() bool {
	return s.HasKernel() || s.Bandwidth != nil || s.Classifier == KernelRidge
}

// Completed returns the settings with all that they imply. A model's own settings then need no word of the stages that it lacks.
func (s Settings) Completed(hasTargets bool) Settings {
	s.Angles = slices.Compact(slices.Sorted(slices.Values(s.Angles)))
	if s.ImpliesCleaning() {
		s.Cleaning = new(true)
	}
	// Damage to pixels is not damage to single features of a descriptor.
	if s.Repair == nil && (s.Cleaning != nil || len(s.Descriptors) > 0) {
		s.Repair = new(false)
	}
	if s.Cleaning != nil {
		s.LogFeatures = cmp.Or(s.LogFeatures, new(false))
		s.LogTargets = cmp.Or(s.LogTargets, new(false))
	}
	switch {
	case s.ImpliesKernel():
		s.Kernel = new(true)
		if !hasTargets {
			s.Classifier = KernelRidge
		}
	case s.Classifier != "" || s.Constant != nil || s.PaperProtocol || s.RulesOutCleaning():
		s.Kernel = new(false)
	}
	return s
}

// AnglesAreAmong reports whether each angle is one of so many targets.
func (s Settings) AnglesAreAmong(targets int) bool {
	return !slices.ContainsFunc(s.Angles, func(j int) bool { return j < 0 || j >= targets })
}

// Decided returns a model's settings without the logarithms that it does not take, which the others imply.
func (s Settings) Decided() Settings {
	if !s.LogsFeatures() {
		s.LogFeatures = nil
	}
	if !s.LogsTargets() {
		s.LogTargets = nil
	}
	return s
}
