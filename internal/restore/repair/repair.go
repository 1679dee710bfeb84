// Package repair is what the repairs of images and of tables share. Each replaces the entries that are damaged, and no others.
package repair

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model repairs samples like those that it was learnt from, each on its own.
type Model interface {
	// Apply writes the repairs of x into clean, which starts as a copy of x. It returns the share of each sample that was damaged.
	Apply(w *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) (damaged []float64)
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

// EnoughEntries to learn from are 2,700 small images.
const EnoughEntries = 1 << 21

// Draw returns the rows of x to learn from. A copy would vouch for its
// original's every entry, so each counts once. Sorting also takes away their order.
func Draw(x mat.Matrix, seed uint64) *mat.Dense {
	n, d := x.Dims()
	size := labels.SampleSize(n, d, EnoughEntries)
	drawn := host.Clone(host.Pick(x, labels.Draw(n, size, seed)))
	distinct, _ := host.Distinct(size, host.ByEntries(drawn))
	return host.Clone(host.Pick(drawn, distinct))
}

// BatchSize returns how many of n samples to repair at a time, so that their state stays within 150 MB.
func BatchSize(n, d int) int { return min(max(EnoughEntries/2/d, 1), n) }

// Gains returns 1/(1 − diag H) for H = basisᵀ·basis, with the divisor at least so large. They take an entry's own part out of its fit.
func Gains(basis *mat.Dense, least float64) []float64 {
	return host.Map(host.ColumnDots(basis, basis), func(leverage float64) float64 { return 1 / max(1-leverage, least) })
}

// StableDivisor keeps the rounds stable among many missing entries, where nothing else damps them.
const StableDivisor = 0.3

// ChangedShare returns that of a sample's values which were present, and which a repair replaced.
func ChangedShare(repaired, given []float64) float64 {
	changed := 0
	for j, v := range given {
		if repaired[j] != v && !math.IsNaN(v) {
			changed++
		}
	}
	return float64(changed) / float64(len(given))
}
