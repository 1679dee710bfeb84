package repair

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Coding brings a frame to the units of the rounds: (x − Centre)/Scale, or the same of its logarithm.
// Pixels have one scale, which takes their range to [0, 1]. A table's columns each get a median of 0 and a spread of 1.
type Coding struct {
	Centre, Scale []float64
	// Knee is 0, or in a skewed column the value above which the logarithm is taken. Below it the curve goes on straight.
	Knee []float64
	// Floor is the least that a column's usual miss is taken to be.
	Floor []float64
	// Low and High bound a replacement in each column of a table, in coded units.
	Low, High []float64
	// Slight is, in a column of amounts, the value below which one may have lost a digit or be a 0 for "missing". Otherwise it is 0.
	Slight []float64
	// Codes are the values that mean "missing" in each column of a table.
	Codes [][]float64

	// Atoms are the lowest and the highest value of pixels, and one between that piles up, or NaN.
	// One that is Suspect starts as damaged, so that a block of it cannot vouch for itself.
	Atoms   []float64
	Suspect []bool
	ground  float64 // the atom that most pixels have, or NaN; only while learning
}

const (
	// farthest bounds a coded value, so that its square over the least variance stays within float32.
	farthest = 1e12
	// farInTable is the coded size from which a cell starts as damaged, so that it cannot bend the first fits.
	farInTable = 6
)

func (c *Coding) isOfPixels() bool { return c.Atoms != nil }

// isMute is true if no column's values can be judged.
func (c *Coding) isMute() bool { return slices.Min(c.Floor) == farthest }

// firstMiss is a start for the usual miss: about that of a column's centre.
func (c *Coding) firstMiss() float64 {
	if c.isOfPixels() {
		return 0.1
	}
	return 1
}

func (c *Coding) coded(j int, v float64) float64 {
	if knee := c.Knee[j]; knee > 0 {
		v = bend(v, knee)
	}
	return min(max((v-c.Centre[j])/c.Scale[j], -farthest), farthest)
}

func bend(v, knee float64) float64 {
	if v > knee {
		return math.Log(v) - math.Log(knee)
	}
	return finite(v/knee - 1)
}

func (c *Coding) decoded(j int, coded float64) float64 {
	v := c.Centre[j] + c.Scale[j]*coded
	switch knee := c.Knee[j]; {
	case knee == 0:
		return finite(v)
	case v > 0:
		return finite(knee * math.Exp(v))
	default:
		return finite(knee * (v + 1))
	}
}

// clip holds a coded value within the range that a replacement may have.
func (c *Coding) clip(j int, coded float64) float64 {
	if c.isOfPixels() {
		return min(max(coded, 0), 1)
	}
	return min(max(coded, c.Low[j]), c.High[j])
}

func (c *Coding) codedAtoms() (atoms []value) {
	for a, atom := range c.Atoms {
		if !math.IsNaN(atom) {
			atoms = append(atoms, value{kind: jobs.FirstAtom + a, at: c.coded(0, atom), mayClump: c.Suspect[a], isGround: atom == c.ground})
		}
	}
	return atoms
}

// isMissing is true of a gap, and of a code for one.
func (c *Coding) isMissing(j int, v float64) bool {
	return math.IsNaN(v) || (c.Codes != nil && slices.Contains(c.Codes[j], v))
}

// isFar is true of a coded cell of a table that is out of its column's range.
func isFar(coded float64) bool { return math.Abs(coded) > farInTable }

func binOf(coded float64) (kind int) {
	return jobs.FirstBin + min(max(int(coded*jobs.Bins), 0), jobs.Bins-1)
}

// given is the planes of a frame that come before jobs.Filled.
type given struct{ values, kinds, present, chances []float64 }

// encode writes those planes.
func (c *Coding) encode(planes, frame []float64) {
	clear(planes)
	plane := func(p jobs.Plane) []float64 { return planes[int(p)*len(frame):][:len(frame)] }
	g := given{plane(jobs.Given), plane(jobs.Kind), plane(jobs.Present), plane(jobs.Chance)}
	if c.isOfPixels() {
		c.encodePixels(g, frame)
		return
	}
	for j, v := range frame {
		if c.isMissing(j, v) {
			continue
		}
		g.values[j] = c.coded(j, v)
		g.kinds[j] = jobs.FirstBin
		g.present[j] = 1
		if isFar(g.values[j]) {
			g.chances[j] = 1
		}
	}
}

// encodePixels also suspects any value beyond the range. No rate is learnt from those, and only an evident miss tells against one.
func (c *Coding) encodePixels(g given, frame []float64) {
	vector, low, high, between := host.Vector(), c.Atoms[0], c.Atoms[1], c.Atoms[2]
	vector.Affine(g.values, 1, frame, -c.Centre[0])
	vector.Quotient(g.values, g.values, c.Scale)
	vector.Clamp(g.values, g.values, farthest)
	host.TakeGapsOut(g.values, g.present)
	for j, v := range frame {
		if v > low && v < high && v != between {
			g.kinds[j] = float64(binOf(g.values[j]))
			continue
		}
		isSuspect := v < low || v > high // which leaves it unranked, as a gap is
		if atom := slices.Index(c.Atoms, v); atom >= 0 {
			g.kinds[j] = float64(jobs.FirstAtom + atom)
			isSuspect = c.Suspect[atom]
		}
		if isSuspect {
			g.chances[j] = 1
		}
	}
}
