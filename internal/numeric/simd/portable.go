package simd

import (
	"math"
	"unsafe"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

const portableLanes = 16

func portable() *Set {
	var impl gonum.Implementation
	return &Set{
		Name:  "portable",
		F32:   portableKernels(impl.Sgemm),
		F64:   portableKernels(impl.Dgemm),
		Symv4: symv4,
		Poles: poles,

		Butterflies: [6]Butterfly{2: plainButterfly(2), plainButterfly(3), butterfly4, plainButterfly(5)},
		Modulus:     modulus,
		Transpose8:  transpose8,
	}
}

type gemm[T Float] func(tA, tB blas.Transpose, m, n, k int, alpha T, a []T, lda int, b []T, ldb int, beta T, c []T, ldc int)

func portableKernels[T Float](multiply gemm[T]) Kernels[T] {
	k := Kernels[T]{
		Lanes: portableLanes,
		Pack:  pack[T], Axpby: axpby[T], Times: times[T], AddTimes: addTimes[T],
		Bound: bound[T], Affine: affine[T], Distance: distance[T], Quotient: quotient[T], Exp: exp[T],
		Dot: dot[T], AbsSum: absSum[T], Widen: convert[float64, T], Narrow: convert[T, float64], FirstAbove: firstAbove[T],
		Reflect: reflect[T], Shrink: shrink[T], Band: band[T], Bilateral: bilateral[T],
	}
	for vectors := 1; vectors <= 4; vectors++ {
		k.Tiles = append(k.Tiles, gonumTile(multiply, vectors*portableLanes))
	}
	return k
}

// layerByTiles is the [Layer] of a set that has none of its own.
func (k *Kernels[T]) layerByTiles(rows, depth int, a, b *T, bRow int, c *T, cRow int, floor T) {
	width, tile := len(k.Tiles)*k.Lanes, k.Tiles[len(k.Tiles)-1]
	weights, sums := unsafe.Slice(a, rows*depth), unsafe.Slice(c, (rows-1)*cRow+width)
	if bRow != width { // a tile takes B packed
		panel := make([]T, depth*width)
		k.Pack(&panel[0], b, depth, width, bRow)
		b = &panel[0]
	}
	for row := range rows {
		if row%TileRows == 0 {
			tile(depth, &weights[row*depth], 1, TileRows, b, &sums[row*cRow], cRow, 1, 0, a)
		}
		k.Bound(sums[row*cRow:][:width], sums[row*cRow:], floor, T(math.Inf(1)))
	}
}

func gonumTile[T Float](multiply gemm[T], width int) Tile[T] {
	return func(k int, a *T, aRow, aCol int, b, c *T, cRow int, alpha, beta T, _ *T) {
		transpose, lda := blas.NoTrans, max(aRow, k)
		if aCol != 1 {
			transpose, lda = blas.Trans, aCol
		}
		multiply(transpose, blas.NoTrans, TileRows, width, k,
			alpha, unsafe.Slice(a, (TileRows-1)*aRow+(k-1)*aCol+1), lda, unsafe.Slice(b, k*width), width,
			beta, unsafe.Slice(c, (TileRows-1)*cRow+width), cRow)
	}
}

func pack[T Float](dst, src *T, k, width, stride int) {
	to, from := unsafe.Slice(dst, k*width), unsafe.Slice(src, (k-1)*stride+width)
	for p := range k {
		copy(to[p*width:(p+1)*width], from[p*stride:])
	}
}

func axpby[T Float](dst []T, a T, x []T, b T, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

func times[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

func addTimes[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] += x[i] * y[i]
	}
}

func bound[T Float](dst, x []T, low, high T) {
	for i, v := range x[:len(dst)] {
		dst[i] = max(min(v, high), low)
	}
}

func reflect[T Float](dst, x, t []T, limit, gain T) {
	x, t = x[:len(dst)], t[:len(dst)]
	for i := range dst {
		dst[i] = x[i] - t[i] + gain*min(max(t[i], -limit), limit)
	}
}

func shrink[T Float](t, x, fit []T, limit, carry, nextLimit, relax T) (dualChange, errorSize, errorChange T) {
	x, fit = x[:len(t)], fit[:len(t)]
	for i, last := range t {
		clipped := min(max(last, -limit), limit)
		lastError, lastDual := last-clipped, carry*clipped
		t[i] = lastError + lastDual + relax*(x[i]-fit[i]-lastError)
		dual := min(max(t[i], -nextLimit), nextLimit)
		newError := t[i] - dual
		dualChange += (dual - lastDual) * (dual - lastDual)
		errorSize += max(newError, -newError)
		errorChange += (newError - lastError) * (newError - lastError)
	}
	return dualChange, errorSize, errorChange
}

func band[T Float](dst, x, weights []T, stride int, starts []int) {
	clear(dst)
	for k, start := range starts {
		addTimes(dst, weights[k*stride:], x[start:])
	}
}

func bilateral[T Float](dst, x, weights []T, stride int, starts []int, guide, own []T, scale T) {
	clear(dst)
	for k, start := range starts {
		for i, level := range guide[start:][:len(dst)] {
			dst[i] += weights[k*stride+i] * scale / (scale + max(level-own[i], own[i]-level)) * x[start+i]
		}
	}
}

func affine[T Float](dst []T, a T, x []T, b T) {
	for i, v := range x[:len(dst)] {
		dst[i] = a*v + b
	}
}

func distance[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = max(x[i]-y[i], y[i]-x[i])
	}
}

func quotient[T Float](dst, x, y []T) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func exp[T Float](dst, x []T) {
	for i, v := range x[:len(dst)] {
		dst[i] = T(math.Exp(float64(v)))
	}
}

func dot[T Float](x, y []T) T {
	var s0, s1, s2, s3 T
	for y = y[:len(x)]; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func absSum[T Float](x []T) T {
	var sum T
	for _, v := range x {
		sum += max(v, -v)
	}
	return sum
}

func firstAbove[T Float](x []T, bound T) int {
	for i, v := range x {
		if v > bound {
			return i
		}
	}
	return len(x)
}

func convert[To, From Float](dst []To, x []From) {
	for i, v := range x[:len(dst)] {
		dst[i] = To(v)
	}
}

func symv4(y, x, a []float64, stride int, x0, x1, x2, x3 float64) (d0, d1, d2, d3 float64) {
	n := len(y)
	a0, a1, a2, a3 := a[:n], a[stride:][:n], a[2*stride:][:n], a[3*stride:][:n]
	for j, v := range x[:n] {
		d0, d1, d2, d3 = d0+a0[j]*v, d1+a1[j]*v, d2+a2[j]*v, d3+a3[j]*v
		y[j] += a0[j]*x0 + a1[j]*x1 + a2[j]*x2 + a3[j]*x3
	}
	return d0, d1, d2, d3
}

func poles(d, z []float64, origin, shift float64) (value, slope float64) {
	for j, weight := range z[:len(d)] {
		ratio := weight / ((d[j] - origin) - shift)
		value += ratio * weight
		slope += ratio * ratio
	}
	return value, slope
}
