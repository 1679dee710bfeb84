package repair

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func pixelCoding(sample *mat.Dense, channels int) Coding {
	_, d := sample.Dims()
	values := someValues(sample)
	low, high := tameRange(sample, values)
	scale := cmp.Or(finite(high-low), math.Abs(high), 1)
	c := Coding{
		Centre: slices.Repeat([]float64{low}, d),
		Scale:  slices.Repeat([]float64{scale}, d),
		Knee:   make([]float64, d),
		Atoms:  []float64{low, high, values.pileBetween(low, high)},
	}
	ink := c.findGround(values)
	isDrawn := c.isDrawn(sample, channels)
	for _, atom := range c.Atoms {
		c.Suspect = append(c.Suspect, !isDrawn && !isBackground(sample, atom) && values.shareOf(atom) < ink)
	}

	if c.isBinary(values) {
		c.Floor = slices.Repeat([]float64{farthest}, d)
		c.Suspect = make([]bool, len(c.Atoms))
		return c
	}

	const pixelFloor = 0.002 // half a level of 8 bits
	c.Floor = slices.Repeat([]float64{pixelFloor}, d)
	return c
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

// findGround sets the plain ground, if there is one. It returns the share from which a value is much of what is drawn on that, as ink is.
func (c *Coding) findGround(some sorted) (ink float64) {
	const leastGround, muchOfRest = 0.65, 0.3
	for _, atom := range c.Atoms {
		if share := some.shareOf(atom); share > leastGround {
			c.ground = atom
			return muchOfRest * (1 - share)
		}
	}
	c.ground = math.NaN()
	return 1
}

// isBinary is true where nearly every value is the lowest or the highest. Damage then has no values of its own, and looks like any edge.
func (c *Coding) isBinary(some sorted) bool {
	const mostBetween = 0.03
	return !(some.shareOf(c.Atoms[0])+some.shareOf(c.Atoms[1]) < 1-mostBetween) // nor is NaN, of no values at all
}

// someValues returns enough of the values that are present to show their distribution.
func someValues(sample *mat.Dense) sorted {
	const enough = 1 << 15
	all := sample.RawMatrix().Data
	if len(all) <= enough {
		return sortedOf(slices.Clone(all))
	}
	random := rand.New(rand.NewPCG(1, 1))
	some := make([]float64, enough)
	for i := range some {
		some[i] = all[random.IntN(len(all))]
	}
	return sortedOf(some)
}

// tameRange returns the range of the sample, less any values that a wide, empty stretch parts from the others.
func tameRange(sample *mat.Dense, some sorted) (low, high float64) {
	const (
		jump         = 10 // times as far from the median as the value before
		fewestLevels = 16 // fewer may be the noise of a dark background
	)
	if len(some) == 0 {
		return 0, 1
	}
	middle := some.quantile(0.5)
	distances := sortedOf(host.Map(some, func(v float64) float64 { return math.Abs(v - middle) }))
	tame, levels := 0.0, 0
	for at, distance := range distances {
		if distance > jump*tame && levels >= fewestLevels && 2*at > len(distances) {
			break
		}
		if distance > tame {
			levels++
		}
		tame = distance
	}
	reach := cmp.Or(math.Sqrt(jump)*tame, math.Inf(1))
	low, high = middle, middle
	for _, v := range sample.RawMatrix().Data {
		if math.Abs(v-middle) <= reach {
			low = min(low, v)
			high = max(high, v)
		}
	}
	return low, high
}

// pileBetween returns the value that is most in excess of those on either side, such as a grey patch's. It is NaN if there is none.
func (s sorted) pileBetween(low, high float64) float64 {
	const (
		leastExcess = 1.5
		deviations  = 5 // of a Poisson count, since there are hundreds of values to choose from
	)
	runs := s.runs()
	pile, most := math.NaN(), 0.0
	for at := 1; at < len(runs)-1; at++ {
		count, beside := float64(runs[at].count), float64(max(runs[at-1].count, runs[at+1].count))
		isPile := count > leastExcess*beside+deviations*math.Sqrt(beside)
		if v := runs[at].value; isPile && v > low && v < high && count-beside > most {
			pile = v
			most = count - beside
		}
	}
	return pile
}

// isBackground is true of a value that fills most of some column, or of many frames.
func isBackground(sample *mat.Dense, value float64) bool {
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
