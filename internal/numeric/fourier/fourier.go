// Package fourier is the two-dimensional discrete Fourier transform, in float32.
//
// It transforms all the columns of a grid at once, so that every step is a
// vector operation on whole rows. Gonum's transforms take one column at a time.
package fourier

import (
	"fmt"
	"math"

	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/simd"
)

// The signs of the exponent.
const (
	Forward = -1
	Inverse = 1 // which does not divide by the number of entries
)

// strip is the rows that are transposed together.
const strip = 8

// Grid is a square of complex numbers. A transform is fast if its side is a power of two times a small number.
type Grid struct {
	set         *simd.Set
	side        int
	stride      int // between rows, each of which has its real parts and then its imaginary ones
	data, spare []float32
	gathered    []float32 // a strip of rows
	cos, sin    []float32 // of 2πk/side
	places      []int     // the stored row that holds each frequency, after a pass
	isScrambled bool      // the rows are stored as places says
}

// NewGrid returns zeros. The side must be a multiple of 8.
func NewGrid(set *simd.Set, side int) *Grid {
	const cacheLine = 16 // an odd number of them in a row spreads the rows over the cache's sets
	if side <= 0 || side%strip != 0 {
		panic(fmt.Sprintf("fourier: a grid of side %d", side))
	}
	g := &Grid{set: set, side: side, stride: (2*side/cacheLine | 1) * cacheLine}
	g.data = blas.Aligned[float32](side * g.stride)
	g.spare = blas.Aligned[float32](side * g.stride)
	g.gathered = blas.Aligned[float32](strip * g.stride)
	for k := range side {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(side))
		g.cos = append(g.cos, float32(cos))
		g.sin = append(g.sin, float32(sin))
		g.places = append(g.places, placeOf(k, side))
	}
	return g
}

// placeOf follows the splits, each of which sends the even frequencies to the first half.
func placeOf(frequency, count int) int {
	if count%2 == 1 {
		return frequency
	}
	return frequency%2*count/2 + placeOf(frequency/2, count/2)
}

// Clear sets every entry to 0.
func (g *Grid) Clear() {
	clear(g.data)
	g.isScrambled = false
}

// Row returns the two parts of a row, to read or to write.
func (g *Grid) Row(i int) (re, im []float32) {
	if g.isScrambled {
		i = g.places[i]
	}
	return g.stored(g.data, i)
}

func (g *Grid) stored(data []float32, i int) (re, im []float32) {
	row := data[i*g.stride:]
	return row[:g.side], row[g.side : 2*g.side]
}

// Transform replaces the grid x, as it was filled since Clear, by the transpose of its transform:
//
//	y(v, u) = Σᵢⱼ x(i, j)·exp(sign·2πi·(u·i + v·j)/side).
func (g *Grid) Transform(sign int) {
	g.split(0, g.side, sign)
	g.transpose()
	g.split(0, g.side, sign)
	g.isScrambled = true
}

// split transforms so many rows by decimation in frequency. Going depth first keeps the later steps in cache.
func (g *Grid) split(first, count, sign int) {
	if count%2 == 1 {
		g.sumDirectly(first, count, sign)
		return
	}
	half, step := count/2, g.side/count
	for k := range half {
		aReal, aImag := g.stored(g.data, first+k)
		bReal, bImag := g.stored(g.data, first+half+k)
		g.set.Butterfly(aReal, aImag, bReal, bImag, g.cos[k*step], float32(sign)*g.sin[k*step])
	}
	if half > 1 {
		g.split(first, half, sign)
		g.split(first+half, half, sign)
	}
}

// sumDirectly transforms an odd number of rows by the definition.
func (g *Grid) sumDirectly(first, count, sign int) {
	rows := g.data[first*g.stride:][:count*g.stride]
	copy(g.spare, rows)
	clear(rows)
	axpby := g.set.F32.Axpby
	for u := range count {
		re, im := g.stored(rows, u)
		for i := range count {
			angle := u * i % count * (g.side / count)
			cos, sin := g.cos[angle], float32(sign)*g.sin[angle]
			x, y := g.stored(g.spare, i)
			axpby(re, 1, re, cos, x)
			axpby(im, 1, im, cos, y)
			if angle != 0 {
				axpby(re, 1, re, -sin, y)
				axpby(im, 1, im, sin, x)
			}
		}
	}
}

// transpose also puts the first pass's frequencies in order.
func (g *Grid) transpose() {
	// Eight neighbouring frequencies are stored at unequal steps, so they are first gathered.
	for first := 0; first < g.side; first += strip {
		for i := range strip {
			copy(g.gathered[i*g.stride:], g.data[g.places[first+i]*g.stride:][:2*g.side])
		}
		g.set.Transpose8(g.spare[first:], g.stride, g.gathered, g.stride, g.side)
		g.set.Transpose8(g.spare[g.side+first:], g.stride, g.gathered[g.side:], g.stride, g.side)
	}
	g.data, g.spare = g.spare, g.data
}
