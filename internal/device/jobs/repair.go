package jobs

import "github.com/clrr-go/lowrank/internal/device"

// Repair is a round of repair, for each sample on its own.
type Repair interface {
	// Band sets dst(i, j) = Σₖ weights(k, j)·x(i, j + offsetₖ), leaving out the columns that are
	// beyond x. The row offsets holds whole numbers. Here dst may not be x.
	Band(dst, x, weights, offsets device.Matrix)
	// Gauge, Judge and Mend are the steps of a round of repair. Their settings give the equations.
	Gauge(e Entries, g Gauging)
	Judge(e Entries, j Judging)
	Mend(e Entries, m Mending)
}

// RepairSums are the sums over samples that a repair learns from.
type RepairSums interface {
	// Autocorrelate sets entry (k, j) of the float64 dst to Σᵢ x(i, j)·x(i, j + lagₖ), or to 0 where that column is
	// beyond x. The row lags holds whole numbers that are not negative, in x's precision.
	Autocorrelate(dst, x, lags device.Matrix)
	// Tally adds up the entries of a repair by their [Cell]. It takes [Cells] counts, and overwrites them.
	// The planes that it adds are within [0, 1].
	Tally(counts []Count, e Entries)
}

// Entries is the state of a repair. A sample's row holds all its planes, side by side.
type Entries struct{ Planes device.Matrix }

// Plane is one number for each entry of each sample. kernels/planes.cuh has the same list.
type Plane int

// The planes.
const (
	Given       Plane = iota // the value, or 0 if it is missing
	Kind                     // which of [Kinds] the value is of
	Present                  // 1, or 0 if it is missing
	Probability              // of being damaged; 0 if it is missing

	Filled       // the best guess at the true value
	Move         // its last change
	FillVariance // its variance
	Row          // how noisy the rest of the sample is, as a factor

	NearMissing // the fraction of the neighbours that are missing
	Residual    // what the subspace leaves of Filled
	Local       // what the neighbours' residuals predict of it
	Near        // the neighbours' mean Probability
	Context     // the variance that the other entries add to the estimate
	Crowding    // how far the other unsure entries move with this one

	Estimate    // from the other entries
	AbsResidual // of the estimate, without its sign
	Relative    // the residual as it counts towards what is usual
	Variance    // of the residual, if the entry is intact
	Cell        // see [Cells]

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
// With near = Near + NearMissing, trust = Present − Probability, and sums along the sample,
//
//	Estimate    = Filled − gain·Residual + (1 − Fade·near⁴)·Local
//	AbsResidual = |Given − clip(Estimate)|
//	Relative    = trust·min(AbsResidual/usual, ResidualCap)
//	counted     = trust·min(AbsResidual/usual, ResidualCap·Row)
//	Row         = max(LeastRow, (Σcounted − counted + trust + RowPrior)/(Σtrust + RowPrior))
//	Variance    = (Width·(usual + (Row − 1)·common)·(1 + Widening·near))² + Context
//
// In its own Row, an entry's residual is thus taken as a usual one.
type Gauging struct {
	Walls
	Gain, Usual, Common device.Matrix // rows; Usual is positive, and Common is at most that
	Fade                float64
	LeastRow            float64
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
//	prior        = Rate + Contagion·Near
//	surprise     = (1 + min(AbsResidual²/Variance, FarthestSquare)/3)², or 1 for an atom
//	evident      = (AbsResidual²/(Evident²·Variance + LeastEvident²), held within NearestSquare and FarthestSquare)⁴
//	odds         = prior/(1 − prior)·Ratios[Cell]·surprise + evident
//	Probability += Pace·(Present·odds/(1 + odds) − Probability)
//
// The surprise is the inverse of Student's density with three degrees of freedom, but for its constant.
type Judging struct {
	Ratios                device.Matrix // a row of [Cells]
	Rate, Contagion       float64       // their sum is below 1
	Evident, LeastEvident float64
	Pace                  float64
}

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

// The kinds of value. An atom is a single value that many entries have. The others fall into equal bins of [0, 1].
const (
	Unranked  = 0 // a missing value, or one beyond the bins
	FirstAtom = 1
	Atoms     = 3
	FirstBin  = FirstAtom + Atoms
	Bins      = 16
	Kinds     = FirstBin + Bins
)

// An entry's context is the level of its estimate and that of its variance. Its cell is its kind in that context:
//
//	Cell = Kind·Contexts + ⌊Estimate·Bins + 1⌋·VarianceLevels + (−2 − ⌊log₂ Variance⌋)
//
// Both levels are taken in float32, and are held within their ranges.
const (
	EstimateLevels = Bins + 2 // with one below 0, and one above 1
	VarianceLevels = 16       // each half of the last; level 0 is from 1/4 up
	Contexts       = EstimateLevels * VarianceLevels
	Cells          = Kinds * Contexts
)

// Count is the number of entries in a cell, and the sums of two of their planes.
type Count struct{ Entries, Probability, Near float64 }

// Add joins another count to c.
func (c *Count) Add(other Count) {
	c.Entries += other.Entries
	c.Probability += other.Probability
	c.Near += other.Near
}
