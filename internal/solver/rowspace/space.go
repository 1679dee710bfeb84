// Package rowspace finds the span in which a low-rank representation lives.
//
// With the SVD X = Q·diag(S)·Basis, every iterate of Z lies in the span of Q's
// columns and the vector of ones (Liu et al., 2013). So Z = Q·Wᵀ, and the
// solvers work on the n×m matrix W, where m is at most the rank of X plus one.
//
// A low rank needs only a part of that span. See partial.go.
package rowspace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Space is an SVD, extended for the affine constraint. Its Scores have m
// columns: Q∘S and then, if Q misses part of the vector of ones, that part at unit length.
type Space struct {
	linalg.SVD
	Samples int       // over all shards
	Affine  bool      // whether Z's columns sum to 1
	Ones    []float64 // a = Qᵀ1, of length m; zeros unless affine

	spread []float64 // squared singular values about the mean if affine, and about 0 if not

	// An outline has these in place of the Scores.
	x     device.Matrix
	first linalg.Level

	partial // the zero value, in a whole space
}

// New decomposes x.
func New(w *device.Work, x device.Matrix, affine bool) *Space {
	s := &Space{Samples: w.SampleCount(x.Rows), Affine: affine}
	s.adopt(w, linalg.DecomposeWithRoom(w, x, 1))
	return s
}

// Outline is New, but it leaves out the Scores where the rest is known without them. They take as
// much memory as x, and a product with a d×d matrix. x must last until [Space.Complete] is called.
func Outline(w *device.Work, x device.Matrix, affine bool) *Space {
	if !linalg.IsTall(w, x) {
		return New(w, x, affine)
	}
	s := &Space{Samples: w.SampleCount(x.Rows), Affine: affine, x: x, first: linalg.FirstLevel(w, x)}
	values, isLast := s.first.Resolve(nil)
	if !isLast {
		s.Complete(w)
		return s
	}
	basis := s.first.Vectors.RowRange(0, len(values))
	s.SVD = linalg.SVD{Basis: w.As(x.Precision, basis), Values: values}
	s.Ones = make([]float64, len(values))
	if affine {
		s.findOnes(w, basis)
	}
	s.spread = s.spectrumAboutMean()
	return s
}

// HasScores reports whether the space is more than an outline.
func (s *Space) HasScores() bool { return s.Scores.Buffer != nil }

// Complete gives an outline its Scores. That can change m, so it comes before any solve.
func (s *Space) Complete(w *device.Work) {
	if s.HasScores() {
		return
	}
	w.Free(s.Basis)
	s.adopt(w, linalg.DecomposeTall(w, s.x, 1, s.first))
	w.Free(s.first.Vectors)
}

// adopt takes an SVD whose Scores have a spare column.
func (s *Space) adopt(w *device.Work, svd linalg.SVD) {
	s.SVD = svd
	m := len(s.Values)
	if s.Affine && s.extend(w) {
		m++
	}
	s.Scores, s.Ones = s.Scores.ColRange(0, m), make([]float64, m)
	if s.Affine {
		floats.DivTo(s.Ones, w.ColumnSums(s.Scores), s.Lengths(1))
	}
	s.spread = s.spectrumAboutMean()
}

// findOnes sets an outline's a = S⁻¹·basis·Xᵀ1. What Q misses of the ones then has the length √(n − ‖a‖²).
func (s *Space) findOnes(w *device.Work, basis device.Matrix) {
	temp := w.Scope()
	defer temp.Close()
	sum := temp.Small(1, s.x.Cols)
	w.GroupSums(sum, s.x, temp.Alloc(s.x.Precision, s.x.Rows, 1))
	w.SampleSumMatrix(sum)
	floats.DivTo(s.Ones, w.Values(temp.Product(sum, basis.T())), s.Values)
	w.TakeFirst(s.Ones)
	missed := math.Sqrt(w.Agree(max(float64(s.Samples)-floats.Dot(s.Ones, s.Ones), 0)))

	// The difference of squares loses half of the digits, so only float32's rule can be applied to it.
	if s.misses(missed, device.Float32) {
		s.Ones = append(s.Ones, missed)
	}
}

// misses reports whether a part of the vector of ones of this length is more than rounding.
func (s *Space) misses(length float64, p device.Precision) bool {
	negligible := 1e-8
	if p == device.Float32 {
		negligible = 1e-4
	}
	return len(s.Values) < s.Samples && length > negligible*math.Sqrt(float64(s.Samples))
}

// extend writes the part of the vector of ones that Q misses, and reports whether there is one.
func (s *Space) extend(w *device.Work) bool {
	temp := w.Scope()
	defer temp.Close()
	r, p := len(s.Values), s.Scores.Precision
	scores, rest, overlap := s.Scores.ColRange(0, r), temp.Alloc(p, s.Scores.Rows, 1), temp.Small(1, r)
	w.Copy(rest, temp.Filled(p, 1))
	for range 2 { // the second pass removes what cancellation left
		w.SampleCross(overlap, rest, scores)
		w.ScaleColumns(overlap, host.Map(s.Values, func(v float64) float64 { return 1 / (v * v) }))
		w.Multiply(rest, -1, scores, temp.As(p, overlap).T(), 1)
	}
	square := temp.Small(1, 1)
	w.SampleGram(square, rest)
	length := math.Sqrt(w.Values(square)[0])
	if !s.misses(length, p) {
		return false
	}
	w.Add(s.Scores.ColRange(r, r+1), 1/length, rest, 0, rest)
	return true
}

// Dims returns the rank r of the data, and the width m of W.
func (s *Space) Dims() (r, m int) { return len(s.Values), len(s.Ones) }

// Lengths returns the singular values, followed by extra for the added column if there is one.
func (s *Space) Lengths(extra float64) []float64 {
	return append(slices.Clone(s.Values), extra)[:len(s.Ones)]
}

// Atoms returns, in float64, what each row of the float64 coordinates adds to a sample: coordinates∘S·Basis.
func (s *Space) Atoms(w *device.Work, coordinates device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	scaled := temp.As(device.Float64, coordinates.ColRange(0, len(s.Values)))
	w.ScaleColumns(scaled, s.Values)
	return w.As(device.Float64, temp.Product(temp.As(s.Basis.Precision, scaled), s.Basis))
}

// Combine returns Q·coordinatesᵀ, for float64 coordinates.
func (s *Space) Combine(w *device.Work, coordinates device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	if s.IsPartial() {
		left := s.krylov.Left.ColRange(0, s.left.Cols)
		return w.Product(left, temp.As(left.Precision, temp.Product(coordinates, s.left)).T())
	}
	scaled := temp.As(device.Float64, coordinates)
	w.ScaleColumns(scaled, host.Inverse(s.Lengths(1)))
	if s.HasScores() {
		return w.Product(s.Scores, temp.As(s.Scores.Precision, scaled).T())
	}

	// Q's added column is (1 − X·Basisᵀ·S⁻¹a)/a(m), where a(m) is the length of what Q misses.
	r, m := s.Dims()
	p := s.x.Precision
	along, constant := scaled.ColRange(0, r), temp.Small(scaled.Rows, 1)
	if m > r {
		w.Add(constant, 1/s.Ones[r], scaled.ColRange(r, m), 0, constant)
		overlap := floats.DivTo(make([]float64, r), s.Ones[:r], s.Values)
		w.Multiply(along, -1, constant, temp.Row(device.Float64, overlap), 1)
	}
	weights := temp.Product(along, s.first.Vectors.RowRange(0, r))
	combined := w.Product(s.x, temp.As(p, weights.T()))
	w.Add(combined, 1, combined, 1, temp.As(p, constant.T()))
	return combined
}
