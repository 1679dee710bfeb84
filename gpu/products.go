//go:build cuda

package gpu

import (
	"fmt"
	"math"

	"github.com/clrr-go/lowrank/gpu/internal/nvlib"
	"github.com/clrr-go/lowrank/internal/device"
)

// A row-major matrix is its own transpose in column-major order. So c = a·b is
// computed as cᵀ = bᵀ·aᵀ, and nothing is ever moved.

// callSpan is the most entries, padding included, that an operand may span in one direction in one call, since the libraries
// count in 32 bits. A test lowers it.
var callSpan = 1 << 29

const (
	sumRows = 8192 // multiplied in float32 before they join a float64 total

	// A product with a small result and many rows keeps few of the card's processors busy.
	// So the rows are cut into parts, whose products are made side by side.
	fewestPartRows = 256
	mostParts      = 128     // which also bounds the rows that are left over
	partsEntries   = 1 << 23 // of all their results together: four 128×128 tiles for each of 128 processors

	copiedEntries = 1 << 23 // of a block that must be widened, or made compact
)

// wideGram is the width from which syrk has tiles enough to win by doing half of gemm's work, as BenchmarkGram found on an H100.
var wideGram = 256

// transposeOf returns mᵀ as the libraries see it.
func transposeOf(m device.Matrix) nvlib.Matrix {
	column := nvlib.Matrix{Address: address(m), Lead: max(m.RowStep, m.Cols)}
	if m.Cols > 1 && m.ColStep != 1 {
		column.Lead, column.Transposed = max(m.ColStep, m.Rows), true
	}
	if max(column.Lead, m.Rows, m.Cols) > math.MaxInt32 {
		device.Fail(fmt.Errorf("a %d×%d matrix is beyond cuBLAS's 32-bit sizes; split the samples between processes", m.Rows, m.Cols))
	}
	return column
}

// Multiply halves a product that spans too much.
func (s *session) Multiply(dst device.Matrix, alpha float64, a, b device.Matrix, beta float64) {
	device.MustMultiply(dst, a, b)
	rows, cols, depth := dst.Rows, dst.Cols, a.Cols
	switch {
	case dst.Empty():
	case depth == 0 && beta == 0:
		s.onEntries("fill", dst, dst, 0.0)
	case depth == 0:
		s.Add(dst, beta, dst, 0, dst)
	case isTooTall(dst) || isTooTall(a):
		s.Multiply(dst.RowRange(0, rows/2), alpha, a.RowRange(0, rows/2), b, beta)
		s.Multiply(dst.RowRange(rows/2, rows), alpha, a.RowRange(rows/2, rows), b, beta)
	case isTooTall(dst.T()) || isTooTall(b.T()):
		s.Multiply(dst.ColRange(0, cols/2), alpha, a, b.ColRange(0, cols/2), beta)
		s.Multiply(dst.ColRange(cols/2, cols), alpha, a, b.ColRange(cols/2, cols), beta)
	case isTooTall(a.T()) || isTooTall(b):
		s.Multiply(dst, alpha, a.ColRange(0, depth/2), b.RowRange(0, depth/2), beta)
		s.Multiply(dst, alpha, a.ColRange(depth/2, depth), b.RowRange(depth/2, depth), 1)
	default:
		single := dst.Precision == device.Float32
		s.check(s.libraries.Gemm(single, cols, rows, depth, alpha, transposeOf(b), transposeOf(a), beta, transposeOf(dst)))
	}
}

func isTooTall(m device.Matrix) bool { return (m.Rows-1)*m.RowStep > callSpan }

// rowsInCall returns how many of m's rows one call may take, once they have passed through operand.
func rowsInCall(m device.Matrix, p device.Precision) int {
	if needsCopy(m, p) {
		return max(copiedEntries/m.Cols, 1)
	}
	return max(callSpan/max(m.RowStep, 1), 1)
}

func needsCopy(m device.Matrix, p device.Precision) bool { return m.Precision != p || isTooTall(m.T()) }

// operand returns m as the libraries can take it in a precision, and what frees that.
func (s *session) operand(m device.Matrix, p device.Precision) (_ device.Matrix, free func()) {
	if !needsCopy(m, p) {
		return m, func() {}
	}
	copied := s.scratch(p, m.Rows, m.Cols)
	s.Copy(copied, m)
	return copied, func() { s.Free(copied) }
}

func (s *session) Gram(dst, a device.Matrix) {
	device.MustMultiply(dst, a.T(), a)
	if a.Empty() {
		s.onEntries("fill", dst, dst, 0.0)
		return
	}
	inBlocks(a, rowsInCall(a, device.Float64), func(start, end int) {
		block, free := s.operand(a.RowRange(start, end), device.Float64)
		defer free()
		keep := min(start, 1)
		if a.Cols < wideGram {
			s.addCross(dst, keep, block, block)
		} else {
			s.check(s.libraries.Syrk(a.Cols, end-start, transposeOf(block), float64(keep), transposeOf(dst)))
		}
	})
	s.onEntries("mirror", dst, dst) // syrk leaves the other triangle alone, and gemm may round it otherwise
}

func (s *session) WeightedGrams(dst, a, divisors device.Matrix) {
	device.MustMatch(dst, device.Matrix{Rows: divisors.Rows, Cols: device.Packed(a.Rows, 0)})
	s.onRows("weighted_grams", shapeOf(device.Float64, dst.Rows*dst.Cols, a.Cols), dst, a, divisors, dst.Cols)
}

func (s *session) Cross(dst, a, b device.Matrix) {
	device.MustMultiply(dst, a.T(), b)
	if a.Empty() || b.Empty() {
		s.onEntries("fill", dst, dst, 0.0)
		return
	}
	s.crossInBlocks(dst, 0, a, b)
}

// crossInBlocks is addCross for any number of rows, and any layout.
func (s *session) crossInBlocks(dst device.Matrix, keep int, a, b device.Matrix) {
	p := a.Precision
	rows := min(rowsInCall(a, p), rowsInCall(b, p))
	if p == device.Float32 {
		rows = min(rows, sumRows*roomForParts(dst))
	}
	inBlocks(b, rows, func(start, end int) {
		left, freeLeft := s.operand(a.RowRange(start, end), p)
		defer freeLeft()
		right, freeRight := s.operand(b.RowRange(start, end), p)
		defer freeRight()
		s.addCross(dst, max(keep, min(start, 1)), left, right)
	})
}

func roomForParts(dst device.Matrix) int {
	return min(max(partsEntries/(dst.Rows*dst.Cols), 1), mostParts)
}

// addCross sets dst = aᵀb + keep·dst, where keep is 0 or 1, in at most two calls.
func (s *session) addCross(dst device.Matrix, keep int, a, b device.Matrix) {
	single := a.Precision == device.Float32
	count := min(roomForParts(dst), max(a.Rows/fewestPartRows, 1))
	if single {
		count = max(count, countOf(a.Rows, sumRows))
	} else if count == 1 {
		s.Multiply(dst, 1, a.T(), b, float64(keep))
		return
	}
	if dst.Rows < dst.Cols { // cuBLAS tiles a narrow result better this way round: by a fifth at 80×784 on an H100
		dst, a, b = dst.T(), b, a
	}
	partRows := a.Rows / count
	parts := s.scratch(a.Precision, count*dst.Rows, dst.Cols)
	defer s.Free(parts)
	first, second := transposeOf(b.RowRange(0, partRows)), transposeOf(a.RowRange(0, partRows).T())
	first.Step = partRows * b.RowStep
	second.Step = partRows * a.RowStep
	s.check(s.libraries.GemmBatch(single, dst.Cols, dst.Rows, partRows, first, second, address(parts), count))

	restOfA, restOfB := a.RowRange(count*partRows, a.Rows), b.RowRange(count*partRows, b.Rows)
	s.onEntries("join", shapeOf(a.Precision, dst.Rows, dst.Cols), dst, keep, parts, count, restOfA, restOfB, restOfA.Rows)
}
