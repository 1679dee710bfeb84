package solver

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// This file has what the decomposition tells of the data before any solve.

// Samples returns how many this process holds.
func (in *Instance) Samples() int { return in.x.Rows }

// FullRank counts the directions in which the samples vary: about their mean if the form is affine.
func (in *Instance) FullRank() int { return in.space.FullRank() }

// LambdaForRank returns the λ that is predicted to keep so many directions.
func (in *Instance) LambdaForRank(rank int, norm device.Norm) float64 {
	return in.space.LambdaForRank(rank, norm)
}

// ForgetSamples frees them. Their decomposition can then still be read, but nothing solved.
func (in *Instance) ForgetSamples() { in.w.Free(in.x) }

// Axes returns the right singular vectors of the samples, as rows, leading ones first.
func (in *Instance) Axes() *mat.Dense { return in.w.Get(in.space.Basis) }

// Scores returns the samples along the Axes.
func (in *Instance) Scores() *mat.Dense {
	return in.w.Get(in.space.Scores.ColRange(0, len(in.space.Values)))
}

// Spectrum returns the leading singular values.
func (in *Instance) Spectrum() []float64 {
	const mostValues = 500 // enough to plot, and few enough for a model's header
	leading := in.space.Values[:min(in.space.Resolved(), mostValues)]
	return host.Map(leading, func(v float64) float64 { return v * in.unit })
}

// SignalRank counts the directions that stand out of the noise.
func (in *Instance) SignalRank() int {
	const mostVariance = 0.99 // without noise every direction stands out, however weak
	return min(in.space.RankAboveNoise(), in.space.RankForShare(mostVariance))
}

// HasSparseErrors reports whether what the leading directions leave of each sample lies mostly in a few of its entries.
func (in *Instance) HasSparseErrors(rank int) bool {
	const (
		gaussian = 0.798 // √(2/π), the ratio of mean size to root mean square in Gaussian noise
		clearly  = 0.9   // so that chance does not make such noise look sparse
	)
	w := in.w.Scope()
	defer w.Close()
	rest := w.As(w.Precision, in.x)
	w.Multiply(rest, -1, in.space.Scores.ColRange(0, rank), in.space.Basis.RowRange(0, rank), 1)
	sparseBelow := clearly * gaussian * math.Sqrt(float64(rest.Cols)) * w.Norm(rest, device.L21)
	return w.Norm(rest, device.L1) < sparseBelow
}

// RoughCleaner returns the closed form's cleaner for centred samples. A model that does not clean keeps it for outlier scores.
// It takes the Axes, and may share their memory.
func (in *Instance) RoughCleaner(axes *mat.Dense) *cleaner.Cleaner {
	const mostRank = 300
	space, values, d := in.space, in.space.Values, in.x.Cols
	rank := min(max(min(len(values), d-1, space.Samples/2, mostRank), 1), len(values))
	basis := host.Dense(rank, d, axes.RawMatrix().Data[:rank*d])
	if 3*rank < len(values) { // which would keep far more than itself alive
		basis = host.Clone(basis)
	}
	return &cleaner.Cleaner{
		Centre: make([]float64, d), Basis: basis, Gains: values[:rank],
		Lambda: space.LambdaForRank(min(space.RankForShare(0.95), rank), device.L21), Norm: device.L21, Steps: cleaner.Steps(device.L21),
	}
}
