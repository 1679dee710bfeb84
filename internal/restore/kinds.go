package restore

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Kinds say what values each column of numbers can take. Otherwise a fill may lie beyond all that were seen.
type Kinds struct {
	Decimals []float64 // to which a fill is rounded; 0 for whole numbers
	// Low and High are walls, such as 0 or the ends of a rating's scale. They are infinite where there is none.
	Low, High []float64
	// Least is the lowest value of a positive column, which stands in for a fill that is not positive. Otherwise it is 0.
	Least []float64
}

// kindsOf takes a column's extreme for a wall if its values pile up there. Columns in one unit share that wall, and an image's range is one.
func kindsOf(p *profile.Profile, m scale.Moments, numbers int, fractions bool) (k Kinds) {
	lowest, highest := math.Inf(-1), math.Inf(1)
	if numbers > 0 && p.Units != profile.Mixed {
		low, high := slices.Min(m.Low[:numbers]), slices.Max(m.High[:numbers])
		for _, c := range p.Columns {
			if p.Image.Exists() || (c.AtLow > 0 && c.Low == low) {
				lowest = low
			}
			if p.Image.Exists() || (c.AtHigh > 0 && c.High == high) {
				highest = high
			}
		}
	}
	for j := range numbers {
		c, low, high, least, decimals := p.Column(j), lowest, highest, 0.0, 0.0
		if c.AtLow > 0 && !p.Image.Exists() {
			low = m.Low[j]
		}
		if c.AtHigh > 0 && !p.Image.Exists() {
			high = m.High[j]
		}
		if m.Low[j] >= 0 && m.Count[j] > 0 {
			low, least = max(low, 0), m.Low[j]
		}
		if !c.IsWhole() || fractions {
			const digits = 6 // of the deviation; further ones are rounding error
			decimals = min(digits-math.Floor(math.Log10(m.Deviation[j])), unrounded)
		}
		k.Decimals, k.Low, k.High, k.Least = append(k.Decimals, decimals), append(k.Low, low), append(k.High, high), append(k.Least, least)
	}
	return k
}

// dropNeedlessWalls frees the columns that follow exactly from the others. Their fills cannot
// overshoot, so one that passes a pile is right. Only the wall at 0 stays.
func (k Kinds) dropNeedlessWalls(held []mixture.Held, m scale.Moments) {
	const (
		exact  = 1e-3 // in deviations
		mostly = 0.75 // not always, since what a value follows from may be missing too
	)
	hits, counts := make([]float64, len(k.Low)), make([]float64, len(k.Low))
	for _, h := range held {
		if j := h.Field; j < len(counts) {
			counts[j]++
			if math.Abs(h.Estimate[0]-h.Truth[0]) < exact*m.Deviation[j] {
				hits[j]++
			}
		}
	}
	for j := range k.Low {
		if hits[j] > mostly*counts[j] {
			k.Low[j], k.High[j] = math.Inf(-1), math.Inf(1)
			if m.Low[j] >= 0 {
				k.Low[j] = 0
			}
		}
	}
}

// unrounded is so many decimals that their power of ten is no longer exact, and nothing is rounded.
const unrounded = 23

// fitted returns the value of a column's kind that is nearest to an estimate.
func (k Kinds) fitted(column int, estimate float64) float64 {
	value := estimate
	if decimals := k.Decimals[column]; decimals >= 0 && decimals < unrounded {
		power := math.Pow10(int(decimals))
		if scaled := estimate * power; !math.IsInf(scaled, 0) {
			value = math.Round(scaled)/power + 0 // adding 0 turns −0 into 0
		}
	}
	value = min(max(value, k.Low[column]), k.High[column])
	if value <= 0 && k.Least[column] > 0 {
		return k.Least[column]
	}
	return value
}
