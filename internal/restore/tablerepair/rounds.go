package tablerepair

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
)

// The width turns a mean absolute residual into the scale of Student's t with seven degrees of freedom.
// A row with many missing cells is slow to settle, and widens.
// One wrong cell gives the whole of a short row large residuals at first. A slower pace lets the others be cleared.
var (
	gauging = jobs.Gauging{Walls: jobs.Walls{Low: -1e3, High: 1e3}, Width: 1.1, Widening: 1.5}
	judging = jobs.Judging{Evident: Evident, Pace: 0.6}
)

// suspicious is a residual, in deviations, that is not evident, but needs a second look.
const suspicious = Evident / 2

// isLinked is true of a table so narrow that one cell can have much of a say in another's estimate.
func isLinked(d int) bool {
	const widest = 256
	return d <= widest
}

// hasLongRows is true if a row has enough cells to show that it is noisy as a whole.
func hasLongRows(d int) bool {
	const fewestCells = 24
	return d >= fewestCells
}

// gains need no bound where the couplings damp the rounds.
func gains(s *Stage) []float64 {
	if isLinked(len(s.Centre)) {
		return repair.Gains(s.Basis, 1e-12)
	}
	return repair.Gains(s.Basis, repair.StableDivisor)
}

// resident is a stage on the device.
type resident struct {
	centre, basis       device.Matrix
	across              device.Matrix // the basis, stored transposed for a quicker product
	gauging             jobs.Gauging
	influence, coupling device.Matrix // empty unless the table is linked
}

func upload(w *device.Work, s *Stage) *resident {
	const mostOverMean = 3
	gain := gains(s)
	r := &resident{centre: w.Row(w.Precision, s.Centre), basis: w.Put(w.Precision, s.Basis), gauging: gauging}
	r.across = w.As(w.Precision, r.basis.T())
	r.gauging.Gain, r.gauging.Usual = w.Row(w.Precision, gain), w.Row(w.Precision, s.Usual)
	// A wrong cell adds about the same to all the other residuals of its row, so the noisy columns must not grow in proportion.
	most := mostOverMean * stat.HarmonicMean(s.Usual, nil)
	r.gauging.Common = w.Row(w.Precision, host.Map(s.Usual, func(v float64) float64 { return min(v, most) }))
	if isLinked(len(s.Centre)) {
		influence, coupling := links(s, gain)
		r.influence, r.coupling = w.Put(w.Precision, influence), w.Put(w.Precision, coupling)
	}
	return r
}

// links returns what entry k, in row k, has to do with each other entry j. The influence is its squared weight in
// j's estimate. The coupling is a third of the size of their partial correlation. Dividing j's step by 1 plus its couplings
// with the unsure entries keeps the iteration's eigenvalues below 3 (Gershgorin), however closely the columns follow each other.
func links(s *Stage, gains []float64) (influence, coupling *mat.Dense) {
	influence = host.Mul(s.Basis.T(), s.Basis)
	coupling = mat.NewDense(len(gains), len(gains), nil)
	for k := range gains {
		hat := influence.RawRowView(k)
		hat[k] = 0
		for j, h := range hat {
			coupling.Set(k, j, math.Abs(h)*math.Sqrt(gains[j]*gains[k])/couplingScale)
			hat[j] = h * h * gains[j] * gains[j]
		}
	}
	return influence, coupling
}

const couplingScale = 3

// start gives a long row any benefit, since its fill is far from settled, and its noise comes down as it settles.
// In a short one, that benefit would be the culprit's.
func start(b block, centre device.Matrix) {
	noise := 1.0
	if hasLongRows(b.Width()) {
		noise = farthest
	}
	count := b.Place.In(b.Coordinates).ColRange(0, 1) // a cell's neighbours are its whole row
	b.Norms(count, b.Start(centre, gauging.Walls, noise), device.L1)
	b.Add(b.Of(jobs.NearMissing), 1/float64(b.Width()), count, 0, b.Zeros)
}

// round sets a cell aside for a suspicious residual until the rounds have settled. It may yet be right,
// so the cells that rest on it get the benefit of its whole residual. That leaves the likeliest culprit.
func (r *resident) round(b block, round int) {
	const (
		heldRounds = 2 // in which missing entries and suspects are filled from the others, before any is judged
		// Of a Jacobi iteration, which is then stable up to an eigenvalue of 2(1 + momentum)/step.
		step, momentum = 0.6, 0.4
	)
	judging, mending := judging, jobs.Mending{Walls: gauging.Walls, Step: step, Momentum: momentum}
	if round < settledRound {
		judging.Evident, mending.Rivalry = suspicious, 1
	}
	if round < heldRounds {
		judging.Pace = 0
	}
	r.project(b)
	if !r.influence.Empty() { // an estimate is as unsure as the entries that it rests on
		b.Multiply(b.Of(jobs.Context), 1, b.Of(jobs.FillVariance), r.influence, 0)
	}
	b.Gauge(b.Entries, r.gauging)
	b.Judge(b.Entries, judging)
	if !r.coupling.Empty() {
		unsure := b.Of(jobs.Residual) // which has been used
		b.Add(unsure, 1, b.Of(jobs.Probability), -1, b.Of(jobs.Present))
		b.Add(unsure, 1, unsure, 1, b.Ones)
		b.Multiply(b.Of(jobs.Crowding), 1, unsure, r.coupling, 0)
	}
	b.Mend(b.Entries, mending)
}

// project sets the residual to (I − H)(filled − centre).
func (r *resident) project(b block) {
	residual := b.Of(jobs.Residual)
	coordinates := b.Place.In(b.Coordinates).ColRange(0, r.basis.Rows)
	b.Add(residual, 1, b.Of(jobs.Filled), -1, r.centre)
	b.Multiply(coordinates, 1, residual, r.across, 0)
	b.Multiply(residual, -1, coordinates, r.basis, 1)
}

// steady draws each estimate towards its fill, as far as it rests on other fills, whose errors it may magnify.
func steady(b block) {
	estimate, filled, brake := b.Of(jobs.Estimate), b.Of(jobs.Filled), b.Of(jobs.Crowding)
	b.Add(brake, couplingScale, brake, 1, b.Ones)
	b.Add(estimate, 1, estimate, -1, filled)
	b.Divide(estimate, estimate, brake)
	b.Add(estimate, 1, estimate, 1, filled)
}
