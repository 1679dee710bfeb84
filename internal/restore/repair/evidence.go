package repair

import (
	"cmp"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
)

// implausibleShares of the entries are taken as ruling a value out. The broadest is best, if it will do. An estimate
// leans a little towards its entry where that helped to fit the subspace, so a narrow share holds too few of the damaged ones.
var implausibleShares = []float64{0.25, 0.05, 0.01}

const (
	// leastDeviation holds when a value is ruled out. Few samples are fitted so closely that their detail would pass for damage.
	leastDeviation = 0.015
	// leastRate is about that of the specks in undamaged photographs. Rarer damage is found only if it is evident.
	leastRate = 3e-4
	// plainRate is more than detail ever gives.
	plainRate = 0.03
)

// implausibility ranks the contexts for a value. An atom goes by the distance alone,
// because its blocks would otherwise be missed where they have widened the deviation.
func (v value) implausibility(c *context) float64 {
	// Beyond this share of the way to the other end lie only the corners of the images, which damage may spare.
	const farEnough = 0.9
	distance := math.Abs(v.at - c.estimate)
	if v.kind == pile {
		return min(distance, farEnough/3)
	}
	if v.kind < device.FirstBin {
		return min(distance, farEnough)
	}
	return distance / max(c.deviation, leastDeviation)
}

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
		clumped    = 0.4 // the contagion from which damage is in blocks, which fall unevenly
		level      = 0.5 // of the rate in the broader share
		deviations = 2   // of a Poisson count
	)
	slices.SortStableFunc(contexts, func(a, b *context) int { return cmp.Compare(v.implausibility(b), v.implausibility(a)) })
	broad := v.evidenceIn(contexts, implausibleShares[0]*entries)
	if v.mayClump && broad.nearby > clumped*broad.room {
		return broad
	}
	for _, share := range implausibleShares[1:] {
		narrow := v.evidenceIn(contexts, share*entries)
		mostRate := (narrow.found + deviations*(math.Sqrt(narrow.found)+1)) / narrow.among
		if mostRate < level*broad.rate {
			broad = narrow
		}
	}
	return broad
}

// evidenceIn takes the first contexts that hold enough entries.
func (v value) evidenceIn(contexts []*context, enough float64) (e evidence) {
	var all, own device.Count
	for at, c := range contexts {
		if all.Entries > enough && v.implausibility(c) < v.implausibility(contexts[at-1]) {
			break
		}
		all.Add(c.all)
		own.Add(c.kinds[v.kind])
		e.expected += c.all.Entries * v.chanceIn(c)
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
