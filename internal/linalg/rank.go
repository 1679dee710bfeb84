package linalg

import "math"

// RankAboveNoise counts the leading directions of an n×d matrix that white noise could not have made.
// It takes their squared singular values, and the sum of all.
//
// Each is tested in turn against the noise of all that is left, whose largest singular value would be
// σ(√n + √d) (Marchenko and Pastur, 1967). So it needs no more of the spectrum than it accepts, and one value.
func RankAboveNoise(squares []float64, total float64, n, d int) int {
	const room = 1.2 // for the spread of that largest value
	edge := room * math.Pow(math.Sqrt(float64(n))+math.Sqrt(float64(d)), 2)
	for rank, square := range squares {
		variance := total / float64(n*max(d-rank, 1))
		if square <= max(edge*variance, Rounding*squares[0]) {
			return rank
		}
		total -= square
	}
	return len(squares)
}

// Rounding is a share of the first squared singular value that is far above its rounding error.
const Rounding = 1e-9
