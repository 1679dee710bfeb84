package outlier

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Scores returns how odd each sample is, on its own. With E its mean NLL under the views, less the least
// that any sample could have, the score is √(E/entries). Under one subspace that is the root mean square
// of the entries' residuals in deviations, so it has no unit, and is about 1 for an ordinary sample.
// It is at least what the entries give if the columns are taken as independent, and what the oddest gives alone.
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

// scoreBatch overwrites x.
func (d *Detector) scoreBatch(w *device.Work, x *mat.Dense, scratch []float64) []float64 {
	n, _ := x.Dims()
	values := valuesOf(x, d.Coding.Categories[:len(d.Categories)])
	d.removeEffects(x, values)
	nlls, scores := d.meanNLLs(w, x, scratch), make([]float64, n)
	host.EachRow(x, func(i int, row []float64) {
		e := d.entriesOf(row, values, i)
		scores[i] = math.Sqrt(max((max(nlls[i], e.squares)+e.nll)/max(e.count, 1), e.oddest))
	})
	return scores
}

// entries is what a sample's entries say one by one.
type entries struct {
	count   float64 // of those that are present
	squares float64 // of the numbers' distances from their centres, in deviations
	nll     float64 // of those that the views leave out: the categories, and the numbers that were constant
	oddest  float64 // the largest squared score of a single one
}

// entriesOf takes sample i, without the categories' effects.
func (d *Detector) entriesOf(row []float64, values [][]int, i int) (e entries) {
	numbers := d.Coding.Numbers()
	square := func(v float64) float64 { return min(v*v, mixture.Farthest*mixture.Farthest) }
	for j, v := range row {
		switch distance, unit := v-d.Coding.Centre[j], d.Coding.Scale[j]; {
		case math.IsNaN(distance):
		case unit != 0:
			e.count++
			if j < len(d.Reach) {
				e.squares += square(distance / unit)
				e.oddest = max(e.oddest, square(distance/d.Reach[j]))
			}
		case distance != 0 && j < numbers:
			e.nll += d.Departure
		}
	}
	for c, column := range values {
		if column[i] != labels.None {
			surprise := d.Categories[c].surprise(column[i], values, i)
			e.count++
			e.nll += surprise
			e.oddest = max(e.oddest, surprise/(loneDeviations*loneDeviations))
		}
	}
	return e
}

// meanNLLs returns each sample's over the views, less the least that any could have.
func (d *Detector) meanNLLs(w *device.Work, x *mat.Dense, scratch []float64) []float64 {
	nlls := make([]float64, x.RawMatrix().Rows)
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
