// Package mixture is a density for samples that lie near a union of affine subspaces: a mixture of
// factor analysers (Ghahramani and Hinton, 1996). With the probability Weight, a sample is
//
//	x = Centre + Basisᵀ·v + noise,
//
// where v is standard normal, and the noise has a variance for each column. One fit gives the
// conditional mean of a missing value, a measure of how odd a sample is, and clusters.
//
// [Fit] runs EM for a given shape, and [Learn] chooses the shape by held-out entries. Missing values are
// left out of every sum. On the device, columns are samples. All is float64, but for the passes
// over samples with missing values at a high rank, where float32 is faster and is safe.
package mixture

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Subspace is one part of a mixture.
type Subspace struct {
	Weight float64
	Centre []float64
	Basis  *mat.Dense // rank×d
	Noise  []float64
}

// Mixture is subspaces of one rank, for samples whose columns have about unit variance. NaN marks a missing value.
type Mixture []Subspace

// Rank returns that of each subspace.
func (m Mixture) Rank() int {
	if len(m) == 0 {
		return 0
	}
	return m[0].Basis.RawMatrix().Rows
}

func (m Mixture) width() int { return len(m[0].Centre) }

// Posterior is what a mixture makes of some samples.
type Posterior struct {
	Expected *mat.Dense // each sample without its noise, which in a missing value is the conditional mean
	// NLL, here as in all the package, is twice the negative log-likelihood of the present entries, less log 2π for each.
	NLL   []float64
	Group []int // the likeliest subspace

	Responsibilities *mat.Dense // the probability of each subspace, with a row for each sample
}

// Infer returns the posterior of each sample of x, which does not depend on the others.
func (m Mixture) Infer(w *device.Work, x mat.Matrix) Posterior { return m.inferWith(w, x, m) }

// inferWith places the samples by m, and makes what is expected of them from another's loadings.
func (m Mixture) inferWith(w *device.Work, x mat.Matrix, other Mixture) Posterior {
	scope := w.Scope()
	defer scope.Close()
	data := upload(scope, x)
	if m.shape().suitsOwnPrecisions(highestOwnRank) {
		return other.infer(scope, data, newExact(scope, m, data))
	}
	return other.infer(scope, data, newShared(scope, m, data, nil))
}

// NLLs is [Posterior.NLL] alone, for samples without missing values, which need much less work.
func (m Mixture) NLLs(w *device.Work, x mat.Matrix) []float64 {
	scope := w.Scope()
	defer scope.Close()
	data := upload(scope, x)
	return run(scope, newShared(scope, m, data, data.presence), len(m), data, func(block, device.Matrix, device.Matrix) {})
}

// MinNLL is a bound below the NLL of any sample without missing values. A single subspace reaches it at its centre.
func (m Mixture) MinNLL() float64 {
	logPeaks := make([]float64, len(m))
	for k, s := range m {
		_, logDeterminant := invert(s.precision(nil))
		logPeaks[k] = math.Log(s.Weight) - (logDeterminant+floats.Sum(host.Map(s.Noise, math.Log)))/2
	}
	return -2 * floats.LogSumExp(logPeaks)
}

// The limits on giving each sample a precision matrix of its own, which is exact. It takes rank²/2
// products for each entry, and a table of as many numbers for each column.
const (
	highestOwnRank = 48 // where conjugate gradients become cheaper, if they must converge fully
	mostOwnEntries = 1 << 24
)

// shape is the sizes of a mixture.
type shape struct{ count, rank, width int }

func (m Mixture) shape() shape { return shape{len(m), m.Rank(), m.width()} }

func (s shape) suitsOwnPrecisions(highestRank int) bool {
	return s.rank <= highestRank && s.count*device.Packed(s.rank+1, 0)*s.width <= mostOwnEntries
}

func (m Mixture) infer(w *device.Work, data *samples, e estimator) Posterior {
	scope := w.Scope()
	defer scope.Close()
	n, d := data.count(), m.width()
	loadings := scope.Put(device.Float64, m.stacked())
	expected := scope.Small(e.blockSize(), d)
	b := Posterior{Expected: host.Dense(n, d, nil), Group: make([]int, n), Responsibilities: host.Dense(n, len(m), nil)}
	b.NLL = run(scope, e, len(m), data, func(part block, moments, responsibilities device.Matrix) {
		// E[x] = Σₖ responsibilityₖ·(centreₖ + basisₖᵀ·vₖ)
		rows := expected.RowRange(0, part.count())
		scope.Multiply(rows, 1, lastRows(moments, loadings.Rows).T(), loadings, 0)
		scope.Download(b.Expected.RawMatrix().Data[part.start*d:][:part.count()*d], rows)
		for at, responsibility := range scope.Values(responsibilities) {
			k, i := at/part.count(), part.start+at%part.count()
			b.Responsibilities.Set(i, k, responsibility)
			if responsibility > b.Responsibilities.At(i, b.Group[i]) {
				b.Group[i] = k
			}
		}
	})
	return b
}

// loading returns row p of the basis, or for p = rank the centre. The loadings take z = (v, 1) to a sample.
func (s Subspace) loading(p int) []float64 {
	if p == s.Basis.RawMatrix().Rows {
		return s.Centre
	}
	return s.Basis.RawRowView(p)
}

// loadings returns a copy of them all.
func (s Subspace) loadings() *mat.Dense { return host.Clone(Mixture{s}.stacked()) }

// stacked has loading p of subspace k in row p·K + k, which is the order of the coordinates on the device.
func (m Mixture) stacked() mat.Matrix {
	return &host.Lazy{Rows: (m.Rank() + 1) * len(m), Cols: m.width(), Read: func(dst []float64, row int) {
		copy(dst, m[row%len(m)].loading(row/len(m)))
	}}
}

// precision returns I + Basis·diag(presence/Noise)·Basisᵀ, that of v given a sample. A nil presence is all 1.
func (s Subspace) precision(presence []float64) *mat.Dense {
	weights := host.Inverse(s.Noise)
	if presence != nil {
		floats.Mul(weights, presence)
	}
	p := host.Mul(host.ScaledColumns(s.Basis, weights), s.Basis.T())
	for i := range p.RawMatrix().Rows {
		p.Set(i, i, p.At(i, i)+1)
	}
	return p
}
