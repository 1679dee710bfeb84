package repair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// These tell when a repair would do harm.

// isTwoValued is true of binary data, in which damage takes no values of its own.
func (m *damageModel) isTwoValued() bool {
	return !slices.ContainsFunc(m.x, func(v float64) bool { return !math.IsNaN(v) && !m.isExtreme(v) })
}

// seesOnlyDetail reports whether many entries miss their estimates, but few as damage would.
func (m *damageModel) seesOnlyDetail() bool {
	allowed := 0.0
	for b, flagged := range m.flagged {
		allowed += min(flagged, m.cap[b])
	}
	return floats.Sum(m.flagged[:]) > 2*allowed && allowed < 0.01*float64(len(m.x))
}

// removesTheSignal reports whether what seems damage has a pattern of its own. A weak
// one counts if it is much of the data, as strokes on a plain ground are. A strong one is a
// small group's own values, unless they are saturated, as a block's are.
func (s *state) removesTheSignal() bool {
	changed, saturated := 0, 0
	for at, v := range s.x {
		if !math.IsNaN(v) && s.chance[at] >= leastChance {
			if changed++; s.damage.isExtreme(v) {
				saturated++
			}
		}
	}
	if 5*changed > len(s.x)-floats.Count(math.IsNaN, s.x) {
		return s.patternOfChanges() > 0.15
	}
	return 2*saturated < changed && s.patternOfChanges() > 0.7
}

// patternOfChanges returns the share of the changes' variance that they predict of each other.
func (s *state) patternOfChanges() float64 {
	changes := &state{w: s.w, n: s.n, d: s.d, filled: make([]float64, len(s.x)), estimate: make([]float64, len(s.x))}
	for at, v := range s.x {
		if !math.IsNaN(v) {
			changes.filled[at] = min(max(v-s.filled[at], -10), 10)
		}
	}
	changes.predict(model{rank: max(min(s.n, s.d)/10, 1)})
	floats.Sub(changes.estimate, changes.filled)
	size := func(values []float64) float64 { return floats.Norm(s.moments(values).Deviation, 2) }
	return 1 - math.Pow(size(changes.estimate)/size(changes.filled), 2)
}
