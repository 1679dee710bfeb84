// Package outlier scores how odd samples are, and says how rare a score is among ordinary ones.
//
// It takes two views of the numbers, each a mixture of subspaces that is fitted to the samples that it suits best.
// One subspace sees a whole group that stands apart, which a subspace of its own would excuse.
// Several see a sample that lies between the groups.
// Both forgive a sample that lies far along a subspace, and a long row drowns one far value, so the columns are also taken one by one.
// Categories are counted, and all else sees the numbers less the categories' effects.
package outlier

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Detector scores samples in the user's units. A category's indicators are NaN for a missing value, and 0 for an unseen one.
type Detector struct {
	Coding     mixture.Coding
	Views      []mixture.Mixture // there are none if no column varies
	Categories []Category
	// Departure is the NLL of a new value in a column that was constant. It is the
	// number of samples, as it would be if the value had been one of them.
	Departure float64
	// Reach is, for each number, the distance from its centre that is alone worth a score of 1. Without it only the views count.
	Reach []float64
	// Usual are the scores of ordinary samples that were held out, in rising order. Only [Calibrated] sets them.
	Usual []float64
}

const (
	highestRank    = 16   // enough for the links between a table's columns, and cheap on images
	localSubspaces = 4    // more would give a small group of outliers one of its own
	trimmed        = 0.25 // the largest share of outliers that cannot bend the fit
	// A single entry scores 1 at so many deviations, which Gaussian ones seldom pass even in a row of a thousand.
	loneDeviations = 4
)

// enoughEntries fit a few subspaces of low rank.
const enoughEntries = 1 << 20

// Learn takes samples with no missing numbers but in columns that have no values at all.
// Their last columns are the indicators of categories of the given sizes.
func Learn(w *device.Work, x mat.Matrix, p *profile.Profile, categories []int, options solver.Options) *Detector {
	n, d := x.Dims()
	options.Report("learning what is usual", 0)
	return learn(w, host.Clone(host.Pick(x, labels.Draw(n, labels.SampleSize(n, d, enoughEntries), options.Seed))), p, categories, options.Seed)
}

// learn overwrites the sample.
func learn(w *device.Work, sample *mat.Dense, p *profile.Profile, categories []int, seed uint64) *Detector {
	n, width := sample.Dims()
	numbers, values := width-host.Sum(categories), valuesOf(sample, categories)
	d := &Detector{
		Coding:     mixture.NewCoding(scale.MomentsOf(w, winsorised(sample, p, numbers)), categories),
		Categories: learnCategories(values, categories), Departure: float64(n), Reach: make([]float64, numbers),
	}
	learnEffects(d.Categories, sample, numbers, values, categories)
	d.removeEffects(sample, values)
	if d.Coding.Width() == 0 {
		return d
	}
	const farthest = 1e3 // in deviations; the trimming leaves such values out, but they must not swamp its start
	x := host.Clone(d.Coding.Encode(sample))
	host.Vector().Clamp(x.RawMatrix().Data, x.RawMatrix().Data, farthest)
	var floors, scales []float64
	varying := labels.Where(numbers, func(j int) bool { return d.Coding.Scale[j] != 0 })
	for at, column := range host.Rows(x.T()) {
		j := varying[at]
		floors = append(floors, noiseFloor(p.Column(j), d.Coding.Scale[j]))
		scales = append(scales, cmp.Or(p.Column(j).Scale/d.Coding.Scale[j], 1))
		d.Reach[j] = loneDeviations * d.Coding.Scale[j] * max(tailScale(column), 1)
	}
	d.Views = learnViews(w, withoutFarRows(x, scales), floors, rand.New(rand.NewPCG(seed, 8)))
	return d
}

// noiseFloor is in variances of a column. Trimming leaves none to one that is mostly a single value, and
// any other value would then count for more than all the rest of its row.
func noiseFloor(c *profile.Column, deviation float64) float64 {
	const least, ofTies = 1e-3, 0.3
	rounding := math.Pow(min(c.Step/deviation, profile.Far), 2) / 12
	return least + rounding + ofTies*math.Pow(c.Tied, 4)
}

// tailScale returns the deviation of the Gaussian that has the same 99th percentile as the sizes of these values.
func tailScale(values []float64) float64 {
	const share, ofGaussian = 0.99, 2.576
	return host.Select(host.Map(values, math.Abs), int(share*float64(len(values)-1))) / ofGaussian
}

// withoutFarRows leaves out those that are evidently far from the columns' medians, in these robust scales.
// A fit would start with a direction for them, and no trimming could then tell them.
func withoutFarRows(x *mat.Dense, scales []float64) *mat.Dense {
	n, d := x.Dims()
	var medians, distances []float64
	for _, column := range host.Rows(x.T()) {
		medians = append(medians, host.Median(column))
	}
	for _, row := range host.Rows(x) {
		floats.Sub(row, medians)
		floats.Div(row, scales)
		distances = append(distances, floats.Norm(row, 2)/math.Sqrt(float64(d)))
	}
	farthest := host.Select(slices.Clone(distances), n-1-countEvident(distances, d))
	return host.Clone(host.Pick(x, labels.Where(n, func(i int) bool { return distances[i] <= farthest })))
}

// learnViews takes coded samples.
func learnViews(w *device.Work, x *mat.Dense, floors []float64, random *rand.Rand) []mixture.Mixture {
	const (
		// On wide samples a round is slow, and the scores change little after the first few.
		usualRounds, roundsIfWide, wide = 20, 4, 500
		membersForRank                  = 10 // fewer for each direction would fit their own noise
	)
	n, width := x.Dims()
	plan := mixture.Plan{Pool: mixture.Steadied, Floors: floors, Trim: trimmed, Rounds: usualRounds, Tolerance: 1e-4}
	if width > wide {
		plan.Rounds = roundsIfWide
	}
	rank := max(min(highestRank, width/2, n/membersForRank), 1)
	group := make([]int, n)
	view := func() mixture.Mixture { return mixture.Fit(w, x, mixture.Start(w, x, group, rank, 0, random), plan) }
	views := []mixture.Mixture{view()}
	if fewest := rank * membersForRank; n >= localSubspaces*fewest {
		for count := 1; count < localSubspaces; count *= 2 {
			group = mixture.Split(w, x, group, 2*fewest, random)
		}
		views = append(views, view())
	}
	return views
}

// winsorised draws in the far values among the numbers, or they would set their columns' units. It has 0 for the indicators.
func winsorised(sample *mat.Dense, p *profile.Profile, numbers int) *mat.Dense {
	n, d := sample.Dims()
	drawn := mat.NewDense(n, d, nil)
	for i := range n {
		for j, v := range sample.RawRowView(i)[:numbers] {
			drawn.Set(i, j, p.Column(j).Winsorised(v))
		}
	}
	return drawn
}
