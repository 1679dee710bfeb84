package score

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// PSNR is the peak signal-to-noise ratio in decibels, with the original's range
// as the peak, over the entries that both have. It is at most 200.
func PSNR(x, original mat.Matrix) float64 {
	got, low, high := host.Clone(x).RawMatrix().Data, math.Inf(1), math.Inf(-1)
	residuals := got[:0]
	for at, want := range host.Clone(original).RawMatrix().Data {
		if residual := got[at] - want; !math.IsNaN(residual) {
			residuals, low, high = append(residuals, residual), min(low, want), max(high, want)
		}
	}
	length := floats.Norm(residuals, 2)
	if length == 0 {
		return 200
	}
	return min(max(20*math.Log10((high-low)*math.Sqrt(float64(len(residuals)))/length), -200), 200)
}
