package imagerepair

import (
	"slices"

	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// Damage says which values damage takes, and how often. It is zero where there is no sign of any.
//
// Sharp detail also has large residuals. But damage ignores its context, so it alone takes a value
// where the other entries rule that value out. A value's rate of damage is therefore its rate there.
type Damage struct {
	Rate float64 // the share of the entries that are damaged
	// Contagion is how far an entry's prior probability follows that of its neighbours. It is near 0 for salt, and near 1 for blocks.
	Contagion float64
	// Ratios has, for each cell, how much likelier its value is from damage than from an intact entry
	// in its context. For a value in a bin, that is at a residual of 0, and the device supplies the rest.
	Ratios []float64
}

// fitDamage takes a tally.
func fitDamage(counts []jobs.Count, atoms []value, isSettled bool) Damage {
	const (
		blockEdge = 1.2 // since only five in six of the neighbours of a block's entries are in the block
		// No prior may make damage certain.
		mostContagion, mostRate = 0.9, 0.9
	)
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
	isWitnessed := false
	for _, group := range groupsOf(atoms) {
		var each []evidence
		for _, v := range group {
			each = append(each, v.evidence(used, entries))
		}
		level(each)
		var ofGroup evidence
		for _, e := range each {
			ofGroup.add(e)
		}
		isPattern := group[0].kind == pile && ofGroup.formsLines()
		if !ofGroup.showsDamage(isSettled) || isPattern {
			continue
		}
		all.add(ofGroup)
		isWitnessed = isWitnessed || !group[0].isBackgroundValue
		for at, v := range group {
			rates[v.kind] = each[at].rate
		}
	}
	if !isWitnessed {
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
type byKind [jobs.Kinds]float64

// groupsOf lists the values that are tested for damage together: each atom alone, and all the bins.
func groupsOf(atoms []value) [][]value {
	groups := slices.Collect(slices.Chunk(atoms, 1))
	var bins []value
	for bin := range jobs.Bins {
		bins = append(bins, value{kind: jobs.FirstBin + bin, at: (float64(bin) + 0.5) / jobs.Bins})
	}
	return append(groups, bins)
}

// takes reports whether damage takes a kind of value.
func (d Damage) takes(kind int) bool { return d.Rate > 0 && d.Ratios[kind*jobs.Contexts] > 0 }

// keepTo drops the kinds of value that the other's damage does not take.
func (d *Damage) keepTo(other Damage) {
	if other.Rate == 0 {
		*d = Damage{}
	}
	for kind := range len(d.Ratios) / jobs.Contexts {
		if !other.takes(kind) {
			clear(d.Ratios[kind*jobs.Contexts:][:jobs.Contexts])
		}
	}
}
