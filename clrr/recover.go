package clrr

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Recovery is the result of [Recover]. Error is 0 wherever an entry was left as it was.
// Score is the length of a sample's error, and more if it is still unusually far from the model.
type Recovery struct {
	Cleaned
	Rank             int
	Replaced, Filled int // entries that were damaged, and that were missing
	// Explained is the share of the variance of held-out entries that the low-rank model predicted.
	Explained float64
	// Declined is set if damage could not be told from detail. Only the gaps were then filled.
	Declined bool
}

// Recover replaces the entries that are damaged or missing, and leaves the rest
// as they are. It chooses its own rank, and uses the labels if they help.
// For the paper's Algorithm 4, which gives plain XZ and E, use [Solve].
func Recover(ctx context.Context, data Data, options Options) (*Recovery, error) {
	if err := errors.Join(data.checkShapes(), options.check()); err != nil {
		return nil, err
	}
	r := &Recovery{}
	var misfits []float64
	var far int
	err := options.run(ctx, func(w *device.Work) {
		_, r.Filled = surveyGaps(w, data, &r.Warnings)
		n, d := data.X.Dims()
		device.Fail(host.Reserve(56 * int64(n) * int64(d)))
		// A copy would vouch for its sample's every entry, so each counts once. Sorting also takes away their order.
		x := host.Clone(data.X)
		rows, group := host.Distinct(n, host.ByEntries(x))
		result := repairDistinct(w, host.Pick(x, rows), labels.Pick(data.Labels, rows), options)
		r.Clean, r.Rank, r.Explained, r.Declined = host.Clone(host.Pick(result.X, group)), result.Rank, result.Explained, result.Declined
		misfits, far = result.Misfits(w)
		misfits, r.Error = labels.Pick(misfits, group), x
	})
	if err != nil {
		return nil, err
	}
	if far > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d samples still lie far from the rest, with no damage that could be told; look at those with high scores", far))
	}
	for i := range r.Error.RawMatrix().Rows {
		row := r.Error.RawRowView(i)
		for j, clean := range r.Clean.RawRowView(i) {
			if row[j] -= clean; math.IsNaN(row[j]) {
				row[j] = 0
			} else if row[j] != 0 {
				r.Replaced++
			}
		}
		r.Score = append(r.Score, math.Hypot(floats.Norm(row, 2), misfits[i]))
	}
	if r.Declined {
		r.Warnings = append(r.Warnings, "the low-rank model cannot tell damage from detail here, so the values present were left alone")
	}
	return r, nil
}

func repairDistinct(w *device.Work, x mat.Matrix, names []string, options Options) repair.Result {
	if result, found := repair.RemoveSpikes(w, x, options.Seed, func(done float64) { options.report("seeking spikes", done) }); found {
		return result
	}
	classes := labels.Classes(names)
	return runRepair(w, x, scale.MomentsOf(w, x), repair.Task{Class: labels.Index(names, classes), Classes: len(classes)}, options)
}
