package descriptor

import (
	"math"
	"sync"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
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
func gist(s *workspace, p raster, dst []float32) {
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
		sizes := s.room(scale.side, scale.side)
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
func squareOf(p raster) plane {
	factor := gistSide / float64(min(p.Width, p.Height))
	resized := func(length int) bitmap.Axis {
		return bitmap.Axis{Size: int(math.Round(float64(length) * factor)), Kept: gistSide}
	}
	return blas.Dense(gistSide, gistSide, p.Resized(resized(p.Width), resized(p.Height)).Values)
}

// stretch brings the levels to span 0 to 255. It reports false of a flat image.
func stretch(levels []float32) bool {
	const rounding = 1e-3 // of a level: above what resizing adds to a flat image, and below a step of 16 bits
	vector := &host.Kernels().F32
	high := largest(levels)
	vector.Affine(levels, -1, levels, high)
	span := largest(levels)
	if span < rounding {
		return false
	}
	vector.Affine(levels, -255/span, levels, 255)
	return true
}

// largest skips from each record to the next, which takes vector instructions where slices.Max has none.
func largest(values []float32) float32 {
	record := values[0]
	for at := 0; at < len(values); at += host.Kernels().F32.FirstAbove(values[at:], record) {
		record = values[at]
	}
	return record
}

// whitened returns detail/(0.2 + its local deviation), where detail is log(1 + x) less its local mean. It spoils x.
func whitened(s *workspace, x plane) plane {
	const leastDeviation = 0.2
	takeLogs(s, x)
	detail := s.mirrored(x, whiteningMargin)
	local := s.room(detail.Rows, detail.Cols)
	blur(s, local, detail)
	s.addTo(detail.Data, -1, local.Data)
	s.Times(local.Data, detail.Data, detail.Data)
	blur(s, local, local)
	deviations := local.Data
	s.Bound(deviations, deviations, 0, math.MaxFloat32) // rounding can take a variance below 0
	for i, variance := range deviations {
		deviations[i] = leastDeviation + float32(math.Sqrt(float64(variance)))
	}
	s.Quotient(detail.Data, detail.Data, deviations)
	return detail.Slice(whiteningMargin, whiteningMargin+gistSide, whiteningMargin, whiteningMargin+gistSide)
}

// takeLogs replaces levels from 0 to 255 by y = log(1 + x), in vector steps alone. A float's bits, read as a whole
// number, are its logarithm to within 0.03. Each step of Newton's, y += (1 + x)·exp(−y) − 1, then squares the error.
func takeLogs(s *workspace, x plane) {
	const (
		fractionBits, bias = 23, 127
		steps              = 2
	)
	guess, ratio := s.plane(1, x.Cols).Data, s.plane(1, x.Cols).Data // the guess is −y
	for i := range x.Rows {
		row := x.Row(i)
		s.Affine(row, 1, row, 1)
		for j, v := range row[:len(guess)] {
			guess[j] = float32(int32(math.Float32bits(v)))
		}
		s.Affine(guess, -math.Ln2/(1<<fractionBits), guess, bias*math.Ln2-0.03)
		for range steps {
			s.Exp(ratio, guess)
			s.Times(ratio, ratio, row)
			s.Affine(ratio, -1, ratio, 1)
			s.addTo(guess, 1, ratio)
		}
		s.Affine(row, -1, guess, 0)
	}
}

// blur is the circular convolution with a Gaussian, through the few waves that it lets pass.
func blur(s *workspace, dst, x plane) {
	waves := lowWaves()
	coefficients := s.product(s.product(waves, x), waves.T())
	s.Multiply(dst, 1, waves.T(), s.product(coefficients, waves), 0)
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
