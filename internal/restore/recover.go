package restore

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Repairer replaces damaged entries, and fills gaps.
type Repairer struct {
	Model *repair.Model
	// Gaps is nil if Model fills the gaps itself. Its mixture is nil if it was learnt for samples without gaps, and is not to be kept.
	Gaps *Imputer
}

// Recovery is repaired samples. Package clrr documents its fields for users.
type Recovery struct {
	Clean, Error     *mat.Dense
	Score            []float64
	Replaced, Filled int
}

// RepairTask is what [LearnRepairer] takes.
type RepairTask struct {
	X        mat.Matrix
	Shape    []int    // of one sample; may be nil
	Features []string // may be nil
	IsKept   bool     // for new samples, which may have gaps where these have none, and may be asked about as outliers
}

// LearnRepairer also returns the repaired samples, and a detector of outliers for which those are what is usual.
func LearnRepairer(w *device.Work, task RepairTask, options solver.Options) (*Repairer, *outlier.Detector, *mat.Dense) {
	x := task.X
	reserveRecovery(x)
	r := &Repairer{Model: repair.Learn(w, x, task.Shape, options.Seed, func(done float64) { options.Report("learning the damage", done) })}
	if r.Model.Picture.Tile == 0 { // a tile's entry is learnt from all over the image
		RequireValues(x, task.Features)
	}
	clean, _ := r.replace(w, x, options)
	if !r.Model.FillsGaps() {
		r.Gaps = r.learnGaps(w, clean, task, options)
		r.finish(w, clean, x, options)
	}
	if task.IsKept {
		return r, LearnDetector(w, clean, nil, nil, options), clean
	}
	return r, outlier.Learn(w, clean, nil, options), clean
}

// reserveRecovery checks that there is room for the repaired samples and their errors.
func reserveRecovery(x mat.Matrix) {
	const rowsOfWork = 40 // for the coding, the moments and the buffers, which matter if the samples are few and long
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(float64(2*n+rowsOfWork) * float64(d))))
}

// intact returns a view of x with gaps where clean differs from it.
func intact(x mat.Matrix, clean *mat.Dense) mat.Matrix {
	n, d := x.Dims()
	return &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		host.ReadRow(dst, x, i)
		for j, v := range clean.RawRowView(i) {
			if v != dst[j] {
				dst[j] = math.NaN()
			}
		}
	}}
}

// learnGaps learns from the intact entries. Pixels are not rounded, even if they are whole numbers.
func (r *Repairer) learnGaps(w *device.Work, clean *mat.Dense, task RepairTask, options solver.Options) *Imputer {
	x, fractions := intact(task.X, clean), r.Model.Picture.Exists()
	if hasGaps(task.X) {
		imputer, _ := LearnImputer(w, x, nil, fractions, options)
		return imputer
	}
	m := scale.MomentsOf(w, x)
	var model *mixture.Model
	if task.IsKept {
		model = AgainstGaps(w, x, m, nil, options)
	}
	return &Imputer{Model: model, Kinds: kindsOf(x, m, len(m.Mean), fractions)}
}

func hasGaps(x mat.Matrix) bool {
	n, d := x.Dims()
	row := make([]float64, d)
	for i := range n {
		host.ReadRow(row, x, i)
		if host.HasGaps(row) {
			return true
		}
	}
	return false
}

// Repair returns a repaired copy of x, and warns if x is not like what the model learnt from. Each sample's repair depends on that sample alone.
func (r *Repairer) Repair(w *device.Work, x mat.Matrix, options solver.Options) *mat.Dense {
	const mostGlaring = 0.01 // of the pixels; even the sharp edges of 8×8 digits give less
	reserveRecovery(x)
	clean, findings := r.replace(w, x, options)
	if r.Gaps != nil {
		r.finish(w, clean, x, options)
	}
	if atoms := r.Model.Coding.Atoms; findings.OffScale > 0 {
		options.Warnings.Add("some images lie far beyond the model's range of %g to %g, so their values were left alone; "+
			"check their bit depth, or learn a model from them", atoms[0], atoms[1])
	} else if n, d := x.Dims(); float64(findings.Glaring) > mostGlaring*float64(n)*float64(d) {
		options.Warnings.Add("many pixels stand out in a way that the model did not learn as damage, so they were left alone; " +
			"if they are damaged, learn a model from these images")
	}
	return clean
}

func (r *Repairer) replace(w *device.Work, x mat.Matrix, options solver.Options) (*mat.Dense, repair.Findings) {
	clean := host.Clone(x)
	return clean, r.Model.Apply(w, clean, x, func(done float64) { options.Report("repairing", done) })
}

// finish fills the gaps by the mixture, and gives each new value the kind of its column. An image's range is kept already.
func (r *Repairer) finish(w *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) {
	// In a tiny image the rounds have filled the gaps too. They err otherwise than the mixture, so a blend beats both.
	const shareOfRounds = 1.0 / 3
	n, d := x.Dims()
	given, isImage := make([]float64, d), r.Model.Picture.Exists()
	var ofRounds []float64
	if isImage {
		ofRounds = takeFills(clean, x)
	}
	if r.Gaps.Model != nil {
		r.Gaps.Model.Fill(w, clean, func(done float64) { options.Report("filling", done) })
	}
	for i := range n {
		host.ReadRow(given, x, i)
		row := clean.RawRowView(i)
		for j, v := range row {
			switch {
			case isImage && math.IsNaN(given[j]):
				row[j] = r.Gaps.Kinds.fitted(j, (1-shareOfRounds)*v+shareOfRounds*ofRounds[0])
				ofRounds = ofRounds[1:]
			case !isImage && v != given[j]:
				row[j] = r.Gaps.Kinds.fitted(j, v)
			}
		}
	}
}

// takeFills reopens the gaps of x in clean, and returns what filled them, row by row.
func takeFills(clean *mat.Dense, x mat.Matrix) (fills []float64) {
	n, d := x.Dims()
	given := make([]float64, d)
	for i := range n {
		host.ReadRow(given, x, i)
		for j, v := range given {
			if math.IsNaN(v) {
				fills = append(fills, clean.At(i, j))
				clean.Set(i, j, v)
			}
		}
	}
	return fills
}

// WarnOfCodes names the values in x that are taken to mean "missing". The features' names may be nil.
func (r *Repairer) WarnOfCodes(x mat.Matrix, features []string, options solver.Options) {
	columns := map[float64][]int{}
	for j, codes := range r.Model.Coding.Codes {
		for _, code := range codes {
			if slices.Contains(mat.Col(nil, j, x), code) {
				columns[code] = append(columns[code], j)
			}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(columns)) {
		where := "feature " + FeatureName(features, columns[code][0])
		if count := len(columns[code]); count > 1 {
			where = fmt.Sprintf("%d features (the first is %s)", count, where)
		}
		options.Warnings.Add("%g stands apart from the other values of %s, so it was taken to mean \"missing\"; "+
			"where it is a true value, leave the column out", code, where)
	}
}

// Account sets repaired samples beside the given ones, which are scored as they came.
func Account(w *device.Work, clean *mat.Dense, x mat.Matrix, detector *outlier.Detector, options solver.Options) *Recovery {
	r := &Recovery{Clean: clean, Score: detector.Scores(w, x, options), Error: host.Clone(x)}
	var ofUntouched []float64
	for i, score := range r.Score {
		before := r.Replaced
		r.takeErrors(i)
		if r.Replaced == before {
			ofUntouched = append(ofUntouched, score)
		}
	}
	if r.Filled > 0 {
		WarnOfEmptyRows(options.Warnings, x)
	}
	if far := outlier.CountEvident(ofUntouched); far > 0 {
		options.Warnings.Add(
			"%d samples still lie far from the rest, with no damage that could be told; look at those with high scores", far)
	}
	return r
}

// takeErrors turns a sample into its errors, and counts them.
func (r *Recovery) takeErrors(i int) {
	row := r.Error.RawRowView(i)
	floats.Sub(row, r.Clean.RawRowView(i))
	for j, change := range row {
		if math.IsNaN(change) {
			row[j] = 0
			r.Filled++
		} else if change != 0 {
			r.Replaced++
		}
	}
}
