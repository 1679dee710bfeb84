package solver

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/profile"
)

// The fast schedule stops when so many more iterations, at the present pace, would gain less than the tolerance.
// That number is the horizon.
//
// One threshold serves all errors, and an error moves by at most the threshold in a step. So where the errors differ
// much in size, the loop crosses plateaus: the small ones have settled, and the large ones are still on their way.
// The pace on a plateau is down to about a third of what would stop the loop, and a longer horizon takes it past.
const plateauLength = 10

// horizonFor returns the horizon that a problem starts with.
func horizonFor(in *Instance, weights Weights, tolerance float64) float64 {
	horizon := 20.0
	if weights.Beta > 0 {
		horizon = 8 // P and Z drift along a valley long after the objective has settled
	}
	isRough := tolerance > defaultTolerance
	if weights.Norm == device.L1 && !isRough && in.w.Anywhere(profile.UnitsOf(in.space.ColumnSpreads(in.w)) == profile.Mixed) {
		horizon *= plateauLength
	}
	return horizon
}

// horizonNow lengthens the factored loop's horizon by the signs of a plateau. Its small errors settle in so
// few steps that it would stop on plateaus which the other loop has left by then.
func (s *schedule) horizonNow(r residuals) float64 {
	const usual = 4 // what each sign reaches on data without a plateau
	errors := r.sum[statError]
	if !s.factored || errors == 0 || r.sum[statData] == 0 {
		return s.horizon
	}
	heavyTails := s.terms * s.squares / (errors * errors)  // the errors' mean square over their squared mean
	farSample := s.samples * r.largest[statError] / errors // the largest sample's over the mean one's
	heldBack := r.sum[statErrorChange] / r.sum[statData]   // E's squared step over the violation, which too large a penalty raises
	return s.horizon * min(max(heavyTails, farSample, heldBack, usual)/usual, plateauLength)
}
