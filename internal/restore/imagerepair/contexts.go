package imagerepair

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// context is the middle of one of the device's, with the entries that are in it.
type context struct {
	estimate, deviation float64
	cautious            float64 // the deviation by which a value is ruled out
	all                 jobs.Count
	kinds               [jobs.Kinds]jobs.Count
}

func contextsOf(counts []jobs.Count) []context {
	// Few samples are fitted so closely that their detail would pass for damage.
	const leastDeviation, fewEntries, mostCaution = 0.015, 20000, 4
	entries := 1.0
	for _, count := range counts {
		entries += count.Entries
	}
	least := leastDeviation * min(1+fewEntries/entries, mostCaution)

	contexts := make([]context, jobs.Contexts)
	for at := range contexts {
		c := &contexts[at]
		level, halvings := float64(at/jobs.VarianceLevels), float64(at%jobs.VarianceLevels)
		variance := math.Exp2(-halvings - 1.5)
		c.estimate = min(max((level-0.5)/jobs.Bins, 0), 1)
		c.deviation = math.Sqrt(variance)
		c.cautious = max(c.deviation, least)
		for kind := jobs.FirstAtom; kind < jobs.Kinds; kind++ {
			c.kinds[kind] = counts[kind*jobs.Contexts+at]
			c.all.Add(c.kinds[kind])
		}
	}
	return contexts
}

// value is one kind of value, in coded units.
type value struct {
	kind int
	at   float64
	// mayClump is set if it can come in blocks. Only a suspect's are found, so any other clump is part of the picture.
	mayClump bool
	// isBackgroundValue is set for the value that most pixels have. It shows through thin strokes just as its damage would, so it proves nothing alone.
	isBackgroundValue bool
}

// The kinds of the atoms.
const (
	lowest = jobs.FirstAtom + iota
	highest
	pile
)

func (v value) isExtreme() bool { return v.kind == lowest || v.kind == highest }

// probabilityAt returns how often an intact entry would take the value, by Student's t. An atom at an end of the range takes all that lies beyond.
func (v value) probabilityAt(estimate, deviation float64) float64 {
	z := math.Abs(v.at-estimate) / deviation
	if v.isExtreme() {
		return tail(z)
	}
	return peak / square(1+z*z/3) / deviation / jobs.Bins
}

// peak is the density at 0 of Student's t with three degrees of freedom, 2/(π√3), and tail is its mass beyond z.
const peak = 0.3675525969478614

func tail(z float64) float64 {
	u := z / math.Sqrt(3)
	return 0.5 - (math.Atan(u)+u/(1+u*u))/math.Pi
}

func square(x float64) float64 { return x * x }
