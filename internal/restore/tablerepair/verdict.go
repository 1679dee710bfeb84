package tablerepair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// verdict turns the last round's estimates and probabilities into one repaired row.
type verdict struct {
	*Model
	gains   []float64
	accused []int
}

// likely is the probability from which a cell is accused.
const likely = 0.5

// rewrite replaces the row's damaged cells, and its sentinels.
func (v *verdict) rewrite(row, estimates, probabilities []float64) {
	c := &v.Coding
	v.accused = labels.Where(len(row), func(j int) bool { return probabilities[j] > likely })
	isExcused := len(v.accused) > 0 && v.isExcused(row, estimates, probabilities)
	// Of the cells that were believed, only the one with the largest residual can be a slip. The others' residuals may follow from it.
	worst, most := -1, 0.0
	for j, given := range row {
		if probabilities[j] <= likely && !c.isMissing(j, given) {
			if residual := v.residual(j, given, estimates[j]); residual > most {
				worst, most = j, residual
			}
		}
	}
	for j, given := range row {
		isAccused := probabilities[j] > likely
		isEvident := isAccused && math.Abs(c.coded(j, given)-estimates[j]) > v.Fences[j]
		isSlip := (isAccused || j == worst) && v.isSlip(j, given, estimates[j])
		if slices.Contains(c.Sentinels[j], given) || (!isExcused && (isEvident || isSlip)) {
			row[j] = c.decoded(j, estimates[j])
		}
	}
}

// residual returns that of a cell's value, in its column's usual deviations.
func (v *verdict) residual(j int, value, estimate float64) float64 {
	return math.Abs(v.Coding.coded(j, value)-estimate) / (gauging.Width * v.Usual[j])
}

// isSlip is true of an amount whose residual has a likely cause: it is 0, or it would fit with its decimal point moved.
// Such a residual need not be evident. It cannot be large if the amount is too small, nor in a column of logarithms.
func (v *verdict) isSlip(j int, given, estimate float64) bool {
	const fitting, inLogarithms = 2.5, 6.5 // deviations
	c := &v.Coding
	residual := func(value float64) float64 { return v.residual(j, value, estimate) }
	switch {
	case given >= 0 && given < c.Slight[j] && residual(given) > suspicious:
		return given == 0 || min(residual(10*given), residual(100*given)) < fitting
	case c.LogOffset[j] > 0 && residual(given) > inLogarithms:
		return min(residual(10*given), residual(given/10)) < fitting
	default:
		return false
	}
}

// isExcused reports whether a row is to stay as it is, although some of its residuals are large.
// It looks at the row's face value: each entry's residual when all the others are believed.
func (v *verdict) isExcused(row, estimates, probabilities []float64) bool {
	const (
		explained = 0.5  // of the largest residual, by the other accused entries
		rival     = 0.8  // of the accused entry's residual; the others' are at most half of it if three columns agree
		halfway   = 0.65 // of their face residuals, which two cells that contradict only each other end up with
	)
	c := &v.Coding
	face, present := make([]float64, len(row)), 0
	for j, given := range row {
		face[j] = estimates[j]
		if !c.isMissing(j, given) {
			face[j] = c.coded(j, given)
			present++
		}
	}
	worst, hasFar := 0.0, false
	for _, j := range v.accused {
		worst = max(worst, math.Abs(face[j]-estimates[j])/v.Usual[j])
		hasFar = hasFar || isFar(face[j])
	}

	v.project(face)
	var ofAccused, ofOthers float64
	for j, residual := range face {
		residual := math.Abs(residual) * v.gains[j] / v.Usual[j]
		switch {
		case probabilities[j] > likely:
			ofAccused = max(ofAccused, residual)
		case !c.isMissing(j, row[j]):
			ofOthers = max(ofOthers, residual)
		}
	}
	isOffAsAWhole := 2*len(v.accused) > present
	isConsistent := max(ofAccused, ofOthers) < explained*worst
	hasRival := len(v.accused) == 1 && ofOthers > rival*ofAccused
	areRivals := len(v.accused) == 2 && worst < halfway*ofAccused
	isAmbiguous := !hasFar && (hasRival || areRivals)
	return isOffAsAWhole || isConsistent || isAmbiguous
}

// project is repair.Block.Project, for one sample on the host. It works in place.
func (m *Model) project(z []float64) {
	floats.Sub(z, m.Centre)
	coordinates := make([]float64, m.Rank())
	for p := range coordinates {
		coordinates[p] = host.Vector().Dot(z, m.Basis.RawRowView(p))
	}
	for p, coordinate := range coordinates {
		host.Vector().Axpby(z, 1, z, -coordinate, m.Basis.RawRowView(p))
	}
}
