package jobs

import (
	"math"

	"github.com/clrr-go/lowrank/internal/device"
)

// Images are the filters and the activations of the repair of images, for each image on its own.
//
// A filter has a row of weights for each of its offsets, which are a row of whole numbers.
// Its sum leaves out the columns that are beyond x, and its dst may not be an input.
type Images interface {
	// Band sets dst(i, j) = Σₖ weights(k, j)·x(i, j + offsetₖ).
	Band(dst, x, weights, offsets device.Matrix)
	// Bilateral is Band, with each term divided by 1 + |guide(i, j + offsetₖ) − guide(i, j)|/scale.
	Bilateral(dst, x, guide, weights, offsets device.Matrix, scale float64)

	// Contrast sets dst = |x − y|/(|x − y| + scale). A y or a positive scale with one row or one column is repeated to fit.
	Contrast(dst, x, y, scale device.Matrix)
	// Clip sets dst = x, held within [low, high].
	Clip(dst, x device.Matrix, low, high float64)
	// Logistic sets dst = 1/(1 + e⁻ˣ), with x held within ±[MostLogit].
	Logistic(dst, x device.Matrix)
	// Perceive takes each column of x through the layers of a perceptron, to a column of dst. [PerceiveInSteps] is its plain form.
	// The hidden have room for all layers but the last, and may be left as they are.
	Perceive(dst, x device.Matrix, layers, hidden []device.Matrix)
}

// PerceiveInSteps multiplies by each layer in turn, and sets what is negative to 0 between them. It keeps the hidden values.
func PerceiveInSteps(k device.Kernels, dst, x device.Matrix, layers, hidden []device.Matrix) {
	for layer, next := range hidden {
		k.Multiply(next, 1, layers[layer], x, 0)
		Of[Images](k).Clip(next, next, 0, math.MaxFloat32)
		x = next
	}
	k.Multiply(dst, 1, layers[len(hidden)], x, 0)
}

// MostLogit keeps the products of a few probabilities within the normal numbers of float32. Subnormal ones are slow.
const MostLogit = 16

// ImageSums are the sums over images that their repair learns from.
type ImageSums interface {
	// Autocorrelate sets entry (k, j) of the float64 dst to Σᵢ x(i, j)·x(i, j + lagₖ), or to 0 where that column is
	// beyond x. The row lags holds whole numbers that are not negative, in x's precision.
	Autocorrelate(dst, x, lags device.Matrix)
}
