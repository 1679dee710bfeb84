// Package repair is what the repairs of images and of tables share. Each replaces the entries that are damaged, and no others.
//
// An intact entry differs from its estimate from the other entries by about its deviation.
// A damaged entry takes a value that ignores them. So each round does three things for every entry:
//
//  1. It estimates the entry from a subspace ([Block.Project]).
//  2. It turns the residual into a probability of damage ([Block.Weigh]).
//  3. It moves the entry towards its estimate, as far as it is likely to be damaged ([Block.Move]).
//
// A missing entry is one that is damaged for certain. docs/repair-model.md has the equations.
package repair

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model repairs samples like those that it was learnt from, each on its own.
type Model interface {
	// Apply writes the repairs of x into clean, which starts as a copy of x.
	Apply(w *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options)
	Summary() Summary
}

// Summary is what the users of a model need to know of it.
type Summary struct {
	Image     profile.Shape // zero for a table
	Rank      int
	Explained float64 // about the share of the variance that the estimates predicted
	// FillsMissing is set if missing values need no more than Apply.
	FillsMissing bool
	IsMute       bool // no column's values can be judged
}

// IsBlind reports whether the entries say too little of each other for any but gross damage to show.
func (s Summary) IsBlind() bool {
	const leastExplained = 0.15 // a subspace fits about so much of a small table of noise
	return s.Explained < leastExplained || s.IsMute
}

const (
	// Rounds are those of a whole repair.
	Rounds = 16
	// SettledRound is the first in which the damage no longer bends the estimates, and so hides itself.
	SettledRound = 8
	// Evident is the residual, in deviations, from which an entry is damaged whatever the rates. Gaussian noise reaches
	// it in two entries of 10¹², and Student's t with seven degrees of freedom in one of 10,000.
	Evident = 8
	// Farthest bounds a coded value, so that its square over the least variance stays within float32.
	Farthest = 1e12
	// EnoughEntries to learn from are 2,700 small images.
	EnoughEntries = 1 << 21
)

// Stage is the parameters of some rounds, in coded units. With z the sample as it is filled so far,
//
//	residual = (I − H)(z − Centre),   H = Basisᵀ·Basis
//	estimate = z − residual/(1 − diag H)
//
// That is the conditional mean of each entry under probabilistic PCA.
type Stage struct {
	Centre []float64
	Basis  *mat.Dense // orthogonal rows, each as long as the root of the share of its direction that is signal
	Usual  []float64  // each column's mean absolute residual
}

// Rank returns that of the subspace.
func (s *Stage) Rank() int { return s.Basis.RawMatrix().Rows }

// Gains returns 1/(1 − diag H), with the divisor at least so large.
func (s *Stage) Gains(least float64) []float64 {
	return host.Map(host.ColumnDots(s.Basis, s.Basis), func(leverage float64) float64 { return 1 / max(1-leverage, least) })
}

// StableDivisor keeps the rounds stable among many missing entries, where nothing else damps them.
const StableDivisor = 0.3

// Resident is a stage on the device.
type Resident struct {
	Centre, Basis device.Matrix
	across        device.Matrix // the basis, stored transposed for a quicker product
	jobs.Gauging
	jobs.Judging
}

// Upload puts a stage on the device, for as long as w lives. It completes the rows of the kernels' settings, and gives damage no rate.
func (s *Stage) Upload(w *device.Work, gains []float64, g jobs.Gauging, j jobs.Judging) Resident {
	r := Resident{Centre: w.Row(w.Precision, s.Centre), Basis: w.Put(w.Precision, s.Basis), Gauging: g, Judging: j}
	r.across = w.As(w.Precision, r.Basis.T())
	r.Gain = w.Row(w.Precision, gains)
	r.Usual = w.Row(w.Precision, s.Usual)
	r.Common = r.Usual
	r.Ratios = w.New(1, jobs.Cells)
	return r
}
