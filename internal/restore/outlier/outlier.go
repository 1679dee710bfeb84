// Package outlier scores how odd samples are, and says how rare a score is among ordinary ones.
//
// It takes two views of the data, each a mixture of subspaces that is fitted to the samples that it suits best.
// One subspace sees a whole group that stands apart, which a subspace of its own would excuse.
// Several see a sample that lies between the groups.
package outlier

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Detector scores samples in the user's units.
type Detector struct {
	Coding mixture.Coding
	Views  []mixture.Mixture // the first has one subspace; there are none if no column varies
	// Departure is the NLL of a new value in a column that was constant. It is the
	// number of samples, as it would be if the value had been one of them.
	Departure float64
	// Usual are the scores of ordinary samples that were held out, in rising order. Only [Calibrated] sets them.
	Usual []float64
}

const (
	highestRank    = 16   // enough for the links between a table's columns, and cheap on images
	localSubspaces = 4    // more would give a small group of outliers one of its own
	trimmed        = 0.25 // the largest share of outliers that cannot bend the fit
	// noiseFloor is in variances of a column. Without it, a column that is
	// nearly always one value would make any other count for more than all the rest.
	noiseFloor = 1e-3
)

// enoughEntries fit a few subspaces of low rank.
const enoughEntries = 1 << 20

// Learn takes samples with no missing values but in columns that have no values at all.
// Their last columns are the indicators of categories of the given sizes.
func Learn(w *device.Work, x mat.Matrix, p *profile.Profile, categories []int, options solver.Options) *Detector {
	n, d := x.Dims()
	options.Report("learning what is usual", 0)
	return learn(w, host.Clone(host.Pick(x, labels.Draw(n, labels.SampleSize(n, d, enoughEntries), options.Seed))), p, categories, options.Seed)
}

func learn(w *device.Work, sample *mat.Dense, p *profile.Profile, categories []int, seed uint64) *Detector {
	n, _ := sample.Dims()
	detector := &Detector{Coding: mixture.NewCoding(scale.MomentsOf(w, winsorised(sample, p, categories)), categories), Departure: float64(n)}
	width := detector.Coding.Width()
	if width == 0 {
		return detector
	}
	const (
		// On wide samples a round is slow, and the scores change little after the first few.
		usualRounds, roundsIfWide, wide = 20, 4, 500
		membersForRank                  = 10  // fewer for each direction would fit their own noise
		farthest                        = 1e3 // in deviations; the trimming leaves such values out, but they must not swamp its start
	)
	x := host.Clone(detector.Coding.Encode(sample))
	host.Vector().Clamp(x.RawMatrix().Data, x.RawMatrix().Data, farthest)
	random := rand.New(rand.NewPCG(seed, 8))
	rounds := usualRounds
	if width > wide {
		rounds = roundsIfWide
	}
	plan := mixture.Plan{Pool: mixture.Steadied, Floor: noiseFloor, Trim: trimmed, Rounds: rounds, Tolerance: 1e-4}
	rank := max(min(highestRank, width/2, n/membersForRank), 1)
	group := make([]int, n)
	view := func() mixture.Mixture { return mixture.Fit(w, x, mixture.Start(w, x, group, rank, 0, random), plan) }
	detector.Views = []mixture.Mixture{view()}
	if fewest := rank * membersForRank; n >= localSubspaces*fewest {
		for count := 1; count < localSubspaces; count *= 2 {
			group = mixture.Split(w, x, group, 2*fewest, random)
		}
		detector.Views = append(detector.Views, view())
	}
	return detector
}

// winsorised draws in the far values among the numbers, or they would set their columns' units.
func winsorised(sample *mat.Dense, p *profile.Profile, categories []int) *mat.Dense {
	drawn := host.Clone(sample)
	n, d := drawn.Dims()
	for i := range n {
		row := drawn.RawRowView(i)
		for j, v := range row[:d-host.Sum(categories)] {
			row[j] = p.Column(j).Winsorised(v)
		}
	}
	return drawn
}

// Scores returns how odd each sample is, on its own. With E its mean NLL under the views, less the least
// that any sample could have, the score is √(E/entries). Under one subspace that is the root mean square
// of the entries' residuals in deviations, so it has no unit, and is about 1 for an ordinary sample.
func (d *Detector) Scores(w *device.Work, x mat.Matrix, options solver.Options) (scores []float64) {
	n, width := x.Dims()
	size := host.BatchRows(width)
	given, coded := host.Make[float64](min(size, n)*width), host.Make[float64](min(size, n)*width)
	for start, end := range host.Spans(n, size) {
		options.Report("scoring", float64(start)/float64(n))
		batch := host.CloneInto(given, host.RowRange(x, start, end))
		scores = append(scores, d.scoreBatch(w, batch, coded)...)
	}
	return scores
}

func (d *Detector) scoreBatch(w *device.Work, x *mat.Dense, scratch []float64) []float64 {
	n, _ := x.Dims()
	nlls, entries := make([]float64, n), make([]float64, n)
	numbers := d.Coding.Numbers()
	allVary := !slices.Contains(d.Coding.Scale, 0)
	for i := range n {
		if row := x.RawRowView(i); allVary && !host.HasMissing(row) {
			entries[i] = float64(len(row))
			continue
		}
		for j, v := range x.RawRowView(i) {
			isConstant := d.Coding.Scale[j] == 0 && j < numbers
			if isConstant && math.Abs(v-d.Coding.Centre[j]) > 0 { // which a missing value on either side is not
				nlls[i] += d.Departure
			}
			if d.Coding.Scale[j] != 0 && !math.IsNaN(v) {
				entries[i]++
			}
		}
	}
	var coded *mat.Dense
	hasMissing := host.HasMissing(x.RawMatrix().Data)
	for _, view := range d.Views {
		if hasMissing {
			coded = host.CloneInto(scratch, d.Coding.Encode(d.filledFor(w, view, x)))
		} else if coded == nil {
			coded = host.CloneInto(scratch, d.Coding.Encode(x))
		}
		least := view.MinNLL()
		for i, nll := range view.NLLs(w, coded) {
			nlls[i] += max(nll-least, 0) / float64(len(d.Views))
		}
	}
	for i, nll := range nlls {
		nlls[i] = math.Sqrt(nll / max(entries[i], 1))
	}
	return nlls
}

// filledFor returns a copy of x in which each missing value has its mean under the subspace that suits the rest of its row best.
// It then adds nothing to the NLL under this view. Another view's fill, or a blend of several subspaces', could lie where no sample does.
func (d *Detector) filledFor(w *device.Work, view mixture.Mixture, x *mat.Dense) *mat.Dense {
	n, _ := x.Dims()
	filled := host.Clone(x)
	rows := labels.Where(n, func(i int) bool { return host.HasMissing(x.RawRowView(i)) })
	groups := make([]int, len(rows))
	if len(view) > 1 {
		groups = view.Infer(w, d.Coding.Encode(host.Pick(x, rows))).Group
	}
	for k := range view {
		members := labels.Pick(rows, labels.Where(len(rows), func(at int) bool { return groups[at] == k }))
		if len(members) == 0 {
			continue
		}
		part := host.Clone(host.Pick(x, members))
		(&mixture.Model{Coding: d.Coding, Mixture: view[k : k+1]}).Fill(w, part, nil)
		for at, i := range members {
			filled.SetRow(i, part.RawRowView(at))
		}
	}
	return filled
}
