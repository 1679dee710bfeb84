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

// Direction is the sign of the exponent.
type Direction int

// The directions.
const (
	Forward Direction = -1
	Inverse Direction = 1 // which does not divide by the number of entries
)

// strip is the rows that are transposed together.
const strip = 8

// Grid is a square of complex numbers.
type Grid struct {
	set         *simd.Set
	side        int
	stride      int // between rows, each of which has its real parts and then its imaginary ones
	data, spare []float32
	twiddles    [][8]float32 // the first four powers of exp(−2πi·k/side), for each k
	places      []int        // the stored row that holds each frequency, after a pass
	isScrambled bool         // the rows are stored as places says
}

// NewGrid returns zeros. The side must be a power of 4, from 16 on, times 1, 2, 3 or 5.
func NewGrid(set *simd.Set, side int) *Grid {
	const cacheLine = 16 // an odd number of them in a row spreads the rows over the cache's sets
	rest := side
	for rest > 0 && rest%4 == 0 {
		rest /= 4
	}
	if rest < 1 || rest >= len(set.Butterflies) || side%strip != 0 {
		panic(fmt.Sprintf("fourier: a grid of side %d", side))
	}
	g := &Grid{set: set, side: side, stride: (2*side/cacheLine | 1) * cacheLine, twiddles: make([][8]float32, side)}
	g.data = blas.Aligned[float32](side * g.stride)
	g.spare = blas.Aligned[float32](side * g.stride)
	for k := range side {
		for power := range 4 {
			sin, cos := math.Sincos(-2 * math.Pi * float64(k*power) / float64(side))
			g.twiddles[k][2*power] = float32(cos)
			g.twiddles[k][2*power+1] = float32(sin)
		}
		g.places = append(g.places, placeOf(k, side))
	}
	return g
}

// placeOf follows the splits, each of which sends a frequency to the quarter that its remainder names.
func placeOf(frequency, count int) int {
	if count%4 != 0 {
		return frequency
	}
	return frequency%4*count/4 + placeOf(frequency/4, count/4)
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
	row := g.data[i*g.stride:]
	return row[:g.side], row[g.side : 2*g.side]
}

// Transform replaces the grid x, as it was filled since Clear, by the transpose of its transform:
//
//	y(v, u) = Σᵢⱼ x(i, j)·exp(sign·2πi·(u·i + v·j)/side).
func (g *Grid) Transform(sign Direction) {
	g.transformColumns(sign)
	g.transpose()
	g.transformColumns(sign)
	g.isScrambled = true
}

func (g *Grid) transformColumns(sign Direction) {
	re, im := g.data, g.data[g.side:]
	if sign == Inverse { // swapping the parts before and after changes the sign
		re, im = im, re
	}
	g.split(re, im, g.side)
}

// split transforms so many rows by decimation in frequency. Going depth first keeps the later steps in cache.
func (g *Grid) split(re, im []float32, count int) {
	if count%4 != 0 {
		g.set.Butterflies[count](re, im, g.stride, g.side, nil)
		return
	}
	quarter := count / 4
	for k := range quarter {
		g.set.Butterflies[4](re[k*g.stride:], im[k*g.stride:], quarter*g.stride, g.side, g.twiddles[k*(g.side/count)][:])
	}
	for first := 0; first < count && quarter > 1; first += quarter {
		g.split(re[first*g.stride:], im[first*g.stride:], quarter)
	}
}

// transpose also puts the first pass's frequencies in order.
func (g *Grid) transpose() {
	quarter := g.side / 4 * g.stride // between neighbouring frequencies, in each group of four
	for first := 0; first < g.side; first += strip {
		upper, lower := g.data[g.places[first]*g.stride:], g.data[g.places[first+4]*g.stride:]
		g.set.Transpose8(g.spare[first:], g.stride, upper, lower, quarter, g.side)
		g.set.Transpose8(g.spare[g.side+first:], g.stride, upper[g.side:], lower[g.side:], quarter, g.side)
	}
	g.data, g.spare = g.spare, g.data
}
