package clrr

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
	"github.com/clrr-go/lowrank/internal/restore/tablerepair"
)

// Recovery is the result of [Recover]. Error is 0 wherever an entry was left as it was.
// Score says how odd a sample was as it came. It has no unit, and is about 1 for an ordinary sample.
type Recovery struct {
	Cleaned
	Rank             int
	Replaced, Filled int // entries that were damaged, and that were missing
	// Changes are the cells of a table that were replaced, row by row. Suspects are as odd, but no cause could
	// be named, so they stay as they are unless the options ask otherwise. Images have neither list.
	Changes, Suspects []Change
	// Explained is about the share of the entries' variance that was predicted from the other entries.
	Explained float64
	// Declined is set if damage could not be told from detail. Only the missing values were then filled.
	Declined bool
	// Shape is the height, the width and the channels of the samples if they were taken as images, and else nil.
	// It is found from the samples if the data do not give it.
	Shape []int
}

// Change is an odd cell, and the value that the rest of its row implies. Sample and Feature count from 0.
type Change struct {
	Sample, Feature int
	Old, New        float64
	Cause           Cause
}

// Cause is why a cell is taken to be damaged.
type Cause string

// The causes.
const (
	CauseSentinel     Cause = "sentinel"      // it stands for "missing", as −999 does
	CauseDecimalPoint Cause = "decimal point" // it would fit with that moved
	// CauseGrossResidual is far from its estimate, in a column that the others predict well, and in a row that is otherwise ordinary.
	CauseGrossResidual Cause = "gross residual"
	CauseUnknown       Cause = "unknown" // it is a suspect
)

var causes = map[tablerepair.Cause]Cause{
	tablerepair.Sentinel: CauseSentinel, tablerepair.Slip: CauseDecimalPoint, tablerepair.Gross: CauseGrossResidual, tablerepair.Unknown: CauseUnknown,
}

// Recover replaces the entries that are damaged or missing, and leaves the rest as they are. In images it uses
// each pixel's neighbours. In a table, a cell changes only if it contradicts the rest of its row, and a [Cause] can be named.
// Labels and categories serve only to excuse a cell that is odd in most of its group. For the paper's Algorithm 4, which gives plain XZ and E, use [Solve].
func Recover(ctx context.Context, data Data, options Options) (*Recovery, error) {
	r := &Recovery{}
	options = options.warningInto(&r.Warnings)
	_, err := fitRepairer(ctx, data, options, false, func(w *device.Work, m *Model, repaired restore.Repaired) {
		excuseGroups(repaired.Findings, data)
		m.account(w, r, repaired, data.X, options)
	})
	if err != nil {
		return nil, err
	}
	return r, nil
}

// FitRepairer learns what [Recover] does, as a model for [Model.Recover]. It can also tell outliers, by [Model.Predict].
func FitRepairer(ctx context.Context, data Data, options Options) (*Model, error) {
	return fitRepairer(ctx, data, options, true, func(*device.Work, *Model, restore.Repaired) {})
}

// fitRepairer hands the samples that it repaired on the way to use.
func fitRepairer(ctx context.Context, data Data, options Options, isKept bool, use func(*device.Work, *Model, restore.Repaired)) (*Model, error) {
	learn := func(w *device.Work, m *Model, samples restore.Data) {
		var repaired restore.Repaired
		m.repairer, m.detector, repaired = restore.LearnRepairer(w, samples, isKept, options.inner())
		m.info.Summary.Rank = m.repairer.Model.Summary().Rank
		if m.profile.Image.Exists() {
			m.info.Summary.Precision = imagerepair.Precision(w)
		}
		use(w, m, repaired)
	}
	return restoring{Repair, isKept, learn}.fit(ctx, data, options)
}

// Recover repairs new samples, each on its own, with a model from [FitRepairer].
// In images it also finds kinds of damage that the model's own did not have.
// A column that the model does not have stays as it is.
func (m *Model) Recover(ctx context.Context, data Data, options Options) (*Recovery, error) {
	if err := m.require(Repair); err != nil {
		return nil, err
	}
	data = data.withNumbers()
	r := &Recovery{}
	options = options.warningInto(&r.Warnings)
	samples, err := m.match(data, options)
	if err != nil {
		return nil, err
	}
	err = options.run(ctx, func(w *device.Work) {
		repaired := m.repairer.Repair(w, samples.x, options.inner())
		device.Fail(m.checkFindings(repaired, samples, data, options))
		excuseGroups(repaired.Findings, data)
		m.account(w, r, repaired, samples.x, options)
	})
	if err != nil {
		return nil, err
	}
	zeros := host.Edited(data.X, func(row []float64) { clear(row) })
	r.Clean, r.Error = samples.numbersFrom(r.Clean, data.X), samples.numbersFrom(r.Error, zeros)
	r.Mask = maskOf(r.Error)
	r.Changes, r.Suspects = inColumns(r.Changes, samples.columns), inColumns(r.Suspects, samples.columns)
	return r, nil
}

// maskOf returns a view with a 1 for each error that is not 0.
func maskOf(errors *mat.Dense) mat.Matrix {
	return host.Edited(errors, func(row []float64) {
		for j, change := range row {
			row[j] = host.Indicator(change != 0)
		}
	})
}

// withColumns returns dst, with the given columns set to those of src.
func withColumns(dst *mat.Dense, columns []int, src *mat.Dense) *mat.Dense {
	for i := range dst.RawMatrix().Rows {
		row := dst.RawRowView(i)
		for j, column := range columns {
			row[column] = src.At(i, j)
		}
	}
	return dst
}

// inColumns gives each change the data's column in place of the model's.
func inColumns(changes []Change, columns []int) []Change {
	for at := range changes {
		changes[at].Feature = columns[changes[at].Feature]
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Or(a.Sample-b.Sample, a.Feature-b.Feature) })
	return changes
}

// excuseGroups makes suspects of a column's odd cells in a class, or in a category's value, that has them in most of its rows.
// Damage would not heed the group. A sentinel may, and stays one.
func excuseGroups(findings []tablerepair.Finding, data Data) {
	const fewestCells = 3
	type place struct {
		column int
		group  string
	}
	for _, groups := range append([][]string{data.Labels}, data.Categories...) {
		if n, _ := data.X.Dims(); len(groups) != n {
			continue
		}
		sizes, odd := map[string]int{}, map[place]int{}
		for _, group := range groups {
			sizes[group]++
		}
		for _, f := range findings {
			odd[place{f.Column, groups[f.Row]}]++
		}
		for at, f := range findings {
			if count := odd[place{f.Column, groups[f.Row]}]; count >= fewestCells && 2*count > sizes[groups[f.Row]] && f.Cause != tablerepair.Sentinel {
				findings[at].Cause = tablerepair.Unknown
			}
		}
	}
}

// sortFindings lists them, and puts the suspects back unless they are to be replaced.
func (r *Recovery) sortFindings(repaired restore.Repaired, replacesSuspects bool) {
	for _, f := range repaired.Findings {
		change := Change{Sample: f.Row, Feature: f.Column, Old: f.Given, New: repaired.Clean.At(f.Row, f.Column), Cause: causes[f.Cause]}
		switch {
		case change.New == change.Old: // once it was made a value of its column's kind
		case change.Cause != CauseUnknown || replacesSuspects:
			r.Changes = append(r.Changes, change)
		default:
			r.Suspects = append(r.Suspects, change)
			repaired.Clean.Set(f.Row, f.Column, f.Given)
		}
	}
}

func (m *Model) account(w *device.Work, r *Recovery, repaired restore.Repaired, x mat.Matrix, options Options) {
	r.sortFindings(repaired, options.ReplaceSuspects)
	inner, learnt := m.repairer.Account(w, repaired.Clean, x, m.detector, options.inner()), m.repairer.Model.Summary()
	r.Clean, r.Error, r.Score = inner.Clean, inner.Error, inner.Score
	if r.Mask = maskOf(r.Error); repaired.Damaged == nil { // a table's suspects have been put back since
		repaired.Damaged = inner.Damaged
	}
	r.Damage = m.damageOf(repaired.Damaged, options.warnings)
	r.Replaced, r.Filled = inner.Replaced, inner.Filled
	r.Rank, r.Explained, r.Shape = learnt.Rank, learnt.Explained, sidesOf(learnt.Image)
	r.Declined = learnt.IsBlind() && inner.Replaced == 0
	if r.Declined {
		options.warnings.Add("the low-rank model cannot tell damage from detail here, so the values present were left alone")
	}
	if len(m.repairer.Empty) > 0 {
		warnOfColumnsLeft(options.warnings, Draw{Numbers: r.Clean}, Data{Features: m.info.Features}, inner.EmptyRows)
	}
	m.repairer.WarnOfSentinels(x, m.info.Features, options.inner())
}
