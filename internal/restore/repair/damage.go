package repair

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// damageModel tells damage from detail. An intact entry misses its estimate by
// Student's t, with a variance that is a row's factor times a column's. A
// damaged one takes its value from a histogram, whatever its estimate.
//
// Sharp detail also misses its estimate. But only damage strikes just as often
// where the estimate leaves no doubt, so each value's rate of damage is capped
// by how often it occurs where it is least plausible.
type damageModel struct {
	*state
	rounds            int
	low, span         float64
	rowVar, columnVar []float64
	flagged, cap      [bins]float64 // entries of each value that seem damaged, and that may be
}

// The lowest and the highest value have bins of their own, since saturation is common.
const (
	inner = 64
	bins  = inner + 2
)

func newDamageModel(s *state) *damageModel {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range s.x {
		if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	return &damageModel{state: s, low: low, span: max(high-low, 1e-300), rowVar: make([]float64, s.n), columnVar: make([]float64, s.d)}
}

func (m *damageModel) bin(v float64) int {
	switch position := (v - m.low) / m.span; {
	case position <= 1e-9:
		return 0
	case position >= 1-1e-9:
		return bins - 1
	default:
		return 1 + int(position*inner)
	}
}

// each calls do on the entries that are present.
func (m *damageModel) each(do func(i, j, at int, v float64)) {
	m.w.Check()
	for i := range m.n {
		for j, v := range m.x[i*m.d:][:m.d] {
			if !math.IsNaN(v) {
				do(i, j, i*m.d+j, v)
			}
		}
	}
}

// update sets each entry's chance of being damaged.
func (m *damageModel) update() {
	m.rounds++
	damaged, present := m.fitVariances()
	intactShare := 1 - floats.Sum(damaged[:])/present
	prior := min(0.5, 0.005*present/bins) // entries of each value that are taken as damaged before any is seen
	var mass, all [bins]float64
	contexts := newContexts(m)
	m.each(func(i, j, at int, v float64) {
		variance, miss, b := m.rowVar[i]*m.columnVar[j], v-m.estimate[at], m.bin(v)
		deviation, tail := math.Sqrt(variance), 1+miss*miss/variance
		others := damaged[b]
		if m.chance[at] > 0.5 { // an entry is no evidence for itself
			others--
		}
		density := (others + prior) / present * inner / m.span
		if b == 0 || b == bins-1 {
			density *= 2 // these bins are single values
		}
		chance := density / (density + intactShare*2/(math.Pi*deviation*tail*tail))
		m.chance[at], mass[b], all[b] = float32(chance), mass[b]+chance, all[b]+1
		contexts.add(m.estimate[at], math.Sqrt(m.columnVar[j]), b) // not the row's factor, which damage itself can raise
	})
	m.flagged, m.cap = mass, contexts.caps(all)
	for b, beside := range map[int]int{0: 1, bins - 1: bins - 2} {
		switch {
		case all[b] > 0.25*present:
			m.spareBackground(contexts, b, m.cap[b]/room/present)
		case all[b] < 0.05*present && all[b] > 4*all[beside] && mass[b] > 0.6*all[b]:
			// Saturation can fall unevenly, as a block does. So an extreme that is rare, stands alone and mostly misses has no cap.
			m.cap[b] = all[b]
		}
	}
	m.applyCaps()
}

// spareBackground bounds the chances of a common value by Bayes' rule: damage
// explains only its own rate of that value, out of the rate among like entries.
func (m *damageModel) spareBackground(c *contexts, b int, rate float64) {
	m.each(func(_, j, at int, v float64) {
		if m.bin(v) == b {
			cell := c.cell(m.estimate[at], math.Sqrt(m.columnVar[j]))
			m.chance[at] = min(m.chance[at], float32(1.25*rate*cell.total/cell.counts[b]))
		}
	})
}

// fitVariances measures the misses of the entries that seem intact, and counts the others by value.
func (m *damageModel) fitVariances() (damaged [bins]float64, present float64) {
	clear(m.rowVar)
	clear(m.columnVar)
	var expected [bins]float64
	rowCount, columnCount := make([]float64, m.n), make([]float64, m.d)
	m.each(func(i, j, at int, v float64) {
		b := m.bin(v)
		if present, expected[b] = present+1, expected[b]+float64(m.chance[at]); m.chance[at] > 0.5 {
			damaged[b]++
			return
		}
		square := (v - m.estimate[at]) * (v - m.estimate[at])
		m.rowVar[i], m.columnVar[j], rowCount[i], columnCount[j] = m.rowVar[i]+square, m.columnVar[j]+square, rowCount[i]+1, columnCount[j]+1
	})
	// Damage of ordinary values often lands near the truth. Once much of it is plain to see, the doubtful entries count too.
	if floats.Sum(damaged[1:bins-1]) > 0.02*present && m.rounds > 2 {
		copy(damaged[1:bins-1], expected[1:])
	}
	const prior = 8 // entries of the overall variance, which steady a short row or column
	overall := max(floats.Sum(m.rowVar)/max(floats.Sum(rowCount), 1), 1e-12*m.span*m.span, 1e-100)
	for i, count := range rowCount {
		m.rowVar[i] = (m.rowVar[i]/overall + prior) / (count + prior)
	}
	for j, count := range columnCount {
		m.columnVar[j] = (m.columnVar[j]+prior*overall)/(count+prior) + 0.02*overall
	}
	return damaged, max(present, 1)
}

// applyCaps lowers the odds of each value until its chances add up to its cap. The least plausible entries keep theirs.
func (m *damageModel) applyCaps() {
	const steps = 48
	var counts [bins][steps]float64 // by the odds' power of two
	m.each(func(_, _, at int, v float64) {
		if b, chance := m.bin(v), float64(m.chance[at]); m.flagged[b] > m.cap[b] {
			_, exponent := math.Frexp(chance / max(1-chance, 1e-9))
			counts[b][min(max(exponent+steps/3, 0), steps-1)]++
		}
	})
	var factors [bins]float64
	for b := range factors {
		total := func() (sum float64) {
			for step, count := range counts[b] {
				odds := factors[b] * math.Ldexp(0.7, step-steps/3)
				sum += count * odds / (1 + odds)
			}
			return sum
		}
		for factors[b] = 1; total() > m.cap[b] && factors[b] > 1e-9; {
			factors[b] *= 0.8
		}
	}
	m.each(func(_, _, at int, v float64) {
		chance, factor := float64(m.chance[at]), factors[m.bin(v)]
		m.chance[at] = float32(factor * chance / (factor*chance + 1 - chance))
	})
}

func (m *damageModel) isExtreme(v float64) bool { return m.bin(v) == 0 || m.bin(v) == bins-1 }
