package solver

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/sample"
)

// Problem is an objective, apart from its data.
type Problem struct {
	Form
	Weights
}

// Form is the part of a problem that all solves of one [Instance] share.
type Form struct {
	NoAffine   bool       // drop the constraint 1ᵀZ = 1ᵀ
	Dictionary mat.Matrix // A in X = AZ + E, with a row for each atom; nil means X itself

	// Fill, if it is not nil, lets [Minimise] take NaN for a missing value, whose error costs nothing. Only if there
	// is one, all processes call it for X without them. That takes X's place in the dictionary, and in α's term.
	Fill func() mat.Matrix

	Laplacian       Laplacian  // by default Between with classes, and Identity without
	Neighbors       int        // the k of KNN; 0 means the default
	CustomLaplacian mat.Matrix // if it is not nil, L itself
}

// Weights are the part of a problem that may change from one solve to the next.
type Weights struct {
	Lambda float64 // λ; 0 picks one from the data
	Alpha  float64 // α
	Beta   float64 // β
	Ridge  float64 // γ
	Norm   device.Norm
}

// CarriedOver takes weights that suit one number of samples to another.
// The terms that λ, α and β weigh are sums over samples, so λ·n, α·n and β·n stay the same.
func (w Weights) CarriedOver(from, to int) Weights {
	ratio := float64(from) / float64(to)
	w.Lambda *= ratio
	w.Alpha *= ratio
	w.Beta *= ratio
	return w
}

// Laplacian names a graph on the samples, as users spell it.
type Laplacian string

// The Laplacians. Package laplacian defines each.
const (
	Between  Laplacian = "between"
	Within   Laplacian = "within"
	Total    Laplacian = "total"
	Identity Laplacian = "identity"
	KNN      Laplacian = "knn"
)

// Check returns an error unless enough is known of the samples to state the problem.
func (p Problem) Check(sup sample.Supervision) error {
	if p.Beta > 0 && sup.Y == nil {
		return fmt.Errorf("beta is %v but there are no labels or targets to fit; give some, or set beta to 0", p.Beta)
	}
	needsClasses := p.Laplacian == Between || p.Laplacian == Within
	if needsClasses && sup.Class == nil {
		return fmt.Errorf("the %s-class Laplacian needs labels; give some, or choose total, identity or knn", p.Laplacian)
	}
	return nil
}
