package rowspace

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// If all samples had errors of one length, LRR would have a closed form: it
// would scale each singular direction of X by max(0, 1 − t/s²), with the cutoff
// t at which that length is λ·t. This predicts the rank to about 10% for ℓ2,1.
// For ℓ1, where it also assumes Gaussian entries, it is off by up to 3×.
//
// The directions below the cutoff count only by their sum of squares. So a partial space tells as much as a whole one,
// while the rank is less than the values that it has resolved.

// Cutoff returns t for the given λ.
func (s *Space) Cutoff(lambda float64, norm device.Norm) float64 {
	if len(s.spread) == 0 {
		return 1
	}
	low, high := s.spread[len(s.spread)-1], 1e3*s.spread[0]
	if full := s.lambdaAt(low, norm); lambda > full {
		return low * max(full/lambda*full/lambda, 1e-12) // every direction stays, ever more firmly
	}
	for range 40 {
		if middle := math.Sqrt(low) * math.Sqrt(high); s.lambdaAt(middle, norm) > lambda {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// LambdaForRank returns the λ that is predicted to keep so many directions.
func (s *Space) LambdaForRank(rank int, norm device.Norm) float64 {
	if len(s.spread) == 0 {
		return 1
	}
	if rank >= len(s.spread) {
		return 2 * s.lambdaAt(s.spread[len(s.spread)-1], norm) // well past the point where the last comes in, perhaps all at once
	}
	return s.lambdaAt(math.Sqrt(s.spread[max(rank-1, 0)]*s.spread[rank]), norm)
}

// RankAt returns how many directions lie above a cutoff.
func (s *Space) RankAt(cutoff float64) int {
	return floats.Count(func(v float64) bool { return v > cutoff }, s.spread)
}

// variance is the sum of the spread over all of X, of which a partial space has only the leading part.
func (s *Space) variance() float64 { return floats.Sum(s.spread) + s.tail }

// RankForShare returns the fewest directions that hold the given share of the variance.
func (s *Space) RankForShare(share float64) int {
	wanted := share * s.variance()
	for rank, v := range s.spread {
		if wanted -= v; wanted <= 0 {
			return rank + 1
		}
	}
	return len(s.spread)
}

// LeastRankForShare is the least that RankForShare could be in the whole space, if this one is partial.
func (s *Space) LeastRankForShare(share float64) int {
	return s.leastRankToLeave((1 - share) * s.variance())
}

// LeastRankAt is likewise the least rank that the closed form could have for λ.
func (s *Space) LeastRankAt(lambda float64, norm device.Norm) int {
	if len(s.spread) == 0 {
		return 0
	}
	low := s.spread[len(s.spread)-1]
	highestCutoff := low * s.lambdaAt(low, norm) / lambda // since the errors only shrink below low
	return s.leastRankToLeave(highestCutoff * float64(s.FullRank()))
}

// leastRankToLeave takes the directions of the tail to be as strong as the weakest that is resolved. It is 0 if none are needed.
func (s *Space) leastRankToLeave(variance float64) int {
	if s.tail <= variance || len(s.Values) == 0 {
		return 0
	}
	strongest := s.Values[max(s.Resolved()-1, 0)]
	return int((s.tail - variance) / (strongest * strongest))
}

// RankAboveNoise is at least 1 unless the data are constant.
func (s *Space) RankAboveNoise() int {
	return max(linalg.RankAboveNoise(s.spread, s.variance(), s.Samples, s.Basis.Cols), min(len(s.spread), 1))
}

// Condition returns the ratio of λ‖X‖ to one unit of rank. Rounding errors in X
// reach the objective multiplied by it.
func (s *Space) Condition(lambda float64, norm device.Norm) float64 {
	return lambda * s.normRatio(norm) * math.Sqrt(float64(s.Samples)) * s.Norm()
}

// Norm returns X's Frobenius norm.
func (s *Space) Norm() float64 { return math.Hypot(floats.Norm(s.Values, 2), math.Sqrt(s.tail)) }

// HasAll reports whether the space misses nothing of X but rounding.
func (s *Space) HasAll() bool { return s.tail <= linalg.Rounding*floats.Sum(s.spread) }

// FullRank counts the directions in which the samples vary. If the space misses any, they are taken to vary in all.
func (s *Space) FullRank() int {
	if s.HasAll() {
		return len(s.spread)
	}
	return min(s.Samples, s.Basis.Cols)
}

// ColumnSpreads returns the length of each column, about its mean if the space is affine. That of a constant one is 0.
func (s *Space) ColumnSpreads(w *device.Work) []float64 {
	const rounding = 1e-6 // of a column's sum of squares, from which its mean's share is taken
	if s.IsPartial() {
		return s.sampledSpreads(w)
	}
	temp := w.Scope()
	defer temp.Close()
	r, p := len(s.Values), s.Basis.Precision
	parts, squares := temp.As(p, s.Basis), make([]float64, s.Basis.Cols)
	w.ScaleRows(parts, s.Values)
	sums := w.Values(temp.Product(temp.Row(p, s.Ones[:r]), parts))
	w.Times(parts, parts, parts)
	w.Totals(squares, make([]float64, len(squares)), parts)
	spreads := make([]float64, len(squares))
	for j, square := range squares {
		spread := square - sums[j]*sums[j]/float64(s.Samples)
		if spread > rounding*square && spread > rounding*rounding*s.Values[0]*s.Values[0] {
			spreads[j] = math.Sqrt(spread)
		}
	}
	return spreads
}

// SquaredErrors returns the sum of the squares of the closed form's errors.
func (s *Space) SquaredErrors(cutoff float64) (sum float64) {
	for _, v := range s.spread {
		sum += min(v, cutoff/v*cutoff)
	}
	return sum + s.tail
}

func (s *Space) lambdaAt(cutoff float64, norm device.Norm) float64 {
	return math.Sqrt(s.SquaredErrors(cutoff)/float64(s.Samples)) / cutoff / s.normRatio(norm)
}

// normRatio is the typical ratio of an error's norm to its length.
func (s *Space) normRatio(norm device.Norm) float64 {
	if norm == device.L1 {
		return 0.7 * math.Sqrt(float64(s.Basis.Cols))
	}
	return 1
}

// spectrumAboutMean removes the mean from the spectrum without a second
// decomposition: the values are the roots of Σ aᵢ²/(sᵢ² − t), one between each pair of poles.
func (s *Space) spectrumAboutMean() []float64 {
	poles := host.Map(s.Lengths(0), func(v float64) float64 { return v * v })
	r := len(s.Values)
	if floats.Dot(s.Ones[:r], s.Ones[:r]) <= 1e-6*float64(s.Samples) { // centred already, or not affine
		return poles[:r]
	}
	roots := make([]float64, len(poles)-1)
	for i := range roots {
		low, high := max(poles[i+1], 1e-20*poles[i]), poles[i]
		for high > 1.01*low {
			middle, sum := math.Sqrt(low)*math.Sqrt(high), 0.0
			for j, a := range s.Ones {
				sum += a * a / (poles[j] - middle)
			}
			if sum < 0 {
				low = middle
			} else {
				high = middle
			}
		}
		roots[i] = high
	}
	return roots
}
