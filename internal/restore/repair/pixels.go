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

func pixelCoding(sample *mat.Dense) Coding {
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
	for _, atom := range c.Atoms {
		c.Suspect = append(c.Suspect, !isBackground(sample, atom) && !c.isInk(values, atom))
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

// isInk is true of a value that makes up much of what is drawn on a plain ground, as in text.
func (c *Coding) isInk(some sorted, atom float64) bool {
	const leastGround, muchOfRest = 0.7, 0.3
	share := func(value float64) float64 {
		return float64(floats.Count(func(v float64) bool { return v == value }, some)) / float64(len(some))
	}
	ground := max(share(c.Atoms[0]), share(c.Atoms[1]))
	return ground > leastGround && share(atom) > muchOfRest*(1-ground)
}

// isBinary is true where nearly every value is the lowest or the highest. Damage then has no values of its own, and looks like any edge.
func (c *Coding) isBinary(some sorted) bool {
	const mostBetween = 0.03
	between := floats.Count(func(v float64) bool { return v != c.Atoms[0] && v != c.Atoms[1] }, some)
	return float64(between) <= mostBetween*float64(len(some))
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
