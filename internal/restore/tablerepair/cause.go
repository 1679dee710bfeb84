package tablerepair

import (
	"math"
	"slices"
)

// Finding is an odd cell.
type Finding struct {
	Row, Column int
	Given       float64
	Cause       Cause
}

// Cause is why a cell is odd.
type Cause int

// The causes.
const (
	Unknown  Cause = iota // so it is only a suspect
	Sentinel              // it stands for "missing"
	Slip                  // of its decimal point
	Gross                 // its residual is, though its column is predicted well and its row is otherwise ordinary
)

// causeOf an odd cell is never known if it is 0, which as often means "none" as "missing".
func (v *verdict) causeOf(j int) Cause {
	switch {
	case v.row[j] == 0:
		return Unknown
	case v.isSentinel(j):
		return Sentinel
	case v.isSlip(j):
		return Slip
	case v.residual(j, v.row[j]) > v.Gross && v.isPredictedWell(j) && v.isOtherwiseOrdinary():
		return Gross
	default:
		return Unknown
	}
}

func (v *verdict) isSentinel(j int) bool { return slices.Contains(v.Coding.Sentinels[j], v.row[j]) }

// isSlip is true of an amount that would fit with its decimal point moved. Many a true value would, so its residual
// must be gross, or it must be unlike its column's other amounts.
func (v *verdict) isSlip(j int) bool {
	c, given := &v.Coding, v.row[j]
	isUnlike := given < c.Slight[j] || c.coded(j, given) > c.High[j]
	return (isUnlike || v.residual(j, given) > v.Gross) && v.movedResidual(j) < suspicious
}

// movedResidual returns the least that an amount would have with its decimal point moved. It is infinite for any other value.
func (v *verdict) movedResidual(j int) float64 {
	c, given, least := &v.Coding, v.row[j], math.Inf(1)
	if given > 0 && (c.Slight[j] > 0 || c.LogOffset[j] > 0) {
		for _, factor := range []float64{10, 100, 1000} {
			least = min(least, v.residual(j, given*factor), v.residual(j, given/factor))
		}
	}
	return least
}

// isPredictedWell is true of a column of whose variance the others explain about three quarters.
func (m *Model) isPredictedWell(j int) bool {
	const mostUsual = 0.4 // a Gaussian's mean size at half of the column's scale
	return m.Usual[j] < mostUsual
}

// isOtherwiseOrdinary is true if none of the cells that the estimates rest on is far.
func (v *verdict) isOtherwiseOrdinary() bool {
	for j, given := range v.row {
		if !v.isAccused(j) && !v.Coding.isMissing(j, given) && isFar(v.Coding.coded(j, given)) {
			return false
		}
	}
	return true
}
