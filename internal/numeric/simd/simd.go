// Package simd holds the innermost loops of the CPU device, one set for each
// instruction set. An architecture needs only a [Tile]; the portable versions
// stand in for whatever else it leaves out.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd
//go:generate go run -C gen ./neon ../kernels_arm64.s

import (
	"fmt"
	"strings"
)

// Float is an element type that has kernels.
type Float interface{ float32 | float64 }

// TileRows is the height of every tile.
const TileRows = 6

// Tile is a GEMM micro-kernel: C = alpha·A·B + beta·C, for C of TileRows rows
// and the tile's own width. A has k ≥ 1 columns, and its entry (i, p) is
// i·aRow + p·aCol elements past a. B is contiguous and row-major. The rows of C
// are cRow elements apart, and are not read when beta is 0. The kernel may
// prefetch from next, the A of a later call.
type Tile[T Float] func(k int, a *T, aRow, aCol int, b, c *T, cRow int, alpha, beta T, next *T)

// Layer is that of a perceptron: C = max(A·B, floor), for B of k rows and of the widest tile's width. The rows of A are a multiple of
// TileRows, and each such group is stored by columns. Those of B are bRow elements apart, and those of C cRow.
type Layer[T Float] func(rows, k int, a, b *T, bRow int, c *T, cRow int, floor T)

// Kernels are the loops for one element type. The first slice of a call sets
// its length, and an output may be the very same slice as an input.
type Kernels[T Float] struct {
	Lanes int       // Tiles[i] is (i+1)·Lanes wide
	Tiles []Tile[T] // narrowest first
	Layer Layer[T]

	Pack     func(dst, src *T, k, width, stride int) // k strided rows end to end; width is a multiple of Lanes or of 8
	Axpby    func(dst []T, a T, x []T, b T, y []T)   // dst = a·x + b·y
	Times    func(dst, x, y []T)                     // dst = x∘y
	AddTimes func(dst, x, y []T)                     // dst += x∘y
	Bound    func(dst, x []T, low, high T)           // dst = x, held within [low, high]; NaN stays NaN
	Affine   func(dst []T, a T, x []T, b T)          // dst = a·x + b
	Distance func(dst, x, y []T)                     // dst = |x − y|
	Quotient func(dst, x, y []T)                     // dst = x/y
	Exp      func(dst, x []T)                        // dst = eˣ, for |x| < 80; NaN stays NaN
	Dot      func(x, y []T) T
	AbsSum   func(x []T) T
	Widen    func(dst []float64, x []T)
	Narrow   func(dst []T, x []float64)

	FirstAbove func(x []T, bound T) int // the place of the first entry above the bound, or the length

	// Reflect sets dst = x − t + gain·c, where c is t held within ±limit.
	Reflect func(dst, x, t []T, limit, gain T)
	// Shrink splits t into c, held within ±limit, and the rest e. It sets t = e + relax·(x − fit − e) + carry·c,
	// which splits into c′ and e′ at nextLimit, and returns ‖c′ − carry·c‖², ‖e′‖₁ and ‖e′ − e‖².
	Shrink func(t, x, fit []T, limit, carry, nextLimit, relax T) (dualChange, errorSize, errorChange T)

	// Band sets dst[i] = Σₖ weights[k·stride + i]·x[startsₖ + i]. Its dst may not be an input.
	Band func(dst, x, weights []T, stride int, starts []int)
	// Bilateral is Band, with each term divided by 1 + |guide[startsₖ + i] − own[i]|/scale.
	Bilateral func(dst, x, weights []T, stride int, starts []int, guide, own []T, scale T)
}

// Clamp is Bound within ±limit.
func (k *Kernels[T]) Clamp(dst, x []T, limit T) { k.Bound(dst, x, -limit, limit) }

// Butterfly replaces a few complex rows, which are step entries apart, by their discrete Fourier transform:
//
//	y(u) = Σₖ x(k)·exp(−2πi·uk/radix).
//
// At radix 4, each y(u) but the first is then multiplied by twiddles[2u] + i·twiddles[2u + 1]. The rows' length n is a multiple of 8.
type Butterfly func(re, im []float32, step, n int, twiddles []float32)

// Set is all the kernels of one instruction set.
type Set struct {
	Name string
	F32  Kernels[float32]
	F64  Kernels[float64]

	// Symv4 reads four rows aᵢ once, to return each aᵢ·x and to add Σ xi·aᵢ to y.
	Symv4 func(y, x, a []float64, stride int, x0, x1, x2, x3 float64) (d0, d1, d2, d3 float64)
	// Poles returns Σ z²/δ and Σ z²/δ² for δ = (d − origin) − shift.
	Poles func(d, z []float64, origin, shift float64) (value, slope float64)

	Butterflies [6]Butterfly // by radix, from 2 on
	// Modulus sets dst = √(x² + y²).
	Modulus func(dst, x, y []float32)
	// Transpose8 takes four rows from each of upper and lower to eight columns of dst. Their length n is a multiple of 8.
	Transpose8 func(dst []float32, dstStride int, upper, lower []float32, srcStride, n int)
}

// Of returns the set's kernels for T.
func Of[T Float](s *Set) *Kernels[T] {
	if k, ok := any(&s.F32).(*Kernels[T]); ok {
		return k
	}
	return any(&s.F64).(*Kernels[T])
}

// Available lists the sets that this machine can run, fastest first.
func Available() []*Set {
	sets := append(native(), portable())
	for _, set := range sets {
		if set.F32.Layer == nil { // it must have the width of the set's own tiles
			set.F32.Layer, set.F64.Layer = set.F32.layerByTiles, set.F64.layerByTiles
		}
	}
	return sets
}

// Named returns the available set of that name, or the fastest for "".
func Named(name string) (*Set, error) {
	var names []string
	for _, set := range Available() {
		if name == "" || strings.EqualFold(name, set.Name) {
			return set, nil
		}
		names = append(names, set.Name)
	}
	return nil, fmt.Errorf("this machine has no kernel %q; choose one of %s", name, strings.Join(names, ", "))
}
