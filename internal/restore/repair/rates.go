package repair

import (
	"cmp"
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device"
)

// Damage says which values damage takes, and how often. It is zero where there is no sign of any.
//
// Sharp detail also misses its estimate. But damage ignores its context, so it alone takes a value
// where the other entries rule that value out. A value's rate of damage is therefore its rate there.
type Damage struct {
	Rate float64 // the share of the entries that are damaged
	// Contagion is how far an entry's prior chance follows that of its neighbours. It is near 0 for salt, and near 1 for blocks.
	Contagion float64
	// Ratios has, for each cell, how much likelier its value is from damage than from an intact entry
	// in its context. For a value in a bin, that is at a miss of 0, and the device supplies the rest.
	Ratios []float64
}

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
	// The neighbours of a block's entry are damaged five times in six, and none may make damage certain.
	blockEdge, mostContagion = 1.2, 0.9
	mostRate                 = 0.9
)

// context is the middle of one of the device's, with the entries that are in it.
type context struct {
	estimate, deviation float64
	all                 device.Count
	kinds               [device.Kinds]device.Count
}

func contextsOf(counts []device.Count) []context {
	contexts := make([]context, device.Contexts)
	for at := range contexts {
		c := &contexts[at]
		level, halvings := float64(at/device.VarianceLevels), float64(at%device.VarianceLevels)
		variance := math.Exp2(-halvings - 1.5)
		c.estimate = min(max((level-0.5)/device.Bins, 0), 1)
		c.deviation = math.Sqrt(variance)
		for kind := device.FirstAtom; kind < device.Kinds; kind++ {
			c.kinds[kind] = counts[kind*device.Contexts+at]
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
}

// The kinds of the atoms.
const (
	lowest = device.FirstAtom + iota
	highest
	pile
)

func (v value) isExtreme() bool { return v.kind == lowest || v.kind == highest }

// chanceIn returns how often an intact entry would take the value, by Student's t. An atom at an end of the range takes all that lies beyond.
func (v value) chanceIn(c *context) float64 {
	deviation := max(c.deviation, leastDeviation)
	z := math.Abs(v.at-c.estimate) / deviation
	if v.isExtreme() {
		return tail(z)
	}
	return peak / square(1+z*z/3) / deviation / device.Bins
}

// peak is the density at 0 of Student's t with three degrees of freedom, 2/(π√3), and tail is its mass beyond z.
const peak = 0.3675525969478614

func tail(z float64) float64 {
	u := z / math.Sqrt(3)
	return 0.5 - (math.Atan(u)+u/(1+u*u))/math.Pi
}

func square(x float64) float64 { return x * x }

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

// fitDamage takes a tally.
func fitDamage(counts []device.Count, atoms []value, isSettled bool) Damage {
	contexts := contextsOf(counts)
	var used []*context
	entries := 0.0
	for at := range contexts {
		if c := &contexts[at]; c.all.Entries > 0 {
			used = append(used, c)
			entries += c.all.Entries
		}
	}
	if entries == 0 {
		return Damage{}
	}

	var rates byKind
	var all evidence
	for _, group := range groupsOf(atoms) {
		var ofGroup evidence
		for _, v := range group {
			e := v.evidence(used, entries)
			rates[v.kind] = e.rate
			ofGroup.add(e)
		}
		isPattern := group[0].kind == pile && ofGroup.formsLines()
		if ofGroup.showsDamage(isSettled) && !isPattern {
			all.add(ofGroup)
		} else {
			clear(rates[group[0].kind:][:len(group)])
		}
	}
	if all.rate == 0 {
		return Damage{}
	}
	d := Damage{Rate: min(all.rate, mostRate)}
	if all.room > 0 {
		d.Contagion = min(max(blockEdge*all.nearby/all.room, 0), mostContagion)
	}
	d.Ratios = d.ratiosOf(contexts, atoms, rates)
	return d
}

// byKind has a number for each kind of value.
type byKind [device.Kinds]float64

// groupsOf lists the values that are tested for damage together: each atom alone, and all the bins.
func groupsOf(atoms []value) [][]value {
	groups := slices.Collect(slices.Chunk(atoms, 1))
	var bins []value
	for bin := range device.Bins {
		bins = append(bins, value{kind: device.FirstBin + bin, at: (float64(bin) + 0.5) / device.Bins})
	}
	return append(groups, bins)
}

// takes reports whether damage takes a kind of value.
func (d Damage) takes(kind int) bool { return d.Rate > 0 && d.Ratios[kind*device.Contexts] > 0 }

// keepTo drops the kinds of value that the other's damage does not take.
func (d *Damage) keepTo(other Damage) {
	if other.Rate == 0 {
		*d = Damage{}
	}
	for kind := range len(d.Ratios) / device.Contexts {
		if !other.takes(kind) {
			clear(d.Ratios[kind*device.Contexts:][:device.Contexts])
		}
	}
}
