package imagerepair

import (
	"cmp"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/profile"
)

// implausibleShares of the entries are taken as ruling a value out. The broadest is best, if it will do. An estimate
// leans a little towards its entry where that helped to fit the subspace, so a narrow share holds too few of the damaged ones.
var implausibleShares = []float64{0.25, 0.05, 0.01}

const (
	// leastRate is about that of the specks in undamaged photographs. Rarer damage is found only if it is evident.
	leastRate = 3e-4
	// clumped is the contagion from which damage is in blocks.
	clumped = 0.4
	// plainRate is more than detail ever gives.
	plainRate = 0.03
)

// distance ranks the contexts for an atom. It ignores the deviation, which the atom's own blocks would have widened.
func (v value) distance(c *context) float64 {
	farEnough := 0.9 // of the range; beyond it lie only the corners of the images, which damage may spare
	if v.kind == pile {
		farEnough /= 3
	}
	return min(math.Abs(v.at-c.estimate), farEnough)
}

// surprise ranks the contexts by how many deviations they are from the value.
func (v value) surprise(c *context) float64 { return math.Abs(v.at-c.estimate) / c.cautious }

// evidence is what a value does where it is implausible.
type evidence struct {
	rate, among     float64
	found, expected float64 // entries that have the value, and that would if all were intact
	// nearby is how much more damage those entries have around them than others do, and room is how much more they could have.
	nearby, room float64
}

// evidence takes the broadest share of the contexts over which the value's rate is level. That of detail keeps falling.
func (v value) evidence(contexts []*context, entries float64) evidence {
	const (
		leastShare = 0.5 // of the rate in the broader share
		deviations = 2   // of a Poisson count
	)
	ranking := v.surprise
	if v.kind < jobs.FirstBin {
		ranking = v.distance
	}
	broad := v.evidenceIn(contexts, ranking, implausibleShares[0]*entries)
	if v.mayClump && broad.nearby > clumped*broad.room { // blocks fall unevenly
		return broad
	}
	for _, share := range implausibleShares {
		narrow := v.evidenceIn(contexts, v.surprise, share*entries)
		mostRate := (narrow.found + deviations*(math.Sqrt(narrow.found)+1)) / narrow.among
		if mostRate < leastShare*broad.rate {
			broad = narrow
		}
	}
	return broad
}

// evidenceIn takes the contexts that rank highest, until they hold enough entries.
func (v value) evidenceIn(contexts []*context, ranking func(*context) float64, enough float64) (e evidence) {
	slices.SortStableFunc(contexts, func(a, b *context) int { return cmp.Compare(ranking(b), ranking(a)) })
	var all, own jobs.Count
	for at, c := range contexts {
		if all.Entries > enough && ranking(c) < ranking(contexts[at-1]) {
			break
		}
		all.Add(c.all)
		own.Add(c.kinds[v.kind])
		e.expected += c.all.Entries * v.probabilityAt(c.estimate, c.cautious)
	}
	usual := all.Near / all.Entries
	e.rate = own.Entries / all.Entries
	e.among = all.Entries
	e.found = own.Entries
	e.nearby = own.Near - usual*own.Entries
	e.room = (1 - usual) * own.Entries
	return e
}

func (e *evidence) add(other evidence) {
	e.rate += other.rate
	e.found += other.found
	e.expected += other.expected
	e.nearby += other.nearby
	e.room += other.room
}

// showsDamage asks for twice what intact entries would give, and for more than chance would add to that.
func (e evidence) showsDamage(isSettled bool) bool {
	const deviations = 3 // of a Poisson count
	isSignificant := e.found > 2*e.expected+deviations*(math.Sqrt(e.expected)+1)
	return (isSignificant && e.rate > leastRate) || (!isSettled && e.rate > plainRate)
}

// formsLines is true of entries that are neither scattered nor solid, such as a font's shades of grey.
func (e evidence) formsLines() bool {
	const scattered, solid = 0.1, 0.55
	return e.nearby > scattered*e.room && e.nearby < solid*e.room
}

// level lowers the rates of bins that stand far above the others'. Damage that takes any value takes many,
// while the shades next to a background's cannot be ruled out anywhere.
func level(bins []evidence) {
	const usualBin, mostOverUsual = 0.6, 2
	var rates []float64
	for _, e := range bins {
		rates = append(rates, e.rate)
	}
	most := mostOverUsual * profile.Sort(rates).Quantile(usualBin)
	for b, e := range bins {
		if e.rate > most {
			bins[b].rate = most
			bins[b].found = most * e.among
		}
	}
}
