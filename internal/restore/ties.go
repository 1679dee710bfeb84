package restore

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
)

// No Gaussian has ties, so what a column's ties mean for its fills and its draws is learnt from the held-out entries.

// Pile is a value that is likelier than all others together, for a cell whose estimate is from From to To.
type Pile struct{ Value, From, To float64 }

// findPiles tries 0 and the ends of the range.
func (k *Kind) findPiles(held []mixture.Held) {
	for _, value := range slices.Compact([]float64{k.Low, 0, k.High}) {
		if pile, exists := pileOf(value, held); exists {
			k.Piles = append(k.Piles, pile)
		}
	}
}

// pileOf finds the stretch of estimates in which the value outnumbers the others by most, if that is by more than chance.
// It sorts the held entries.
func pileOf(value float64, held []mixture.Held) (_ Pile, exists bool) {
	slices.SortFunc(held, func(a, b mixture.Held) int { return cmp.Compare(a.Estimate[0], b.Estimate[0]) })
	var best, current struct{ start, end, lead int }
	for at, h := range held { // Kadane's algorithm
		if current.lead <= 0 {
			current.start, current.lead = at, 0
		}
		current.end = at + 1
		if current.lead--; h.Truth[0] == value {
			current.lead += 2
		}
		if current.lead > best.lead {
			best = current
		}
	}
	if best.lead*best.lead <= 4*(best.end-best.start) { // two deviations of a fair coin's lead
		return Pile{}, false
	}
	// An estimate that is nearer to the value than these were is as sure.
	return Pile{value, min(held[best.start].Estimate[0], value), max(held[best.end-1].Estimate[0], value)}, true
}

// Marginal maps the mixture's draws for a column to the column's own values. It joins the quantiles
// of draws for the held-out entries to those of their true values, so draws then pile up as often as those do.
type Marginal struct{ From, To []float64 }

// fewestForMarginal held-out entries show the share of a pile to about a tenth.
const fewestForMarginal = 20

// marginalOf takes quantiles that are evenly spaced for a Gaussian, so that they follow the tails too.
func marginalOf(drawn []float64, held []mixture.Held) (m Marginal) {
	const reach, step = 3, 0.125 // in deviations
	draws, truths := profile.Sort(drawn), make(profile.Sorted, len(held))
	for at, h := range held {
		truths[at] = h.Truth[0]
	}
	slices.Sort(truths)
	for z := -reach + 0.0; z <= reach; z += step {
		share := distuv.UnitNormal.CDF(z)
		m.From, m.To = append(m.From, draws.Quantile(share)), append(m.To, truths.Quantile(share))
	}
	return m
}

// at interpolates, and is level beyond the ends.
func (m Marginal) at(v float64) float64 {
	above, _ := slices.BinarySearch(m.From, v)
	if above == 0 || above == len(m.From) {
		return m.To[max(above-1, 0)]
	}
	below := above - 1
	share := (v/2 - m.From[below]/2) / (m.From[above]/2 - m.From[below]/2)
	return m.To[below] + 2*share*(m.To[above]/2-m.To[below]/2)
}
