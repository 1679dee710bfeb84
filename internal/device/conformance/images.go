package conformance

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

func filters(t *trial, n, d int) {
	const scale = 0.7
	offsets := []float64{-400, -8, -1, 0, 2, 31}
	x, guide, weights := t.input(n, d), t.input(n, d), t.input(len(offsets), d)
	sumOver := func(damping func(i, j, column int) float64) func(i, j int) float64 {
		return func(i, j int) (sum float64) {
			for k, offset := range offsets {
				if column := j + int(offset); column >= 0 && column < d {
					sum += weights.want.At(k, j) * x.want.At(i, column) / damping(i, j, column)
				}
			}
			return sum
		}
	}
	images, dst := jobs.Of[jobs.Images](t.Work), t.output(t.Precision, n, d)
	images.Band(dst.Matrix, x.Matrix, weights.Matrix, t.Row(t.Precision, offsets))
	t.expect("Band", dst, sumOver(func(_, _, _ int) float64 { return 1 }))
	images.Bilateral(dst.Matrix, x.Matrix, guide.Matrix, weights.Matrix, t.Row(t.Precision, offsets), scale)
	t.expect("Bilateral", dst, sumOver(func(i, j, column int) float64 {
		return 1 + math.Abs(guide.want.At(i, column)-guide.want.At(i, j))/scale
	}))
}

func activations(t *trial, n, d int) {
	x, y := t.place(t.Precision, tabulate(n, d, func(_, _ int) float64 { return float64(t.random.IntN(801)-400) / 16 })), t.input(1, d)
	scale := t.place(t.Precision, tabulate(n, 1, func(i, _ int) float64 { return float64(1 + i%5) }))
	images, dst := jobs.Of[jobs.Images](t.Work), t.output(t.Precision, n, d)
	images.Contrast(dst.Matrix, x.Matrix, y.Matrix, scale.Matrix)
	t.expect("Contrast", dst, func(i, j int) float64 { return 1 / (1 + scale.want.At(i, 0)/math.Abs(x.want.At(i, j)-y.want.At(0, j))) })
	images.Clip(dst.Matrix, x.Matrix, -3, 0.5)
	t.expect("Clip", dst, func(i, j int) float64 { return min(max(x.want.At(i, j), -3), 0.5) })
	images.Logistic(dst.Matrix, x.Matrix)
	t.expect("Logistic", dst, func(i, j int) float64 {
		return (1 + math.Tanh(min(max(x.want.At(i, j), -jobs.MostLogit), jobs.MostLogit)/2)) / 2
	})
}

func perceptron(t *trial, n, d int) {
	x, first, second, last := t.input(d, n), t.input(7, d), t.input(12, 7), t.input(2, 12)
	rectified := func(a, b mat.Matrix) *mat.Dense {
		var product mat.Dense
		product.Mul(a, b)
		product.Apply(func(_, _ int, v float64) float64 { return max(v, 0) }, &product)
		return &product
	}
	var want mat.Dense
	want.Mul(last.want, rectified(second.want, rectified(first.want, x.want)))
	dst, hidden := t.output(t.Precision, 2, n), []device.Matrix{t.New(7, n), t.New(12, n)}
	jobs.Of[jobs.Images](t.Work).Perceive(dst.Matrix, x.Matrix, []device.Matrix{first.Matrix, second.Matrix, last.Matrix}, hidden)
	t.expect("Perceive", dst, want.At)
}

func autocorrelation(t *trial, n, d int) {
	lags := []float64{0, 1, 8, 400}
	x, dst := t.input(n, d), t.output(device.Float64, len(lags), d)
	jobs.Of[jobs.ImageSums](t.Work).Autocorrelate(dst.Matrix, x.Matrix, t.Row(t.Precision, lags))
	t.expect("Autocorrelate", dst, func(k, j int) float64 {
		if column := j + int(lags[k]); column < d {
			return mat.Dot(x.want.ColView(j), x.want.ColView(column))
		}
		return 0
	})
}
