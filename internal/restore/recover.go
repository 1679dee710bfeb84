package restore

import (
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
	"github.com/clrr-go/lowrank/internal/restore/outlier"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/restore/tablerepair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Repairer replaces damaged entries, and fills missing values.
type Repairer struct {
	Model repair.Model
	// Filling is nil if Model fills missing values itself. Its mixture is nil if it was learnt for complete samples, and is not to be kept.
	Filling *Imputer
	Empty   []int // the columns that had no values, and whose missing values therefore stay
}

// LearnRepair returns the repair of images if the samples are such, and else that of a table. No process but this one takes part.
// The samples, of which x may be a part, are themselves to be repaired by the second model, which may be more wary.
func LearnRepair(w *device.Work, x mat.Matrix, samples int, p *profile.Profile, options solver.Options) (ofNew, ofThese repair.Model) {
	if p.Image.Exists() {
		return imagerepair.Learn(w, x, samples, p, options)
	}
	table := tablerepair.Learn(w, x, p, options)
	return table, table
}

func init() { // so that device.Agreed can pass on either
	gob.Register(&imagerepair.Model{})
	gob.Register(&tablerepair.Model{})
}

// Repaired is samples in which every odd value is replaced, and every missing one is filled.
type Repaired struct {
	Clean    *mat.Dense
	Findings []tablerepair.Finding // none among images
	Damaged  []float64             // the share of each image; nil for a table
}

// ErrNoValues ends a job whose samples are all empty.
var ErrNoValues = errors.New("the samples have no values at all; check the file, and what counts as missing")

// LearnRepairer also returns the repaired samples, and a detector of outliers for which those are what is usual.
// One that is kept must also serve new samples, which may have missing values where these have none, and may be asked about as outliers.
func LearnRepairer(w *device.Work, data Data, isKept bool, options solver.Options) (*Repairer, *outlier.Detector, Repaired) {
	reserveRecovery(data.X)
	n, d := data.X.Dims()
	ofNew, ofThese := LearnRepair(w, data.X, n, data.Profile, options)
	r := &Repairer{Model: ofNew}
	if ofImages, isImage := r.Model.(*imagerepair.Model); !isImage || ofImages.Picture.Tile == 0 { // a tile's entry is learnt from all over the image
		if r.Empty = host.EmptyColumns(data.X, labels.All(d)); len(r.Empty) == d {
			device.Fail(ErrNoValues)
		}
	}
	repaired := replace(w, ofThese, data.X, options.Quiet())
	clean := repaired.Clean
	if !r.Model.Summary().FillsMissing {
		r.Filling = learnImputer(w, data, clean, isKept, options)
		r.finish(w, clean, data.X, options)
	}
	if isKept {
		return r, LearnDetector(w, data.With(clean), nil, options), repaired
	}
	return r, outlier.Learn(w, clean, data.Profile, nil, options), repaired
}

// replace leaves a table's missing values.
func replace(w *device.Work, model repair.Model, x mat.Matrix, options solver.Options) Repaired {
	clean := host.Clone(x)
	if table, isTable := model.(*tablerepair.Model); isTable {
		return Repaired{Clean: clean, Findings: table.Mend(w, clean, x, options)}
	}
	return Repaired{Clean: clean, Damaged: model.Apply(w, clean, x, options)}
}

// reserveRecovery checks that there is room for the repaired samples and their errors.
func reserveRecovery(x mat.Matrix) {
	const rowsOfWork = 40 // for the coding, the moments and the buffers, which matter if the samples are few and long
	n, d := x.Dims()
	device.Fail(host.Reserve(host.Doubles(float64(2*n+rowsOfWork) * float64(d))))
}

// intact returns a view of x with missing values where clean differs from it.
func intact(x mat.Matrix, clean *mat.Dense) mat.Matrix {
	n, d := x.Dims()
	return &host.Lazy{Rows: n, Cols: d, Concurrent: host.IsConcurrent(x), Read: func(dst []float64, i int) {
		host.ReadRow(dst, x, i)
		for j, v := range clean.RawRowView(i) {
			if v != dst[j] {
				dst[j] = math.NaN()
			}
		}
	}}
}

// learnImputer learns from the intact entries. Pixels are not rounded, even if they are whole numbers.
func learnImputer(w *device.Work, data Data, clean *mat.Dense, isKept bool, options solver.Options) *Imputer {
	spared, fractions := data.With(intact(data.X, clean)), data.Profile.Image.Exists()
	if hasMissing(data.X) {
		imputer, _ := LearnImputer(w, spared, Needs{Fractions: fractions}, options)
		return imputer
	}
	m := scale.MomentsOf(w, spared.X)
	imputer := &Imputer{Kinds: kindsOf(data.Profile, m, repair.Draw(spared.X, options.Seed), len(m.Mean), fractions)}
	if isKept {
		imputer.Model = BriefMixture(w, spared, m, options)
	}
	return imputer
}

func hasMissing(x mat.Matrix) bool {
	for _, row := range host.Rows(x) {
		if host.HasMissing(row) {
			return true
		}
	}
	return false
}

// Repair returns a repaired copy of x. Each sample's repair depends on that sample alone.
func (r *Repairer) Repair(w *device.Work, x mat.Matrix, options solver.Options) Repaired {
	reserveRecovery(x)
	repaired := replace(w, r.Model, x, options)
	if r.Filling != nil {
		r.finish(w, repaired.Clean, x, options)
	}
	return repaired
}

// finish fills the missing values by the mixture, and gives each new value the kind of its column. An image's range is kept already.
func (r *Repairer) finish(w *device.Work, clean *mat.Dense, x mat.Matrix, options solver.Options) {
	// In a tiny image the rounds have filled the missing values too. They err otherwise than the mixture, so a blend beats both.
	const shareOfRounds = 1.0 / 3
	table, isTable := r.Model.(*tablerepair.Model)
	isImage := !isTable
	var ofRounds []float64
	if isImage {
		ofRounds = takeFills(clean, x)
	}
	if r.Filling.Model != nil {
		r.Filling.Model.Fill(w, clean, func(done float64) { options.Report("filling", done) })
	}
	for i, given := range host.Rows(x) {
		row := clean.RawRowView(i)
		for j, v := range row {
			switch {
			case isImage && math.IsNaN(given[j]):
				row[j] = r.Filling.Kinds[j].nearest((1-shareOfRounds)*v + shareOfRounds*ofRounds[0])
				ofRounds = ofRounds[1:]
			case !isImage && v != given[j]:
				row[j] = r.Filling.Kinds[j].replacement(v, table.Usual[j] < exactly)
			}
		}
	}
}

// takeFills reopens the missing values of x in clean, and returns what filled them, row by row.
func takeFills(clean *mat.Dense, x mat.Matrix) (fills []float64) {
	for i, given := range host.Rows(x) {
		for j, v := range given {
			if math.IsNaN(v) {
				fills = append(fills, clean.At(i, j))
				clean.Set(i, j, v)
			}
		}
	}
	return fills
}

// WarnOfSentinels names the values in x that are taken to mean "missing". The features' names may be nil.
func (r *Repairer) WarnOfSentinels(x mat.Matrix, features []string, options solver.Options) {
	table, isTable := r.Model.(*tablerepair.Model)
	if !isTable {
		return
	}
	columns := map[float64][]int{}
	for j, codes := range table.Coding.Sentinels {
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

// Recovery is repaired samples. Package clrr documents its fields for users.
type Recovery struct {
	Clean, Error     *mat.Dense
	Score, Damaged   []float64
	Replaced, Filled int
	EmptyRows        []int
}

// Account sets repaired samples beside the given ones, which are scored as they came. It reopens the empty rows and columns.
func (r *Repairer) Account(w *device.Work, clean *mat.Dense, x mat.Matrix, detector *outlier.Detector, options solver.Options) *Recovery {
	result := &Recovery{Clean: clean, Score: detector.Scores(w, x, options), Error: host.Clone(x)}
	result.EmptyRows = RowsToLeave(options.Warnings, x)
	Blank(clean, result.EmptyRows)
	for i := range result.Score {
		for _, j := range r.Empty {
			clean.Set(i, j, result.Error.At(i, j))
		}
	}
	replaced, filled := make([]int, len(result.Score)), make([]int, len(result.Score))
	host.InParts(result.Error, func(p host.Part) {
		for i := p.Start; i < p.End; i++ {
			replaced[i], filled[i] = takeErrors(result.Error.RawRowView(i), clean.RawRowView(i))
		}
	})
	for _, count := range replaced {
		result.Damaged = append(result.Damaged, float64(count)/float64(clean.RawMatrix().Cols))
	}
	result.Replaced, result.Filled = host.Sum(replaced), host.Sum(filled)
	ofUntouched := labels.Pick(result.Score, labels.Where(len(replaced), func(i int) bool { return replaced[i] == 0 }))
	if far := detector.CountEvident(ofUntouched); far > 0 {
		options.Warnings.Add(
			"%d samples still lie far from the rest, with no damage that could be told; look at those with high scores", far)
	}
	return result
}

// takeErrors turns a sample into its errors, and counts them.
func takeErrors(row, clean []float64) (replaced, filled int) {
	floats.Sub(row, clean)
	for j, change := range row {
		if math.IsNaN(change) {
			row[j] = 0
			if !math.IsNaN(clean[j]) {
				filled++
			}
		} else if change != 0 {
			replaced++
		}
	}
	return replaced, filled
}
