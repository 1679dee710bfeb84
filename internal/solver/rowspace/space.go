// Package rowspace finds the span in which a low-rank representation lives.
//
// With the SVD X = Q·diag(S)·Basis, every iterate of Z lies in the span of Q's
// columns and the vector of ones (Liu et al., 2013). So Z = Q·Wᵀ, and the
// solvers work on the n×m matrix W, where m is at most the rank of X plus one.
package rowspace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Space is an SVD, extended for the affine constraint. Its Scores have m
// columns: Q∘S and then, if Q misses part of the vector of ones, that part at unit length.
type Space struct {
	SVD
	Samples int       // over all shards
	Affine  bool      // whether Z's columns sum to 1
	Ones    []float64 // a = Qᵀ1, of length m; zeros unless affine

	spread []float64 // squared singular values about the mean if affine, and about 0 if not
}

// New decomposes x.
func New(w *device.Work, x device.Matrix, affine bool) *Space {
	s := &Space{SVD: decompose(w, x, 1), Samples: w.SampleCount(x.Rows), Affine: affine}
	r := len(s.Values)
	m := r
	if affine && s.extend(w) {
		m++
	}
	s.Scores, s.Ones = s.Scores.ColRange(0, m), make([]float64, m)
	if affine {
		floats.DivTo(s.Ones, w.ColumnSums(s.Scores), s.Lengths(1))
	}
	s.spread = s.spectrumAboutMean()
	return s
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
	length, negligible := math.Sqrt(w.Values(square)[0]), 1e-8
	if p == device.Float32 {
		negligible = 1e-4
	}
	if r == s.Samples || length <= negligible*math.Sqrt(float64(s.Samples)) {
		return false
	}
	w.Add(s.Scores.ColRange(r, r+1), 1/length, rest, 0, rest)
	return true
}

// Dims returns the rank r of the data, and the width m of W.
func (s *Space) Dims() (r, m int) { return len(s.Values), s.Scores.Cols }

// Lengths returns the singular values, followed by extra for the added column if there is one.
func (s *Space) Lengths(extra float64) []float64 {
	return append(slices.Clone(s.Values), extra)[:s.Scores.Cols]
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
	scaled := temp.As(device.Float64, coordinates)
	w.ScaleColumns(scaled, host.Inverse(s.Lengths(1)))
	return w.Product(s.Scores, temp.As(s.Scores.Precision, scaled).T())
}
