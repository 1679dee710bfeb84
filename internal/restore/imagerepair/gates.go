package imagerepair

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// tail is the distribution of intact frames' evidence.
type tail struct {
	falling []float64
}

// level returns the evidence that the given share of new frames would pass. The kth highest of n is passed by k in n + 1, whatever the distribution.
// Beyond the very highest the tail is taken to be exponential, at the scale that the highest √n show.
func (t tail) level(share float64) float64 {
	n := len(t.falling)
	passing := share * float64(n+1)
	if passing >= 1 {
		return t.falling[min(int(passing), n)-1]
	}
	count := int(math.Sqrt(float64(n)))
	excess := stat.Mean(t.falling[:count], nil) - t.falling[count]
	return t.falling[0] - max(excess, 1)*math.Log(passing)
}

func tailOf(evidence []float64) tail {
	falling := append(slices.Clone(evidence), 0, 0)
	slices.SortFunc(falling, func(a, b float64) int { return cmp.Compare(b, a) })
	return tail{falling}
}

// tails returns those of each round and each kind, from the first n frames as they are repaired.
func (l *learner) tails(n int) (tails [Rounds][Kinds]tail) {
	var evidence [Rounds][Kinds][]float64
	for round := range evidence {
		evidence[round] = [Kinds][]float64{make([]float64, n), make([]float64, n)}
	}
	l.examineAll(l.intact, n, func(frame, round int, e Evidence) {
		evidence[round][Specks][frame], evidence[round][Patches][frame] = e[Specks], e[Patches]
	}, func(int, finding) {})
	for round, all := range evidence {
		tails[round] = [Kinds]tail{tailOf(all[Specks]), tailOf(all[Patches])}
	}
	return tails
}

// The shares of intact frames that may pass the first round's gate for patches, which sets their cost, and of intact images that may pass the last.
// Specks give so much evidence that their shares can be far smaller.
const firstShare, falseAlarms, rarerSpecks = 0.18, 0.009, 10

// gates returns those at which so many intact images together have the chance of a false alarm that one may have. From round
// to round, half as many frames pass. A kind that nearly all frames have needs no gate, since few intact ones are left to harm.
func (l *learner) gates(tails [Rounds][Kinds]tail, images int) []Evidence {
	gates := make([]Evidence, Rounds)
	for kind, prevalence := range l.prevalence {
		allowed := [Kinds]float64{Specks: 1.0 / rarerSpecks, Patches: 1}[kind]
		last := allowed * falseAlarms / float64(images*l.Picture.framesInImage())
		if prevalence > 0 {
			last = max(square(prevalence), allowed*falseAlarms)
		}
		for round := range Rounds - 1 {
			if gates[round][kind] = tails[round][kind].level(max(math.Ldexp(allowed*firstShare, -round), last)); isLikely(prevalence) {
				gates[round][kind] = -1 // which lets on even those without evidence so far
			}
		}
		gates[Rounds-1][kind] = tails[Rounds-1][kind].level(last)
	}
	return gates
}

// spare raises a model's last gate for each kind that is not established, until only those of the given frames pass in which it is plain.
func (l *learner) spare(m *Model) {
	const rounding = 1.01
	others, spared := scale.MomentsOf(l.w, l.intact), make([]Evidence, l.given.RawMatrix().Rows)
	m.examine(l.w, l.given, examination{gaussian: &m.Gaussian, gates: m.Gates, use: func(i int, f finding) {
		for kind, prevalence := range l.prevalence {
			if prevalence == 0 && !f.suspicion(kind, l.given.RawRowView(i), others).standsAlone() {
				spared[i][kind] = rounding * f.evidence[kind]
			}
		}
	}}, l.report)
	last := &m.Gates[Rounds-1]
	for _, e := range spared {
		last[Specks], last[Patches] = max(last[Specks], e[Specks]), max(last[Patches], e[Patches])
	}
}
