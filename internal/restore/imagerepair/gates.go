package imagerepair

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// tail is the distribution of intact frames' evidence. Above the highest few it is taken to be exponential.
type tail struct {
	falling []float64
}

// level returns the evidence that the given share of the frames would pass.
func (t tail) level(share float64) float64 {
	const highest, fewest, mostOverMedian, leastScale = 0.05, 10, 5, 1
	n := len(t.falling)
	count := min(max(int(highest*float64(n)), fewest), n-1)
	if passing := int(share * float64(n)); passing >= count {
		return t.falling[min(passing, n-1)]
	}
	for count > 1 && t.falling[count-1] == 0 {
		count--
	}
	// A frame that is damaged after all would lengthen the tail without bound, so no excess counts for more than a few times the median.
	excesses := host.Map(t.falling[:count], func(e float64) float64 { return e - t.falling[count] })
	most := mostOverMedian * max(excesses[count/2], leastScale)
	mean := stat.Mean(host.Map(excesses, func(excess float64) float64 { return min(excess, most) }), nil)
	return t.falling[count] + max(mean, leastScale)*max(math.Log(float64(count)/float64(n)/share), 0)
}

// tailOf takes the frames that are kept.
func tailOf(evidence []float64, isKept func(frame int) bool) tail {
	falling := append(labels.Pick(evidence, labels.Where(len(evidence), isKept)), 0, 0)
	slices.SortFunc(falling, func(a, b float64) int { return cmp.Compare(b, a) })
	return tail{falling}
}

// tails returns those of each round and each kind, from the frames as they are repaired.
// A witness to a kind that is too rare to have been repaired is left out, if it lies beyond the tail of the others.
// It is then not among the ordinary frames either, since a subspace that had seen it would explain its damage.
func (l *learner) tails() (tails [][Kinds]tail, ordinary []int) {
	all, d := l.intact.Dims()
	n := min(all, fewFrames(d))
	evidence := make([][Kinds][]float64, Rounds)
	for round := range evidence {
		evidence[round] = [Kinds][]float64{make([]float64, n), make([]float64, n)}
	}
	l.examineAll(l.intact, n, func(frame, round int, e Evidence) {
		evidence[round][Specks][frame], evidence[round][Patches][frame] = e[Specks], e[Patches]
	}, func(int, finding) {})

	const byChance = 0.1 // that any intact frame lies beyond
	isDamaged := make([]bool, all)
	for kind, last := range evidence[Rounds-1] {
		isWitness := func(i int) bool { return slices.Contains(l.witnesses[kind], i) }
		end := tailOf(last, func(i int) bool { return !isWitness(i) }).level(byChance / float64(n))
		for i, e := range last {
			isDamaged[i] = isDamaged[i] || (isWitness(i) && e > end)
		}
	}
	isOrdinary := func(i int) bool { return !isDamaged[i] }
	for _, ofRound := range evidence {
		tails = append(tails, [Kinds]tail{tailOf(ofRound[Specks], isOrdinary), tailOf(ofRound[Patches], isOrdinary)})
	}
	return tails, labels.Where(all, isOrdinary)
}

// The shares of intact frames that may pass the first round's gate, which sets their cost, and of intact images that may pass the last.
// Specks give so much evidence that theirs can be far smaller.
var (
	firstShares = Evidence{Specks: 0.02, Patches: 0.12}
	falseAlarms = Evidence{Specks: 0.0005, Patches: 0.006}
)

// gates returns those at which so many intact images together have the chance of a false alarm that one may have. From round
// to round, half as many frames pass. A kind that nearly all frames have needs no gate, since few intact ones are left to harm.
func (l *learner) gates(tails [][Kinds]tail, images int) []Evidence {
	gates := make([]Evidence, Rounds)
	for kind, prevalence := range l.prevalence {
		last := falseAlarms[kind] / float64(images*l.Picture.framesInImage())
		if prevalence > 0 {
			last = max(square(square(prevalence)), falseAlarms[kind])
		}
		for round := range Rounds - 1 {
			if gates[round][kind] = tails[round][kind].level(max(math.Ldexp(firstShares[kind], -round), last)); isLikely(prevalence) {
				gates[round][kind] = -1 // which lets on even those without evidence so far
			}
		}
		gates[Rounds-1][kind] = tails[Rounds-1][kind].level(last)
	}
	return gates
}

// spare raises a model's last gate above the evidence of some of the frames, for each kind that is not established.
// The tails are those of frames that the subspace has not seen, and one that it has may differ.
func (l *learner) spare(m *Model, frames []int) {
	const rounding = 1.01
	raised := m.Gates[Rounds-1]
	note := func(_, round int, e Evidence) {
		for kind, prevalence := range l.prevalence {
			if round == Rounds-1 && prevalence == 0 {
				raised[kind] = max(raised[kind], rounding*e[kind])
			}
		}
	}
	m.examine(l.w, host.Pick(l.intact, frames), examination{&m.Gaussian, m.Gates, note, func(int, finding) {}}, l.report)
	m.Gates[Rounds-1] = raised
}
