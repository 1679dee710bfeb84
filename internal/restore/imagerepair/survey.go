package imagerepair

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// This file finds the damage that the training frames have themselves.

// leastPrevalence is the share of the frames that must bear witness to a kind of damage, to establish it.
// In undamaged sets of very varied things, such as clothes, up to 4% bear false witness.
const leastPrevalence = 0.08

// survey examines the first n frames, and takes out of them the kinds of damage that are established.
// Whether that holds for the given kinds is decided anew.
func (l *learner) survey(n int, kinds ...int) {
	others, estimates := scale.MomentsOf(l.w, host.RowRange(l.intact, 0, n)), make([][]float64, n)
	suspicions := [Kinds][]suspicion{make([]suspicion, n), make([]suspicion, n)}
	l.examineAll(l.given, n, func(int, int, Evidence) {}, func(i int, f finding) {
		estimates[i] = slices.Clone(f.estimates)
		for kind := range Kinds {
			suspicions[kind][i] = f.suspicion(kind, l.given.RawRowView(i), others)
		}
	})
	for i := range n {
		estimates[i] = l.Picture.suspectBlank(&suspicions[Patches][i], l.given.RawRowView(i), estimates[i], others.Mean)
	}
	l.spareImages(suspicions[Specks])
	l.levels = levelsOf(l.given, suspicions[Specks])
	weighPatches(suspicions[Patches])

	l.known.Copy(l.given)
	for kind, all := range suspicions {
		l.witnesses[kind] = len(labels.Where(n, func(i int) bool { return all[i].isWitness }))
		isEstablished, share := l.prevalence[kind] > 0, float64(l.witnesses[kind])/float64(n)
		if slices.Contains(kinds, kind) {
			l.prevalence[kind] = share * host.Indicator(l.witnessed(kind, n) > leastPrevalence)
		} else if isEstablished {
			l.prevalence[kind] = max(l.prevalence[kind], share)
		}
		l.found[kind] = nil
		l.remove(kind, all)
	}
	for i, estimate := range estimates {
		l.intact.SetRow(i, l.known.RawRowView(i))
		if estimate != nil {
			host.FillMissing(l.intact.RawRowView(i), estimate)
		}
	}
}

// witnessed returns the share of n frames that are witnesses, less the few that chance may give a small set.
func (l *learner) witnessed(kind, n int) float64 {
	const byChance = 3
	return float64(l.witnesses[kind]-min(byChance, n/2)) / float64(n)
}

func (l *learner) hasDamage() bool { return l.prevalence != [Kinds]float64{} }

// remove takes suspected values out of what is known, and keeps them to plant. Of a kind that is not established, it only takes out what is plain.
func (l *learner) remove(kind int, all []suspicion) {
	isEstablished := l.prevalence[kind] > 0
	for i, s := range all {
		if s.probabilities == nil || (!isEstablished && !s.standsAlone()) {
			continue
		}
		known, found := l.known.RawRowView(i), slices.Clone(l.given.RawRowView(i))
		for j, p := range s.probabilities {
			if (kind == Patches && isLikely(p)) || (kind == Specks && l.levels.takeOut(found[j], p)) {
				known[j] = math.NaN()
			} else {
				found[j] = math.NaN()
			}
		}
		if isEstablished && (s.isWitness || kind == Patches || l.Telltale > 0) {
			l.found[kind] = append(l.found[kind], found)
		}
	}
}

// A false suspicion that is taken out is never taught as intact, and so confirms itself. The rest of this file clears the usual ones.

// spareImages clears the specks of each image that has none in most of its tiles. They are its own, as the dots of a plot are.
func (l *learner) spareImages(specks []suspicion) {
	votes := map[int]float64{}
	for i, s := range specks {
		votes[l.imageOf[i]] += host.Indicator(s.isWitness) - 0.5
	}
	for i := range specks {
		if l.Picture.Tile > 0 && votes[l.imageOf[i]] <= 0 {
			specks[i] = suspicion{}
		}
	}
}

// weighPatches clears each patch that is neither flat nor half as strong as the median witness. If most witnesses are flat, it keeps only the flat ones.
func weighPatches(patches []suspicion) {
	var strengths []float64
	flat := 0
	for _, s := range patches {
		if s.isWitness {
			strengths, flat = append(strengths, s.strength), flat+int(host.Indicator(s.isPlain))
		}
	}
	least := math.Inf(1)
	if 2*flat < len(strengths) {
		least = host.Median(strengths) / 2
	}
	for i, s := range patches {
		if !s.isPlain && s.strength < least {
			patches[i] = suspicion{}
		}
	}
}
