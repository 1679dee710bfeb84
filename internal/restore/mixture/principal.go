package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scale"
)

// Principal returns one subspace in closed form, for samples with far more features than their number, and hardly a missing value:
// probabilistic PCA (Tipping and Bishop, 1999). There the noise gives all its directions nearly one size, so the rank needs no search.
func Principal(outer *device.Work, x mat.Matrix, m scale.Moments, categories []int) *Model {
	w := outer.Alone()
	defer w.Close()
	coding := NewCoding(m, categories)
	n, _ := x.Dims()
	d := coding.Width()
	if d == 0 {
		return &Model{Coding: coding}
	}
	zeros := make([]float64, d)
	coded := w.Put(device.Float32, host.Edited(coding.Encode(x), func(row []float64) { host.FillMissing(row, zeros) }))
	var noise float64
	svd := linalg.Truncated(w, coded, func(values []float64) int {
		squares := host.Map(values, func(v float64) float64 { return v * v })
		rank := max(min(linalg.RankAboveNoise(squares, floats.Sum(squares), d, n), n/2, d-1), 1)
		noise = max(floats.Sum(squares[rank:])/float64(max(n-rank-1, 1)*d), LeastNoise)
		return rank
	})
	basis := w.Get(svd.Basis)
	host.ScaleRows(basis, host.Map(svd.Values, func(v float64) float64 { return v / math.Sqrt(float64(n)) }))
	return &Model{Coding: coding, Mixture: Mixture{{Weight: 1, Centre: zeros, Basis: basis, Noise: slices.Repeat([]float64{noise}, d)}}}
}
