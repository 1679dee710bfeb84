package imagerepair

import (
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/restore/repair"
)

// glaring is a residual of half the range. Fine detail can be off by many deviations, so an evident residual must also be so large.
const glaring = 0.5

// The weights in a pixel's deviation are about those that maximum likelihood gives on faces, clothes and digits alike.
// Inside a hole the neighbours are guesses too, so the stencil fades, and the subspace fills the hole sooner.
var (
	gauging = jobs.Gauging{Walls: jobs.Walls{Low: 0, High: 1}, Fade: 0.3, LeastRow: 0.25, Width: 0.45, Widening: 3}
	judging = jobs.Judging{Evident: 3 * repair.Evident, LeastEvident: glaring, Pace: 1}
)

// neighbourhood is on the device. Its ring takes the mean of a pixel's eight neighbours, and its offsets are those of a stencil.
type neighbourhood struct{ ring, ringOffsets, offsets device.Matrix }

func (p Picture) upload(w *device.Work) neighbourhood {
	weights, offsets := p.ring()
	return neighbourhood{w.Put(w.Precision, weights), rowOf(w, offsets), rowOf(w, p.Offsets())}
}

func rowOf(w *device.Work, values []int) device.Matrix {
	row := make([]float64, len(values))
	for i, v := range values {
		row[i] = float64(v)
	}
	return w.Row(w.Precision, row)
}

func (n neighbourhood) mean(b repair.Block, dst, x device.Matrix) {
	b.Band(dst, x, n.ring, n.ringOffsets)
}

func (n neighbourhood) start(b repair.Block, centre device.Matrix) {
	n.mean(b, b.Of(jobs.NearMissing), b.Start(centre, gauging.Walls, 1))
}

// resident is a stage on the device.
type resident struct {
	repair.Resident
	neighbourhood
	stencil device.Matrix // empty until one is learnt
}

func (s *Stage) upload(w *device.Work, around neighbourhood) *resident {
	r := &resident{Resident: s.Upload(w, s.Gains(repair.StableDivisor), gauging, judging), neighbourhood: around}
	if s.Stencil != nil {
		r.stencil = w.Put(w.Precision, s.Stencil)
	}
	if s.Damage.Rate > 0 {
		w.Upload(r.Ratios, s.Damage.Ratios)
		r.Rate, r.Contagion = (1-s.Damage.Contagion)*s.Damage.Rate, s.Damage.Contagion
	}
	return r
}

// finishRound does the rest of a round, after Project.
func (r *resident) finishRound(b repair.Block, round int) {
	const roughness = 0.05 // the share of the variance among a pixel's neighbours that its estimate has too
	if !r.stencil.Empty() {
		b.Band(b.Of(jobs.Local), b.Of(jobs.Residual), r.stencil, r.offsets)
	}
	r.mean(b, b.Of(jobs.Near), b.Of(jobs.Probability))

	filled, context := b.Of(jobs.Filled), b.Of(jobs.Context)
	spare := b.Of(jobs.Variance) // which Weigh is about to set
	b.Times(spare, filled, filled)
	r.mean(b, context, spare)
	r.mean(b, spare, filled)
	b.Times(spare, spare, spare)
	b.Add(context, roughness, context, -roughness, spare)

	b.Weigh(r.Resident, round)
	b.Move(&r.Resident, 0)
}
