package imagerepair

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// resident is a Gaussian on the device, as one round uses it.
type resident struct {
	round         int
	centre, basis device.Matrix
	across        device.Matrix // the basis, stored transposed for a quicker product
	spread        device.Matrix // how much each value's fit varies, beside the mean of all
	// The ridge on each code, and the inverse of the diagonal of the codes' system.
	ridge, preconditioner device.Matrix

	stencil filter        // without its weight on the value itself
	own     device.Matrix // which is here, less the value's own part in the fit
	usual   device.Matrix // the scale of contrast for each value's residual
	unit    float64       // in which a detector takes differences
}

// upload returns the Gaussian for each round. The ridge starts so stiff that only a few directions are free, and no patch is fitted.
// It ends as that of probabilistic PCA.
func (g *Gaussian) upload(w *device.Work, p Picture) (rounds []resident) {
	const freeAtFirst = 6
	shares := g.signalShares()
	noises := host.Map(shares, func(share float64) float64 { return max(1-share, linalg.Rounding) })
	variances := host.ColumnDots(host.ScaledRows(g.Basis, host.Inverse(noises)), g.Basis)
	mean := cmp.Or(stat.Mean(variances, nil), 1)

	r := resident{centre: w.Row(w.Precision, g.Centre), basis: w.Put(w.Precision, g.Basis)}
	r.across = w.As(w.Precision, r.basis.T())
	r.spread = w.Row(w.Precision, host.Map(variances, func(variance float64) float64 { return variance / (variance + mean) }))
	for round := range Rounds {
		if round == 0 {
			r.take(w, p, g.Details[0], g.gains())
		} else if round == ridgeRounds && len(g.Details) > 1 {
			r.take(w, p, g.Details[1], g.gains())
		}
		stiffness := math.Pow(noises[min(freeAtFirst, g.Rank()-1)], min(float64(round)/(ridgeRounds-1), 1)-1)
		ridge := host.Map(noises, func(noise float64) float64 { return stiffness * noise })
		r.round, r.ridge = round, w.Row(w.Precision, ridge)
		r.preconditioner = w.Row(w.Precision, host.Inverse(floats.AddTo(ridge, ridge, shares)))
		rounds = append(rounds, r)
	}
	return rounds
}

func (r *resident) take(w *device.Work, p Picture, d Detail, gains []float64) {
	const unitOverUsual = 8
	stencil := host.Clone(d.Stencil)
	own := stencil.RawRowView(slices.Index(p.Offsets(), 0))
	floats.Sub(own, gains)
	floats.AddConst(1, own)
	r.own = w.Row(w.Precision, own)
	clear(own)
	r.stencil = filter{w.Put(w.Precision, stencil), rowOf(w, p.Offsets())}

	usual := max(stat.Mean(d.Usual, nil), halfLevel)
	r.usual, r.unit = w.Row(w.Precision, host.Map(d.Usual, func(own float64) float64 { return 2*own + usual })), unitOverUsual*usual
}
