package tablerepair

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// verdict turns the last round's estimates and probabilities into the odd cells of one row.
type verdict struct {
	*Model
	gains                         []float64
	row, estimates, probabilities []float64
	accused                       []int
}

// likely is the probability from which a cell is accused.
const likely = 0.5

// oddCells returns the row's sentinels, and the cells that contradict the rest of it.
func (v *verdict) oddCells() []int {
	c := &v.Coding
	v.accused = labels.Where(len(v.row), v.isAccused)
	isExcused := len(v.accused) > 0 && v.isExcused()
	// Of the cells that were believed, only the one with the largest residual can be a slip. The others' residuals may follow from it.
	worst, most := -1, 0.0
	for j, given := range v.row {
		if !v.isAccused(j) && !c.isMissing(j, given) {
			if residual := v.residual(j, given); residual > most {
				worst, most = j, residual
			}
		}
	}
	return labels.Where(len(v.row), func(j int) bool {
		isEvident := v.isAccused(j) && math.Abs(c.coded(j, v.row[j])-v.estimates[j]) > v.Fences[j]
		mayBeSlip := (v.isAccused(j) || j == worst) && v.mayBeSlip(j)
		return v.isSentinel(j) || (!isExcused && (isEvident || mayBeSlip))
	})
}

// mayBeSlip is true of an amount that would fit well with its decimal point moved. Its residual need not be evident,
// since it cannot be large if the amount is too small, nor in a column of logarithms.
func (v *verdict) mayBeSlip(j int) bool {
	const fitting, inLogarithms = 2.5, 6.5 // deviations
	c, residual := &v.Coding, v.residual(j, v.row[j])
	isOff := (v.row[j] < c.Slight[j] && residual > suspicious) || (c.LogOffset[j] > 0 && residual > inLogarithms)
	return isOff && v.movedResidual(j) < fitting
}

func (v *verdict) isAccused(j int) bool { return v.probabilities[j] > likely }

// residual returns what a value would have in a cell, in its column's usual deviations.
func (v *verdict) residual(j int, value float64) float64 {
	return math.Abs(v.Coding.coded(j, value)-v.estimates[j]) / (gauging.Width * v.Usual[j])
}

// isExcused reports whether a row is to stay as it is, although some of its residuals are large.
// It looks at the row's face value: each entry's residual when all the others are believed.
func (v *verdict) isExcused() bool {
	const (
		explained = 0.5  // of the largest residual, by the other accused entries
		rival     = 0.8  // of the accused entry's residual; the others' are at most half of it if three columns agree
		halfway   = 0.65 // of their face residuals, which two cells that contradict only each other end up with
	)
	c, row, estimates := &v.Coding, v.row, v.estimates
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
		case v.isAccused(j):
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

// project is resident.project, for one sample on the host. It works in place.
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
