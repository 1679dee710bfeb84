package descriptor

import (
	"math"
	"sync"

	"github.com/clrr-go/lowrank/internal/format/images"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/fourier"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// GIST (Oliva and Torralba, 2001) is the mean response of 32 Gabor filters, in each of 4×4 blocks of a whitened image.
const (
	gistSide         = 256
	gistBlocks       = 4
	gistScales       = 4
	gistOrientations = 8
	gistWidth        = gistScales * gistOrientations * gistBlocks * gistBlocks

	whiteningMargin = 5
	gaborMargin     = 32
	gaborSide       = gistSide + 2*gaborMargin
)

// gist writes the means by scale, then by orientation, and then column by column.
func gist(s *workspace, p images.Planes, dst []float32) {
	x := squareOf(p.Mean())
	if !stretch(x.Data) {
		clear(dst)
		return
	}
	spectrum := s.grid(gaborSide)
	white := whitened(s, x)
	for y := range gaborSide {
		re, _ := spectrum.Row(y)
		mirrorRow(re, white.Row(reflected(y-gaborMargin, gistSide)))
	}
	spectrum.Transform(fourier.Forward)
	for _, scale := range gaborBank() {
		sizes := s.plane(scale.side, scale.side)
		for _, filter := range scale.filters {
			response := filter.respond(s, spectrum, scale.side)
			for y := range scale.side {
				re, im := response.Row(y)
				host.Kernels().Modulus(sizes.Row(y), re, im)
			}
			means := blas.Dense(gistBlocks, gistBlocks, dst)
			s.Multiply(means, 1, scale.blocks, s.product(scale.blocks, sizes).T(), 0)
			dst = dst[len(means.Data):]
		}
	}
}

// squareOf resizes a grey image until its shorter side is gistSide, and keeps the middle.
func squareOf(p images.Planes) plane {
	factor := gistSide / float64(min(p.Width, p.Height))
	resized := func(length int) images.Axis {
		return images.Axis{Size: int(math.Round(float64(length) * factor)), Kept: gistSide}
	}
	return blas.Dense(gistSide, gistSide, p.Resampled(resized(p.Width), resized(p.Height)).Channels[0])
}

// stretch brings the levels to span 0 to 255. It reports false of a flat image, which it leaves alone.
func stretch(levels []float32) bool {
	const rounding = 1e-3 // of a level: above what resizing adds to a flat image, and below a step of 16 bits
	low, high := levels[0], levels[0]
	for _, v := range levels {
		if v < low {
			low = v
		} else if v > high {
			high = v
		}
	}
	if high-low < rounding {
		return false
	}
	vector := &host.Kernels().F32
	vector.Affine(levels, 1, levels, -low)
	vector.Affine(levels, 255/(high-low), levels, 0)
	return true
}

// whitened returns detail/(0.2 + its local deviation), where detail is log(1 + x) less its local mean. It spoils x.
func whitened(s *workspace, x plane) plane {
	const leastDeviation = 0.2
	for i, level := range x.Data {
		x.Data[i] = logOnePlus(level)
	}
	detail := s.mirrored(x, whiteningMargin)
	s.addTo(detail.Data, -1, blurred(s, detail).Data)
	squares := s.plane(detail.Rows, detail.Cols)
	s.Times(squares.Data, detail.Data, detail.Data)
	for i, variance := range blurred(s, squares).Data {
		detail.Data[i] /= leastDeviation + float32(math.Sqrt(math.Abs(float64(variance))))
	}
	return detail.Slice(whiteningMargin, whiteningMargin+gistSide, whiteningMargin, whiteningMargin+gistSide)
}

// logOnePlus takes a level from 0 to 255 to the nearest whole one, w, and log((1 + x)/(1 + w)) as 2·atanh of a small ratio.
// It is within 1e-6, in a quarter of the time of math.Log.
func logOnePlus(level float32) float32 {
	whole := uint8(level + 0.5)
	r := (level - float32(whole)) / (2 + level + float32(whole))
	rr := r * r
	return wholeLogs[whole] + r*(2+rr*(2.0/3+rr*(2.0/5+rr*(2.0/7))))
}

var wholeLogs = [256]float32(tabulate(1, 256, func(_, level int) float64 { return math.Log1p(float64(level)) }).Data)

// blurred is the circular convolution with a Gaussian, through the few waves that it lets pass.
func blurred(s *workspace, x plane) plane {
	waves := lowWaves()
	coefficients := s.product(s.product(waves, x), waves.T())
	return s.product(waves.T(), s.product(coefficients, waves))
}

// lowWaves returns the rows W for which WᵀW multiplies the frequency f by 2^−(f/cutoff)².
var lowWaves = sync.OnceValue(func() plane {
	const (
		side    = gistSide + 2*whiteningMargin
		cutoff  = 4.0 // cycles across the image
		highest = 18  // beyond which the gain is below float32's rounding
	)
	return tabulate(2*highest+1, side, func(i, x int) float64 {
		frequency := float64(i - highest)
		sin, cos := math.Sincos(2 * math.Pi * frequency * float64(x) / side)
		gain := math.Exp2(-frequency * frequency / (cutoff * cutoff))
		return (cos + sin) * math.Sqrt(gain/side) // Hartley's waves, which are real
	})
})
