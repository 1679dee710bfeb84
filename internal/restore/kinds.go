package restore

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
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

func kindsOf(x mat.Matrix, m scale.Moments, numbers int, fractions bool) Kinds {
	k := Kinds{
		Decimals: make([]float64, numbers), Least: make([]float64, numbers),
		Low: slices.Repeat([]float64{math.Inf(-1)}, numbers), High: slices.Repeat([]float64{math.Inf(1)}, numbers),
	}
	n, d := x.Dims()
	hasFractions := make([]bool, numbers)
	atLow, atHigh, row := make([]float64, numbers), make([]float64, numbers), make([]float64, d)
	for i := range n {
		host.ReadRow(row, x, i)
		for j, v := range row[:numbers] {
			switch v {
			case m.Low[j]:
				atLow[j]++
			case m.High[j]:
				atHigh[j]++
			}
			if math.Abs(v-math.Round(v)) > 0 { // which a gap is not
				hasFractions[j] = true
			}
		}
	}
	if numbers == 0 {
		return k
	}
	findWalls(k.Low, m.Low[:numbers], slices.Min(m.Low[:numbers]), atLow, m.Count)
	findWalls(k.High, m.High[:numbers], slices.Max(m.High[:numbers]), atHigh, m.Count)
	for j := range numbers {
		if hasFractions[j] || fractions {
			const digits = 6 // of the deviation; further ones are rounding error
			k.Decimals[j] = min(digits-math.Floor(math.Log10(m.Deviation[j])), unrounded)
		}
		if m.Low[j] >= 0 && m.Count[j] > 0 {
			k.Low[j] = max(k.Low[j], 0)
			k.Least[j] = m.Low[j]
		}
	}
	return k
}

// findWalls takes a column's extreme for a wall if its values pile up there, and the whole table's if many columns end there.
func findWalls(walls, extremes []float64, overall float64, atExtreme, counts []float64) {
	const (
		fewestInPile = 3
		pileShare    = 0.05 // a Gaussian that is rounded to half deviations has under 3% at its extreme
	)
	isPile := func(count, among float64) bool { return count >= max(fewestInPile, pileShare*among) }
	ending := floats.Count(func(v float64) bool { return v == overall }, extremes)
	isCommon := isPile(float64(ending), float64(len(extremes)))
	for j, extreme := range extremes {
		if isPile(atExtreme[j], counts[j]) {
			walls[j] = extreme
		} else if isCommon {
			walls[j] = overall
		}
	}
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
