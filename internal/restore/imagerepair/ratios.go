package imagerepair

import (
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// atomRoom corrects an atom's measured rate of damage, which is about a fifth too low: a damaged entry helped to fit
// its own estimate, so it is less often ruled out. Damage beyond the rate would be counted as intact.
const atomRoom = 1.3

// ratiosOf returns [Damage.Ratios]. How often an intact entry is an atom is counted in each context,
// since no density would say that a background is always black, or that no face is ever pure white.
func (d Damage) ratiosOf(contexts []context, atoms []value, rates byKind) []float64 {
	const (
		// Each context gets one more intact entry, which is an atom at most so many times as often as any is.
		mostOverUsual = 3
		// Where an atom has a large residual, a count may be damage that has vouched for itself. Text has 8 times Student's tail.
		mostOverTail  = 10
		rarest        = 1e-9
		leastOrdinary = 0.02 // the share that is left to the bins, even in a background
	)
	intact := make([]byKind, len(contexts))
	var overall byKind
	for at := range contexts {
		intact[at] = d.intactIn(&contexts[at], atoms, rates)
		floats.Add(overall[:], intact[at][:])
	}
	everything := floats.Sum(overall[:]) + 1

	ratios := make([]float64, jobs.Cells)
	for at := range contexts {
		c, entries := &contexts[at], floats.Sum(intact[at][:])+1
		ordinary := 1.0
		for _, atom := range atoms {
			byTail := atom.probabilityAt(c.estimate, c.deviation)
			prior := min(byTail, mostOverUsual*overall[atom.kind]/everything)
			share := min((intact[at][atom.kind]+prior+rarest)/entries, mostOverTail*byTail)
			ratios[atom.kind*jobs.Contexts+at] = atomRoom * rates[atom.kind] / d.Rate / share
			ordinary -= share
		}
		inRange := 1 - tail(c.estimate/c.deviation) - tail((1-c.estimate)/c.deviation)
		share := max(ordinary, leastOrdinary) / inRange * peak / c.deviation / jobs.Bins
		for kind := jobs.FirstBin; kind < jobs.Kinds; kind++ {
			ratios[kind*jobs.Contexts+at] = rates[kind] / d.Rate / share
		}
	}
	return ratios
}

// intactIn counts the intact entries of each kind. Suspects would stay so for ever if only the probabilities were heeded. So
// the atoms that damage does not account for are intact too, as far as other values run up to them, as they do to a true extreme.
func (d Damage) intactIn(c *context, atoms []value, rates byKind) (intact byKind) {
	const mostOverBeside = 4 // the digits' white is over twice as common as the bin below it
	for kind, count := range c.kinds {
		intact[kind] = max(count.Entries-count.Probability, 0)
	}
	damaged := (1-d.Contagion)*d.Rate*c.all.Entries + d.Contagion*c.all.Near
	for _, atom := range atoms {
		if !atom.isExtreme() {
			continue
		}
		unaccounted := c.kinds[atom.kind].Entries - atomRoom*damaged*rates[atom.kind]/d.Rate
		intact[atom.kind] = max(intact[atom.kind], min(unaccounted, mostOverBeside*intact[binOf(atom.at)]))
	}
	return intact
}
