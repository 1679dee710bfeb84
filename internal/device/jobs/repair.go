package jobs

import "github.com/clrr-go/lowrank/internal/device"

// Repair is a round of the repair of a table, for each sample on its own.
type Repair interface {
	// Gauge, Judge and Mend are the steps of a round of repair. Their settings give the equations.
	Gauge(e Entries, g Gauging)
	Judge(e Entries, j Judging)
	Mend(e Entries, m Mending)
}

// Entries is the state of a repair. A sample's row holds all its planes, side by side.
type Entries struct{ Planes device.Matrix }

// Plane is one number for each entry of each sample. kernels/planes.cuh has the same list.
type Plane int

// The planes.
const (
	Given       Plane = iota // the value, or 0 if it is missing
	Present                  // 1, or 0 if it is missing
	Probability              // of being damaged; 0 if it is missing

	Filled       // the best guess at the true value
	Move         // its last change
	FillVariance // its variance
	Row          // how noisy the rest of the sample is, as a factor

	NearMissing // the fraction of the sample that is missing
	Residual    // what the subspace leaves of Filled
	Context     // the variance that the other entries add to the estimate
	Crowding    // how far the other unsure entries move with this one

	Estimate    // from the other entries
	AbsResidual // of the estimate, without its sign
	Relative    // the residual as it counts towards what is usual
	Variance    // of the residual, if the entry is intact

	Planes = iota
)

// Width returns how many entries a sample has.
func (e Entries) Width() int { return e.Planes.Cols / Planes }

// Of returns the view of one plane.
func (e Entries) Of(p Plane) device.Matrix {
	return e.Planes.ColRange(int(p)*e.Width(), int(p+1)*e.Width())
}

// RowRange returns the samples [start, end).
func (e Entries) RowRange(start, end int) Entries { return Entries{e.Planes.RowRange(start, end)} }

// Walls bound estimates and fills. Below, clip holds a value within them.
type Walls struct{ Low, High float64 }

// Gauging is for the step that estimates each entry, and its residual's variance if it were intact.
// With trust = Present − Probability, and sums along the sample,
//
//	Estimate    = Filled − gain·Residual
//	AbsResidual = |Given − clip(Estimate)|
//	Relative    = trust·min(AbsResidual/usual, ResidualCap)
//	counted     = trust·min(AbsResidual/usual, ResidualCap·Row)
//	Row         = max(1, (Σcounted − counted + trust + RowPrior)/(Σtrust + RowPrior))
//	Variance    = (Width·(usual + (Row − 1)·common)·(1 + Widening·NearMissing))² + Context
//
// In its own Row, an entry's residual is thus taken as a usual one.
type Gauging struct {
	Walls
	Gain, Usual, Common device.Matrix // rows; Usual is positive, and Common is at most that
	Width               float64
	Widening            float64
}

// The constants of Gauge.
const (
	// ResidualCap keeps what is usual finite until a quarter of the trusted entries are grossly wrong.
	ResidualCap = 4
	// RowPrior is so many entries with a usual residual, which steady a short row.
	RowPrior = 8
)

// Judging is for the step that gives each entry its probability of being damaged.
//
//	odds         = (AbsResidual²/(Evident²·Variance), held within NearestSquare and FarthestSquare)⁴
//	Probability += Pace·(Present·odds/(1 + odds) − Probability)
type Judging struct{ Evident, Pace float64 }

// These keep the odds, and the powers of the probabilities, within the normal numbers of float32. Subnormal ones are slow.
const (
	NearestSquare  = 1e-2
	FarthestSquare = 1e6
)

// Mending is for the step that moves each entry towards its estimate, as far as it is unsure.
//
//	unsure       = 1 − Present + Probability
//	Move         = Step·(clip(Given) + unsure·(clip(Estimate) − clip(Given)) − Filled)/(1 + Crowding) + Momentum·unsure·Move
//	Filled      += Move
//	FillVariance = unsure·min(Variance + Rivalry·Present·AbsResidual², 1)
type Mending struct {
	Walls
	Step, Momentum float64
	Rivalry        float64
}
