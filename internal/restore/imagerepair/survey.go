package imagerepair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// This file finds the damage that the training frames have themselves.

// leastPrevalence is the share of the frames that must bear witness to a kind of damage, to establish it.
// In undamaged sets of very varied things, such as clothes, up to 4% bear false witness.
const leastPrevalence = 0.08

// suspicion is what a frame may have of one kind of damage.
type suspicion struct {
	probabilities []float64
	strength      float64 // the length of the vector of the log odds, as far as those pass that of leastProbability
	isWitness     bool    // it can hardly be the frame's own detail
	isPlain       bool    // it is a patch of a single level, or specks that are far stronger than a witness must be
}

// standsAlone is true of damage that needs no other witness.
func (s suspicion) standsAlone() bool { return s.isWitness && s.isPlain }

// suspicion takes that of one kind from a finding. The moments are those of all the frames.
//
// Unusual detail is suspected too. But damage ignores the image, so it misses its estimates by about as much as it would miss any other
// frame. A witness must also be strong: specks for their number, and a patch for the size of the frame, unless it is flat.
func (f finding) suspicion(kind int, frame []float64, others scale.Moments) suspicion {
	const strongSpeck, strongPatch = 3, 1.75
	s := suspicion{probabilities: slices.Clone(f.damage[kind])}
	var likely []float64
	var here, elsewhere float64
	for j, p := range s.probabilities {
		if p > leastProbability {
			s.strength += square(min(logit(p), jobs.MostLogit) - logit(leastProbability))
		}
		if isLikely(p) {
			likely = append(likely, frame[j])
			here += square(frame[j] - f.estimates[j])
			elsewhere += square(frame[j]-others.Mean[j]) + square(others.Deviation[j])
		}
	}
	if s.strength = math.Sqrt(s.strength); len(likely) == 0 || (kind == Patches && isDrawing(frame)) {
		return s
	}
	count, size := float64(len(likely)), float64(len(frame))
	if kind == Specks {
		excess := s.strength - strongSpeck*math.Sqrt(count)
		s.isWitness, s.isPlain = excess > 0 && !f.isTail(frame, count/size) && here/count > square(min(2*stepOf(frame), 0.5)), excess > 2*strongSpeck
	} else {
		values := profile.Sort(likely)
		s.isPlain = count > leastArea*size && values.Share(values.Quantile(0.5)) > nearlyAll
		s.isWitness = s.isPlain || s.strength > strongPatch*math.Sqrt(size)
	}
	s.isWitness = s.isWitness && 2*here > elsewhere
	return s
}

// isTail is true of a share of suspects that may be only the tail of a noise that all the frame's values have.
func (f finding) isTail(frame []float64, share float64) bool {
	const most, deviations = 0.03, 5
	residuals := make([]float64, len(frame))
	host.Vector().Distance(residuals, frame, f.estimates)
	residuals = slices.DeleteFunc(residuals, math.IsNaN)
	return share < most && floats.Max(residuals) < deviations*host.Spread(residuals)
}

// stepOf returns the least between two of a frame's levels. Values that are off by only a step or two are noise, as the counts of a dim image are.
func stepOf(frame []float64) float64 {
	runs, step := profile.Sort(slices.DeleteFunc(slices.Clone(frame), math.IsNaN)).Runs(), 1.0
	for at := 1; at < len(runs); at++ {
		step = min(step, runs[at].Value-runs[at-1].Value)
	}
	return step
}

func isLikely(probability float64) bool { return probability > 0.5 }

func logit(p float64) float64 { return math.Log(p / (1 - p)) }

func square(x float64) float64 { return x * x }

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
	l.condemnEnds(suspicions[Specks])
	l.isOnlySalt, l.commonest = l.levelsOf(suspicions[Specks])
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
		if s.probabilities == nil || !(isEstablished || s.standsAlone()) {
			continue
		}
		known, found := l.known.RawRowView(i), slices.Clone(l.given.RawRowView(i))
		for j, p := range s.probabilities {
			if l.isTakenOut(kind, p, found[j]) {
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

// isTakenOut decides on a value that has a kind of damage with probability p. A speck that was left would be taught
// as intact, which harms more than the loss of an intact value. So less likely ones go too, and most of all at an end of the range.
func (l *learner) isTakenOut(kind int, p, value float64) bool {
	const leastBetween = 0.33
	switch {
	case kind == Patches:
		return isLikely(p)
	case isBetween(value) && value != l.commonest:
		return p > leastBetween && !l.isOnlySalt && l.commonest == 0
	default:
		return p > leastProbability
	}
}

// condemnEnds takes all values at an end of the range for specks, if nearly all are. Those that were overlooked would lead the subspace of dim images.
func (l *learner) condemnEnds(specks []suspicion) {
	for _, end := range []float64{0, 1} {
		var places []*float64
		likely := 0.0
		for i, s := range specks {
			for j, v := range l.given.RawRowView(i)[:len(s.probabilities)] {
				if math.Abs(clip(v)-end) < halfLevel {
					places, likely = append(places, &s.probabilities[j]), likely+host.Indicator(isLikely(s.probabilities[j]))
				}
			}
		}
		for at := 0; at < len(places) && likely > nearlyAll*float64(len(places)); at++ {
			*places[at] = 1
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

// levelsOf reports whether hardly any of the specks lie between black and white. Otherwise it returns the level that most of those have, or 0.
func (l *learner) levelsOf(specks []suspicion) (isOnlySalt bool, commonest float64) {
	var between []float64
	all := 0.0
	for i, s := range specks {
		for j, v := range l.given.RawRowView(i)[:len(s.probabilities)] {
			if all += host.Indicator(isLikely(s.probabilities[j])); isLikely(s.probabilities[j]) && isBetween(v) {
				between = append(between, v)
			}
		}
	}
	if len(between) == 0 || float64(len(between)) < leastPrevalence*all {
		return true, 0
	}
	levels := profile.Sort(between)
	if median := levels.Quantile(0.5); levels.Share(median) > 0.5 {
		return false, median
	}
	return false, 0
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
