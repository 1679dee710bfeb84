package repair

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Stage is the parameters of some rounds, in coded units. With z the sample as it is filled so far,
//
//	residual = (I − H)(z − Centre),   H = Basisᵀ·Basis
//	estimate = z − residual/(1 − diag H) + Stencil·residual
//
// The first two terms are the conditional mean of each entry under probabilistic PCA. The stencil's
// weight on an entry's own residual cancels what its neighbours' residuals know of it.
type Stage struct {
	Rounds  int
	Centre  []float64
	Basis   *mat.Dense // orthogonal rows, each as long as the root of the share of its direction that is signal
	Stencil *mat.Dense // a row for each of [Picture.Offsets]; only in an image
	Usual   []float64  // each column's mean miss
	Damage  Damage
}

// widestLinked is the widest table in which one cell can have much of a say in another's estimate.
const widestLinked = 256

func (m *Model) isLinked() bool { return !m.Picture.Exists() && len(m.Coding.Centre) <= widestLinked }

// gains returns 1/(1 − diag H). Without links they are bounded, which keeps the rounds stable among many gaps.
func (m *Model) gains(s *Stage) []float64 {
	leastOthers := 0.3
	if m.isLinked() {
		leastOthers = 1e-12
	}
	return host.Map(host.ColumnDots(s.Basis, s.Basis), func(own float64) float64 { return 1 / max(1-own, leastOthers) })
}

// common returns the part of each column's usual miss that grows with the noise of its row. A wrong cell adds
// about the same to all the other misses of its row, so in a table the noisy columns must not grow in proportion.
func (m *Model) common(usual []float64) []float64 {
	const mostOverMean = 3
	if m.Picture.Exists() {
		return usual
	}
	most := mostOverMean * stat.HarmonicMean(usual, nil)
	return host.Map(usual, func(v float64) float64 { return min(v, most) })
}

// residual is the same as on the device, for one sample on the host. It works in place.
func (s *Stage) residual(z []float64) {
	floats.Sub(z, s.Centre)
	coordinates := make([]float64, s.Basis.RawMatrix().Rows)
	for p := range coordinates {
		coordinates[p] = host.Vector().Dot(z, s.Basis.RawRowView(p))
	}
	for p, coordinate := range coordinates {
		host.Vector().Axpby(z, 1, z, -coordinate, s.Basis.RawRowView(p))
	}
}

// links returns what entry k, in row k, has to do with each other entry j. The influence is its squared weight in
// j's estimate. The coupling is a third of the size of their partial correlation. Dividing j's step by 1 plus its couplings
// with the unsure entries keeps the iteration's eigenvalues below 3 (Gershgorin), however closely the columns follow each other.
func (s *Stage) links(gains []float64) (influence, coupling *mat.Dense) {
	influence = host.Mul(s.Basis.T(), s.Basis)
	coupling = mat.NewDense(len(gains), len(gains), nil)
	for k := range gains {
		hat := influence.RawRowView(k)
		hat[k] = 0
		for j, h := range hat {
			coupling.Set(k, j, math.Abs(h)*math.Sqrt(gains[j]*gains[k])/couplingScale)
			hat[j] = square(h * gains[j])
		}
	}
	return influence, coupling
}

const couplingScale = 3

// running is a stage on the device.
type running struct {
	rounds                       int
	centre, basis, across        device.Matrix // the last is the basis, stored transposed for a quicker product
	stencil, influence, coupling device.Matrix // which may be empty
	gauging                      jobs.Gauging
	judging                      jobs.Judging
}

// upload puts a stage on the device, for as long as w lives.
func (s *state) upload(w *device.Work, stage *Stage) *running {
	manner := s.model.manner()
	gains := s.model.gains(stage)
	r := &running{rounds: stage.Rounds, gauging: manner.gauging, judging: manner.judging}
	r.centre = w.Row(w.Precision, stage.Centre)
	r.basis = w.Put(w.Precision, stage.Basis)
	r.across = w.As(w.Precision, r.basis.T())
	if stage.Stencil != nil {
		r.stencil = w.Put(w.Precision, stage.Stencil)
	}
	if s.model.isLinked() {
		influence, coupling := stage.links(gains)
		r.influence = w.Put(w.Precision, influence)
		r.coupling = w.Put(w.Precision, coupling)
	}
	r.gauging.Gain = w.Row(w.Precision, gains)
	r.gauging.Usual = w.Row(w.Precision, stage.Usual)
	r.gauging.Common = w.Row(w.Precision, s.model.common(stage.Usual))
	r.judging.Ratios = w.New(1, jobs.Cells)
	if stage.Damage.Rate > 0 {
		w.Upload(r.judging.Ratios, stage.Damage.Ratios)
		r.judging.Rate = (1 - stage.Damage.Contagion) * stage.Damage.Rate
		r.judging.Contagion = stage.Damage.Contagion
	}
	return r
}
