// Package linalg finds the leading directions of a matrix on the device, and counts those that stand above the noise.
//
// [Decompose] and [Truncated] are exact, and cost a Gram matrix of the smaller side. [Leading] costs only products with its own rank,
// and [Krylov] grows until its caller has enough.
package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// SVD is a thin singular value decomposition, X = Scores·Basis, cut at the numerical rank r.
type SVD struct {
	Scores device.Matrix // n×r: the samples in the basis; column j has length Values[j]
	Basis  device.Matrix // r×d, with orthonormal rows
	Values []float64     // falling
}

// Rank counts the singular values above a share of the largest.
func (s SVD) Rank(share float64) int {
	return floats.Count(func(v float64) bool { return v > share*s.Values[0] }, s.Values)
}

// IsTall reports whether x is decomposed by the Gram matrix of its columns.
func IsTall(w *device.Work, x device.Matrix) bool { return x.Rows >= x.Cols || w.Group() != nil }

// Decompose returns the SVD of x, in x's precision, from the Gram matrix of its smaller side.
func Decompose(w *device.Work, x device.Matrix) SVD {
	svd := DecomposeWithRoom(w, x, 0)
	svd.Scores = svd.Scores.ColRange(0, len(svd.Values))
	return svd
}

// DecomposeWithRoom leaves at least spare more columns in Scores than the rank needs.
func DecomposeWithRoom(w *device.Work, x device.Matrix, spare int) SVD {
	n, d, p := x.Rows, x.Cols, x.Precision
	temp := w.Scope()
	defer temp.Close()
	if IsTall(w, x) {
		return DecomposeTall(w, x, spare, FirstLevel(temp, x))
	}
	basis := w.Alloc(p, n, d)
	directions, values := tall(temp, basis.T(), x.T(), FirstLevel(temp, x.T()))
	r := len(values)
	svd := SVD{w.Alloc(p, n, r+spare), basis.RowRange(0, r), values}
	w.ScaleRows(svd.Basis, host.Inverse(values))
	w.ScaleRows(directions, values)
	w.Copy(svd.Scores.ColRange(0, r), directions.T())
	return svd
}

// DecomposeTall goes on from the first level, whose vectors it overwrites.
func DecomposeTall(w *device.Work, x device.Matrix, spare int, first Level) SVD {
	temp := w.Scope()
	defer temp.Close()
	scores := w.Alloc(x.Precision, x.Rows, x.Cols+spare)
	basis, values := tall(temp, scores.ColRange(0, x.Cols), x, first)
	return SVD{scores, w.As(x.Precision, basis), values}
}

// Level is what one Gram matrix tells of a spectrum, which is only its top few decades.
type Level struct {
	Vectors device.Matrix // in float64
	values  []float64
	trusted float64 // the share of this level's largest value down to which it is resolved
	noise   float64 // the share of the first level's largest value below which all is rounding
}

// FirstLevel decomposes the Gram matrix of a tall x.
func FirstLevel(w *device.Work, x device.Matrix) Level {
	first := Level{trusted: 3e-3, noise: Noise(w, x)}
	if x.Precision == device.Float32 {
		first.trusted = first.noise // one level already reaches the data's own rounding
	}
	first.Vectors, first.values = Spectrum(w, x)
	return first
}

// Noise returns the share of x's largest singular value below which all is rounding.
func Noise(w *device.Work, x device.Matrix) float64 {
	if x.Precision == device.Float32 {
		return 2e-6
	}
	return float64(max(w.SampleCount(x.Rows), x.Cols)) * 0x1p-52
}

// Resolve appends the level's values to those above it, and reports whether none are left for a further level.
func (l Level) Resolve(above []float64) (values []float64, isLast bool) {
	values = above
	for _, s := range l.values {
		if s > l.trusted*l.values[0] && (len(above) == 0 || s > l.noise*values[0]) {
			values = append(values, s)
		}
	}
	found := len(values) - len(above)
	return values, found == len(l.values) || found == 0 || l.trusted*l.values[0] <= l.noise*values[0]
}

// tall fills scores, and returns the basis in float64, in the first level's matrix.
//
// The columns that a level leaves over are made orthogonal to the resolved ones (a step of block
// QR) and decomposed in turn, until only rounding error remains. Unlike
// Householder QR, this needs nothing but sums over samples.
func tall(w *device.Work, scores, x device.Matrix, first Level) (basis device.Matrix, values []float64) {
	d, current := x.Cols, first
	basis = first.Vectors
	rotate(w, scores, x, basis)
	for {
		var isLast bool
		values, isLast = current.Resolve(values)
		r := len(values)
		if isLast {
			return basis.RowRange(0, r), values
		}
		temp := w.Scope()
		head, tail := scores.ColRange(0, r), temp.As(device.Float64, scores.ColRange(r, d))
		overlap := temp.Small(r, d-r)
		w.SampleCross(overlap, head, tail)
		w.ScaleRows(overlap, host.Map(values, func(s float64) float64 { return 1 / (s * s) }))
		w.Multiply(tail, -1, head, overlap, 1)
		w.Multiply(basis.RowRange(0, r), 1, overlap, basis.RowRange(r, d), 1)
		current.Vectors, current.values = Spectrum(temp, tail)
		rotate(temp, scores.ColRange(r, d), tail, current.Vectors)
		w.Copy(basis.RowRange(r, d), temp.Product(current.Vectors, basis.RowRange(r, d)))
		temp.Close()
	}
}

// rotate sets dst to x along the float64 rows of vectors.
func rotate(w *device.Work, dst, x, vectors device.Matrix) {
	working := w.As(x.Precision, vectors.T())
	if dst.ColStep == 1 {
		w.Multiply(dst, 1, x, working, 0)
	} else { // a product is written by rows
		w.Multiply(dst.T(), 1, working.T(), x.T(), 0)
	}
	w.Free(working)
}

// Spectrum returns the right singular vectors of x, as float64 rows, and its
// singular values. Those below about 1e-7 of the largest are rounding error.
func Spectrum(w *device.Work, x device.Matrix) (vectors device.Matrix, values []float64) {
	vectors, values = w.Small(x.Cols, x.Cols), make([]float64, x.Cols)
	w.SampleGram(vectors, x)
	w.Eigen(values, vectors)
	return vectors, host.Map(values, func(v float64) float64 { return math.Sqrt(max(v, 0)) })
}

// IsVeryWide reports whether n samples have so many features that any repeated work gains by their coordinates in their own span.
// Those keep all lengths and inner products.
func IsVeryWide(n, d int) bool {
	const ratio, smallWork = 4, 1e8 // and the multiply-adds of a decomposition that takes no time
	return d >= ratio*n && float64(n)*float64(n)*float64(d) > smallWork
}

// InSpan returns those coordinates, worked out in w's precision.
func InSpan(outer *device.Work, x mat.Matrix) *mat.Dense {
	w := outer.Scope()
	defer w.Close()
	scores := DecomposeWithRoom(w, w.Put(w.Precision, x), 1).Scores
	return w.Get(scores.ColRange(0, max(scores.Cols-1, 1)))
}
