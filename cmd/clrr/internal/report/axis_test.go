package report

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/plot"
)

func TestEveryTickSaysWhereItIs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 2000 {
		low := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
		axis := plot.Axis{Min: low, Max: low + math.Abs(low)*random.Float64()*math.Pow10(random.IntN(24)-18)}
		markAxis(&axis, trial%2 == 0)
		ticks := axis.Tick.Marker.Ticks(axis.Min, axis.Max)
		if len(ticks) < 2 {
			t.Fatalf("from %v to %v the ticks are %v", axis.Min, axis.Max, ticks)
		}
		for _, tick := range ticks {
			said, err := strconv.ParseFloat(tick.Label, 64)
			if err != nil || math.Abs(said-tick.Value) > 1e-6*(axis.Max-axis.Min) {
				t.Fatalf("from %v to %v the ticks are %v", axis.Min, axis.Max, ticks)
			}
		}
	}
}
