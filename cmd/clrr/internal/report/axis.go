package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// markAxis chooses an axis's ticks. It is logarithmic only if it spans enough to have some.
func markAxis(axis *plot.Axis, logarithmic bool) {
	if size := math.Abs(axis.Max); axis.Min <= axis.Max && axis.Max-axis.Min < 1e-6*size { // a flat line
		axis.Min, axis.Max = axis.Min-0.1*size, axis.Max+0.1*size
	}
	axis.Tick.Marker = plot.TickerFunc(roundTicks)
	if logarithmic && axis.Min > 0 && axis.Max > 10*axis.Min {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
	}
}

// roundTicks are a few multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / 5))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6 {
			step *= factor
		}
	}
	digits := max(4, 1+int(math.Ceil(math.Log10(max(-low, high)/step))))
	for i := range 7 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, tick(v, digits))
		}
	}
	return ticks
}

func decadeTicks(low, high float64) (ticks []plot.Tick) {
	first, last := int(math.Ceil(math.Log10(low))), int(math.Floor(math.Log10(high)))
	for exponent := first; exponent <= last; exponent += 1 + (last-first)/7 {
		for _, factor := range []float64{0.3, 1, 3} {
			if v := factor * math.Pow10(exponent); v >= low && v <= high && (factor == 1 || first == last) {
				ticks = append(ticks, tick(v, 4))
			}
		}
	}
	return ticks
}

func tick(value float64, digits int) plot.Tick {
	return plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', digits, 64)}
}
