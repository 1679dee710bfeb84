package rowspace

import (
	"math"

	"gonum.org/v1/gonum/floats"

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

// Decompose returns the SVD of x, in x's precision, from the Gram matrix of its smaller side.
func Decompose(w *device.Work, x device.Matrix) SVD {
	svd := decompose(w, x, 0)
	svd.Scores = svd.Scores.ColRange(0, len(svd.Values))
	return svd
}

// decompose leaves at least spare more columns in Scores than the rank needs.
func decompose(w *device.Work, x device.Matrix, spare int) SVD {
	n, d, p := x.Rows, x.Cols, x.Precision
	temp := w.Scope()
	defer temp.Close()
	if n >= d || w.Group() != nil {
		scores := w.Alloc(p, n, d+spare)
		basis, values := tall(temp, scores.ColRange(0, d), x)
		return SVD{scores, w.As(p, basis), values}
	}
	basis := w.Alloc(p, n, d)
	directions, values := tall(temp, basis.T(), x.T())
	r := len(values)
	svd := SVD{w.Alloc(p, n, r+spare), basis.RowRange(0, r), values}
	w.ScaleRows(svd.Basis, host.Inverse(values))
	w.ScaleRows(directions, values)
	w.Copy(svd.Scores.ColRange(0, r), directions.T())
	return svd
}

// tall fills scores, and returns the basis in float64.
//
// A Gram matrix resolves only the top few decades of a spectrum. So the columns
// that are left over are made orthogonal to the resolved ones (a step of block
// QR) and decomposed in turn, until only rounding error remains. Unlike
// Householder QR, this needs nothing but sums over samples.
func tall(w *device.Work, scores, x device.Matrix) (basis device.Matrix, values []float64) {
	d := x.Cols
	trusted, noise := 3e-3, float64(max(w.SampleCount(x.Rows), d))*0x1p-52
	if x.Precision == device.Float32 {
		trusted, noise = 2e-6, 2e-6 // one pass already reaches the data's own rounding
	}
	basis, level := rotate(w, scores, x)
	for {
		top := len(values)
		for _, s := range level {
			if s > trusted*level[0] && (top == 0 || s > noise*values[0]) {
				values = append(values, s)
			}
		}
		r := len(values)
		if r == d || r == top || trusted*level[0] <= noise*values[0] {
			return basis.RowRange(0, r), values
		}
		temp := w.Scope()
		head, tail := scores.ColRange(0, r), temp.As(device.Float64, scores.ColRange(r, d))
		overlap := temp.Small(r, d-r)
		w.SampleCross(overlap, head, tail)
		w.ScaleRows(overlap, host.Map(values, func(s float64) float64 { return 1 / (s * s) }))
		w.Multiply(tail, -1, head, overlap, 1)
		w.Multiply(basis.RowRange(0, r), 1, overlap, basis.RowRange(r, d), 1)
		var rotation device.Matrix
		rotation, level = rotate(temp, scores.ColRange(r, d), tail)
		w.Copy(basis.RowRange(r, d), temp.Product(rotation, basis.RowRange(r, d)))
		temp.Close()
	}
}

// rotate sets dst to x in the eigenvectors of its Gram matrix, and returns them with the singular values.
func rotate(w *device.Work, dst, x device.Matrix) (vectors device.Matrix, values []float64) {
	vectors, values = Spectrum(w, x)
	working := w.As(x.Precision, vectors.T())
	if dst.ColStep == 1 {
		w.Multiply(dst, 1, x, working, 0)
	} else { // a product is written by rows
		w.Multiply(dst.T(), 1, working.T(), x.T(), 0)
	}
	w.Free(working)
	return vectors, values
}

// Spectrum returns the right singular vectors of x, as float64 rows, and its
// singular values. Those below about 1e-7 of the largest are rounding error.
func Spectrum(w *device.Work, x device.Matrix) (vectors device.Matrix, values []float64) {
	vectors, values = w.Small(x.Cols, x.Cols), make([]float64, x.Cols)
	w.SampleGram(vectors, x)
	w.Eigen(values, vectors)
	return vectors, host.Map(values, func(v float64) float64 { return math.Sqrt(max(v, 0)) })
}
