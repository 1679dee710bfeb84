package simd

import (
	"math"
	"math/cmplx"
)

// plainButterfly sums by the definition.
func plainButterfly(radix int) Butterfly {
	const mostRadix = 5
	var cos, sin [mostRadix][mostRadix]float32
	for u := range radix {
		for k := range radix {
			root := cmplx.Rect(1, -2*math.Pi*float64(u*k%radix)/float64(radix))
			cos[u][k] = float32(real(root))
			sin[u][k] = float32(imag(root))
		}
	}
	return func(re, im []float32, step, n int, _ []float32) {
		for j := range n {
			var x, y [mostRadix]float32
			for k := range radix {
				x[k] = re[k*step+j]
				y[k] = im[k*step+j]
			}
			for u := range radix {
				sumReal, sumImag := x[0], y[0]
				for k := 1; k < radix; k++ {
					sumReal += x[k]*cos[u][k] - y[k]*sin[u][k]
					sumImag += x[k]*sin[u][k] + y[k]*cos[u][k]
				}
				re[u*step+j] = sumReal
				im[u*step+j] = sumImag
			}
		}
	}
}

func butterfly4(re, im []float32, step, n int, twiddles []float32) {
	x0, x1, x2, x3 := re[:n], re[step:][:n], re[2*step:][:n], re[3*step:][:n]
	y0, y1, y2, y3 := im[:n], im[step:][:n], im[2*step:][:n], im[3*step:][:n]
	w := [8]float32(twiddles)
	turned := func(u int, x, y float32) (float32, float32) { return x*w[2*u] - y*w[2*u+1], x*w[2*u+1] + y*w[2*u] }
	for j := range n {
		evenX, evenY := x0[j]+x2[j], y0[j]+y2[j]
		oddX, oddY := x0[j]-x2[j], y0[j]-y2[j]
		sumX, sumY := x1[j]+x3[j], y1[j]+y3[j]
		differenceX, differenceY := x1[j]-x3[j], y1[j]-y3[j]
		x0[j], y0[j] = evenX+sumX, evenY+sumY
		x1[j], y1[j] = turned(1, oddX+differenceY, oddY-differenceX)
		x2[j], y2[j] = turned(2, evenX-sumX, evenY-sumY)
		x3[j], y3[j] = turned(3, oddX-differenceY, oddY+differenceX)
	}
}

func modulus(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = float32(math.Sqrt(float64(x[i]*x[i] + y[i]*y[i])))
	}
}

func transpose8(dst []float32, dstStride int, upper, lower []float32, srcStride, n int) {
	for j := range n {
		column := dst[j*dstStride:][:8]
		for i := range 4 {
			column[i] = upper[i*srcStride+j]
			column[4+i] = lower[i*srcStride+j]
		}
	}
}
