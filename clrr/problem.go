package clrr

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/learn/chain"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Data are samples, with what is known about them.
type Data struct {
	X       mat.Matrix // n×d; NaN marks a missing value, which only the paper's protocol refuses
	Labels  []string   // each sample's class, or "" where it is unknown; may be nil
	Targets mat.Matrix // n×k real values; may be nil
	// Categories are more features, each with a text for every sample, or "" where it is missing.
	// Only Fit, Impute and their models use them. With them, X may have no columns, or be nil.
	Categories [][]string
	// Images stand in for X where there are descriptors. Without them, those take X's rows as images of the Shape.
	Images Images

	// Weights say how much each sample counts in the head and in validation. Only their ratios matter, and a sample
	// with 0 counts as one without an answer. Only Fit uses them.
	Weights []float64
	// Groups name the subject, site or batch of each sample, or are "" where it has none. Fit never validates on a
	// group that it has learnt from. If they all differ, it takes the samples as independent, and seeks no near copies.
	Groups []string

	// A model keeps these names, if they are given, and matches columns by them.
	Features, CategoryNames, TargetNames []string
	LabelName, GroupName                 string
	// Shape is that of one sample before it was flattened. A model refuses samples of another.
	Shape []int
	// Roles and Missing are a dataset.Set's. A model only keeps them, so that new files can be read as the first was.
	Roles, Missing []string
}

// Problem holds the weights and the form of the objective. Y is the targets if
// there are any, and otherwise the one-hot labels.
type Problem struct {
	Lambda float64 // λ, the weight of the errors; 0 picks the value that keeps 90% of the variance
	Alpha  float64 // α, the weight of the Laplacian term; it does nothing unless β > 0
	Beta   float64 // β, the weight of the fit to Y
	Ridge  float64 // γ, the weight of ‖P‖²; 0 takes the P of least norm

	Norm     Norm // L21 by default
	NoAffine bool // drop the constraint 1ᵀZ = 1ᵀ

	// Dictionary is A in the general form X = AZ + E, with a row for each atom. It is X itself by default.
	Dictionary mat.Matrix
	// LearnDictionary only starts from that one, and then improves A and Z in turns.
	LearnDictionary bool

	Laplacian       Laplacian  // by default LaplacianBetween with labels, and LaplacianIdentity without
	Neighbors       int        // the k of LaplacianKNN; 5 by default
	CustomLaplacian mat.Matrix // the caller's own L: n×n, symmetric and positive semidefinite
}

// Norm is the measure of the errors E.
type Norm = chain.Norm

// The norms.
const (
	L21 = chain.L21 // whole samples are off
	L1  = chain.L1  // single entries are off
)

// Laplacian names a graph on the samples.
type Laplacian = solver.Laplacian

// The Laplacians. XLXᵀ is the between-class, within-class or total scatter, the
// second moment, or the scatter along the links between nearest neighbours.
const (
	LaplacianBetween  Laplacian = "between"
	LaplacianWithin   Laplacian = "within"
	LaplacianTotal    Laplacian = "total"
	LaplacianIdentity Laplacian = "identity"
	LaplacianKNN      Laplacian = "knn"
)
