package imagerepair

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/repair"
)

// Coding takes the pixels' range to [0, 1].
type Coding struct {
	Range float64 // from the first atom
	Floor float64 // the least that a usual residual is taken to be, in coded units

	// Atoms are the lowest and the highest value, and one between that piles up, or NaN.
	// One that is Suspect starts as damaged, so that a block of it cannot vouch for itself.
	Atoms      []float64
	Suspect    []bool
	background float64 // the atom that most pixels have, or NaN; only while learning
}

func newCoding(sample *mat.Dense, p *profile.Profile) Coding {
	const halfLevel = 0.002 // of 8 bits
	values, low, high := profile.SomeValues(sample), p.Column(0).Low, p.Column(0).High
	c := Coding{
		Range: cmp.Or(profile.Finite(high-low), math.Abs(high), 1), Floor: halfLevel,
		Atoms: []float64{low, high, pileBetween(values, low, high)}, Suspect: make([]bool, jobs.Atoms),
	}
	foreground := c.findBackground(values)
	if c.isBinary(values) {
		c.Floor = repair.Farthest
	} else if !c.isDrawn(sample, p.Image.Channels) {
		for a, atom := range c.Atoms {
			c.Suspect[a] = !fillsBackground(sample, atom) && values.Share(atom) < foreground
		}
	}
	return c
}

func (c *Coding) coded(v float64) float64 { return (v - c.Atoms[0]) / c.Range }

func (c *Coding) decoded(coded float64) float64 { return profile.Finite(c.Atoms[0] + c.Range*coded) }

func clip(coded float64) float64 { return min(max(coded, 0), 1) }

func (c *Coding) codedAtoms() (atoms []value) {
	for a, atom := range c.Atoms {
		if !math.IsNaN(atom) {
			atoms = append(atoms, value{kind: jobs.FirstAtom + a, at: c.coded(atom), mayClump: c.Suspect[a], isBackgroundValue: atom == c.background})
		}
	}
	return atoms
}

func binOf(coded float64) (kind int) {
	return jobs.FirstBin + min(max(int(coded*jobs.Bins), 0), jobs.Bins-1)
}

// encode also suspects any value beyond the range. No rate is learnt from those, and only an evident residual tells against one.
func (c *Coding) encode(g repair.Coded, frame []float64) {
	vector, low, high, between := host.Vector(), c.Atoms[0], c.Atoms[1], c.Atoms[2]
	for j, v := range frame {
		g.Values[j] = c.coded(v)
	}
	vector.Clamp(g.Values, g.Values, repair.Farthest)
	host.MaskMissing(g.Values, g.Present)
	for j, v := range frame {
		if v > low && v < high && v != between {
			g.Kinds[j] = float64(binOf(g.Values[j]))
			continue
		}
		isSuspect := v < low || v > high // which leaves it unranked, as a missing value is
		if atom := slices.Index(c.Atoms, v); atom >= 0 {
			g.Kinds[j] = float64(jobs.FirstAtom + atom)
			isSuspect = c.Suspect[atom]
		}
		if isSuspect {
			g.Probabilities[j] = 1
		}
	}
}

// isDrawn is true of images that are made of flat patches, as cartoons and screenshots are. A block is nothing odd in them.
func (c *Coding) isDrawn(sample *mat.Dense, channels int) bool {
	const flatShare, enoughRows = 0.6, 200 // above the half that enlarging a photograph twice gives
	n, _ := sample.Dims()
	var equal, all float64
	for i := 0; i < n; i += 1 + n/enoughRows {
		row := sample.RawRowView(i)
		for j, v := range row[channels:] {
			if math.IsNaN(v+row[j]) || slices.Contains(c.Atoms, v) || slices.Contains(c.Atoms, row[j]) {
				continue
			}
			all++
			if v == row[j] {
				equal++
			}
		}
	}
	return equal > flatShare*all
}

// findBackground sets the plain background, if there is one. It returns the share from which a value is much of the foreground.
func (c *Coding) findBackground(some profile.Sorted) (foreground float64) {
	const leastBackground, muchOfRest = 0.65, 0.3
	for _, atom := range c.Atoms {
		if share := some.Share(atom); share > leastBackground {
			c.background = atom
			return muchOfRest * (1 - share)
		}
	}
	c.background = math.NaN()
	return 1
}

// isBinary is true where nearly every value is the lowest or the highest. Damage then has no values of its own, and looks like any edge.
func (c *Coding) isBinary(some profile.Sorted) bool {
	const mostBetween = 0.03
	return !(some.Share(c.Atoms[0])+some.Share(c.Atoms[1]) < 1-mostBetween) // nor is NaN, of no values at all
}

// pileBetween returns the value that is most in excess of those on either side, such as a grey patch's. It is NaN if there is none.
func pileBetween(s profile.Sorted, low, high float64) float64 {
	const (
		leastExcess = 1.5
		deviations  = 5 // of a Poisson count, since there are hundreds of values to choose from
	)
	runs := s.Runs()
	pile, most := math.NaN(), 0.0
	for at := 1; at < len(runs)-1; at++ {
		count, beside := float64(runs[at].Count), float64(max(runs[at-1].Count, runs[at+1].Count))
		isPile := count > leastExcess*beside+deviations*math.Sqrt(beside)
		if v := runs[at].Value; isPile && v > low && v < high && count-beside > most {
			pile = v
			most = count - beside
		}
	}
	return pile
}

// fillsBackground is true of a value that fills most of some column, or of many frames.
func fillsBackground(sample *mat.Dense, value float64) bool {
	const (
		most       = 2.0 / 3
		manyFrames = 0.02
	)
	n, d := sample.Dims()
	inColumn, frames := make([]float64, d), 0.0
	for i := range n {
		count := 0.0
		for j, v := range sample.RawRowView(i) {
			if v == value {
				inColumn[j]++
				count++
			}
		}
		if count > most*float64(d) {
			frames++
		}
	}
	return floats.Max(inColumn) > most*float64(n) || frames > manyFrames*float64(n)
}
