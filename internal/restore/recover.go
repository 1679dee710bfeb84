package restore

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Recovery is repaired samples. Package clrr documents its fields for users.
type Recovery struct {
	Clean, Error     *mat.Dense
	Score            []float64
	Rank             int
	Replaced, Filled int
	Explained        float64
	Declined         bool
	Warnings         []string
}

const (
	// recoveryBytes is the host memory for each entry: seven copies in float64.
	recoveryBytes = 56
	// rowsOfWork stand for the moments and the buffers, which matter if the samples are few and long.
	rowsOfWork = 5
)

// Recover replaces the entries of x that are damaged or missing. The features' names and the samples' labels may be nil.
func Recover(w *device.Work, x mat.Matrix, features, names []string, options solver.Options) *Recovery {
	r := &Recovery{}
	n, d := x.Dims()
	device.Fail(host.Reserve(recoveryBytes * int64(n+rowsOfWork) * int64(d)))
	_, r.Filled, r.Warnings = surveyGaps(w, x, features)

	// A copy would vouch for its sample's every entry, so each counts once. Sorting also takes away their order.
	samples := host.Clone(x)
	rows, group := host.Distinct(n, host.ByEntries(samples))
	distinct := host.Pick(samples, rows)
	result := repairDistinct(w, distinct, labels.Pick(names, rows), options)
	r.Rank = result.Rank
	r.Explained = result.Explained
	r.Declined = result.Declined
	clean := result.X
	if r.Filled > 0 {
		clean = fillWithinRange(w, clean, options)
	}
	r.Clean = host.Clone(host.Pick(clean, group))

	// The repaired samples show what is usual, and the given ones are scored by that.
	scores := outlier.Learn(w, clean, nil, options).Scores(w, distinct, options)
	r.Score = labels.Pick(scores, group)
	if far := outlier.CountEvident(r.takeErrors(samples)); far > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"%d samples still lie far from the rest, with no damage that could be told; look at those with high scores", far))
	}
	if r.Declined {
		r.Warnings = append(r.Warnings,
			"the low-rank model cannot tell damage from detail here, so the values present were left alone")
	}
	return r
}

// fillWithinRange fills the gaps of repaired samples. Like a repair, a fill stays within the range of its column.
func fillWithinRange(w *device.Work, x mat.Matrix, options solver.Options) *mat.Dense {
	m := scale.MomentsOf(w, x)
	model := learnMixture(w, x, mixture.Task{Moments: m}, options).model
	filled := fill(w, model, x, options)
	for i := range filled.RawMatrix().Rows {
		row := filled.RawRowView(i)
		for j, v := range row {
			row[j] = min(max(v, m.Low[j]), m.High[j])
		}
	}
	return filled
}

// takeErrors turns the samples into their errors, in place. It returns the scores of those in which nothing was replaced.
func (r *Recovery) takeErrors(samples *mat.Dense) (ofUntouched []float64) {
	r.Error = samples
	for i, score := range r.Score {
		row, before := samples.RawRowView(i), r.Replaced
		floats.Sub(row, r.Clean.RawRowView(i))
		for j, change := range row {
			if math.IsNaN(change) {
				row[j] = 0
			} else if change != 0 {
				r.Replaced++
			}
		}
		if r.Replaced == before {
			ofUntouched = append(ofUntouched, score)
		}
	}
	return ofUntouched
}

func repairDistinct(w *device.Work, x mat.Matrix, names []string, options solver.Options) repair.Result {
	if result, found := repair.RemoveSpikes(w, x, options.Seed, func(done float64) { options.Report("seeking spikes", done) }); found {
		return result
	}
	classes := labels.Classes(names)
	return runRepair(w, x, scale.MomentsOf(w, x), repair.Task{Class: labels.Index(names, classes), Classes: len(classes)}, options)
}

// runRepair repairs x in its own units. Estimates stay within the range of their column.
func runRepair(w *device.Work, x mat.Matrix, m scale.Moments, task repair.Task, options solver.Options) repair.Result {
	s := m.Scaler(m.EvidentlyMixed())
	if !m.EvidentlyMixed() { // damage then takes the same values in every column
		s.Centre = slices.Repeat([]float64{floats.Sum(m.Mean) / float64(len(m.Mean))}, len(m.Mean))
	}
	scope := w.Scope()
	defer scope.Close()
	scope.Precision = solver.ChoosePrecision(w, x, options)
	task.X, task.Seed = host.Clone(s.Apply(x)), options.Seed
	task.Progress = func(done float64) { options.Report("repairing", done) }
	result := repair.Run(scope, task)
	n, d := x.Dims()
	original := make([]float64, d)
	for i := range n {
		host.ReadRow(original, x, i)
		row := result.X.RawRowView(i)
		for j, before := range task.X.RawRowView(i) {
			if row[j] == before || math.IsNaN(before) {
				row[j] = original[j]
			} else {
				row[j] = min(max(row[j]*s.Scale[j]+s.Centre[j], m.Low[j]), m.High[j])
			}
		}
	}
	return result
}
