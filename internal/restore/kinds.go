package restore

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Kind says what values a column of numbers can take.
type Kind struct {
	Decimals  float64 // to which a value is rounded; 0 for whole numbers
	Low, High float64 // the range
	// Exact is the deviation below which the other columns fix a fill exactly, or 0 if they never do. Such a fill may be any number.
	// It is infinite if the column had too few values to show a range.
	Exact    float64
	IsDate   bool
	Levels   []float64 // all the values, if the column has a closed set of them with gaps between
	Piles    []Pile
	Marginal Marginal // empty unless it has ties, and is to be drawn from
}

// kindsOf describes the numbers by their moments, and by a sample of their rows. With fractions, a fill need only be in its range.
func kindsOf(p *profile.Profile, m scale.Moments, sample *mat.Dense, numbers int, fractions bool) []Kind {
	kinds := make([]Kind, numbers)
	var darkest, brightest float64
	if p.Image.Exists() && numbers > 0 {
		darkest, brightest = slices.Min(m.Low[:numbers]), slices.Max(m.High[:numbers])
	}
	for j := range kinds {
		c, k := p.Column(j), &kinds[j]
		k.Low, k.High, k.IsDate = m.Low[j], m.High[j], c.Kind == profile.Date
		if p.Image.Exists() {
			k.Low, k.High = darkest, brightest
		} else if !fractions && !k.IsDate {
			k.Levels = levelsOf(sample, j)
		}
		if c.HasFewValues() && k.Levels == nil {
			k.Exact = math.Inf(1)
		}
		if !c.IsWhole() || fractions {
			const digits = 6 // of the deviation; further ones are rounding error
			k.Decimals = min(digits-math.Floor(math.Log10(m.Deviation[j])), unrounded)
		}
	}
	return kinds
}

// levelsOf returns a column's distinct values if a new one is unlikely, and if rounding would not keep to them anyway.
// The share of the values that were seen only once estimates how likely a new one is (Good, 1953).
func levelsOf(sample *mat.Dense, j int) []float64 {
	const mostLevels, mostUnseen = 1000, 0.05
	counts, present := map[float64]int{}, 0
	for i := 0; i < sample.RawMatrix().Rows && len(counts) <= mostLevels; i++ {
		if v := sample.At(i, j); !math.IsNaN(v) {
			counts[v]++
			present++
		}
	}
	levels, once, isWhole := make([]float64, 0, len(counts)), 0, true
	for v, count := range counts {
		levels = append(levels, v)
		isWhole = isWhole && v == math.Round(v)
		if count == 1 {
			once++
		}
	}
	slices.Sort(levels)
	if len(levels) < 2 || len(levels) > mostLevels || float64(once) > max(mostUnseen*float64(present), 1) || 2*len(levels) > present {
		return nil
	}
	if isWhole && levels[len(levels)-1]-levels[0] < float64(len(levels)) {
		return nil
	}
	return levels
}

// endsByChance reports whether the logarithms of a column reach as far up as a Gaussian's would. Its highest value is then no limit, and
// the next may be several times as high. If k values were expected beyond it, the chance of none is e⁻ᵏ.
func endsByChance(column []float64) bool {
	const mostExpected = 7
	logs := host.Map(profile.Sort(column), math.Log)
	mean, deviation := stat.PopMeanStdDev(logs, nil)
	return float64(len(logs))*distuv.Normal{Mu: mean, Sigma: deviation}.Survival(logs[len(logs)-1]) < mostExpected
}

// unrounded is so many decimals that their power of ten is no longer exact, and nothing is rounded.
const unrounded = 23

// fill returns what a cell gets for an estimate: a pile if that is likeliest, and else the nearest value.
func (k *Kind) fill(estimate, deviation float64) float64 {
	value := k.nearest(estimate)
	for _, pile := range k.Piles {
		if estimate >= pile.From && estimate <= pile.To {
			value = pile.Value
		}
	}
	return k.unlessExact(value, estimate, deviation)
}

// draw returns what a cell gets for a draw from the mixture.
func (k *Kind) draw(drawn, deviation float64) float64 {
	value := drawn
	if len(k.Marginal.From) > 0 {
		value = k.Marginal.at(drawn)
	}
	return k.unlessExact(k.nearest(value), drawn, deviation)
}

// replacement is fill for a cell of a repaired table, of which only its column is known to follow exactly from the others, or not.
func (k *Kind) replacement(estimate float64, isExact bool) float64 {
	if isExact && len(k.Levels) == 0 && (estimate > 0 || k.Low < 0) {
		return k.rounded(estimate)
	}
	return k.fill(estimate, math.Inf(1))
}

// unlessExact returns the value, unless an exact estimate rules it out. Even that keeps a positive column so.
func (k *Kind) unlessExact(value, estimate, deviation float64) float64 {
	const allowed = 3 // deviations
	rounded := k.rounded(estimate)
	isRuledOut := math.IsInf(k.Exact, 1) || (deviation < k.Exact && math.Abs(value-rounded) > allowed*deviation)
	if isRuledOut && (rounded > 0 || k.Low < 0) {
		return rounded
	}
	return value
}

// widest is the largest deviation that a value can have within the range (Popoviciu).
func (k *Kind) widest() float64 {
	if k.Exact > 0 || !(k.High > k.Low) {
		return math.Inf(1)
	}
	return k.High/2 - k.Low/2
}

// nearest returns the value of this kind that is nearest to an estimate.
func (k *Kind) nearest(estimate float64) float64 {
	if len(k.Levels) == 0 {
		return min(max(k.rounded(estimate), k.Low), k.High)
	}
	at, _ := slices.BinarySearch(k.Levels, estimate)
	if at == len(k.Levels) || (at > 0 && estimate < k.Levels[at-1]/2+k.Levels[at]/2) {
		at--
	}
	return k.Levels[at]
}

func (k *Kind) rounded(estimate float64) float64 {
	if k.IsDate {
		return profile.DateOf(profile.DayOf(estimate))
	}
	if k.Decimals >= 0 && k.Decimals < unrounded {
		power := math.Pow10(int(k.Decimals))
		if scaled := estimate * power; !math.IsInf(scaled, 0) {
			return math.Round(scaled)/power + 0 // adding 0 turns −0 into 0
		}
	}
	return estimate
}
