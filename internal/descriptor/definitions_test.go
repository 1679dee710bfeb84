package descriptor

import (
	"image"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/format/bitmap"
)

func drawn(width, height int, level func(x, y int) int) *image.Gray {
	m := image.NewGray(image.Rect(0, 0, width, height))
	for at := range m.Pix {
		m.Pix[at] = uint8(level(at%width, at/width))
	}
	return m
}

func planesOf(width, height int, level func(x, y int) int) raster {
	return bitmap.Shrunk(drawn(width, height, level), math.MaxInt16)
}

// textured has edges, waves and noise.
func textured(seed uint64) func(x, y int) int {
	random := rand.New(rand.NewPCG(seed, 1))
	period := 5 + random.IntN(20)
	return func(x, y int) int {
		return 60 + 70*((x/period+y/37)%2) + int(40*math.Sin(float64(x+2*y)/float64(period))) + random.IntN(30)
	}
}

func widened(values []float32) []float64 {
	wide := make([]float64, len(values))
	for i, v := range values {
		wide[i] = float64(v)
	}
	return wide
}

func near(t *testing.T, what string, got []float32, want []float64, tolerance float64) {
	t.Helper()
	if residual := floats.Distance(widened(got), want, 2) / floats.Norm(want, 2); !(residual <= tolerance) {
		t.Errorf("%s is off by %.2g of its length:\n%.3v\nwant\n%.3v", what, residual, got[:min(len(got), 40)], want[:min(len(want), 40)])
	}
}

// square is a grid for the literal GIST below.
type square [][]complex128

func squareFrom(side int, entry func(y, x int) complex128) square {
	s := make(square, side)
	for y := range s {
		for x := range side {
			s[y] = append(s[y], entry(y, x))
		}
	}
	return s
}

func (s square) transformed(isInverse bool) square {
	fft := fourier.NewCmplxFFT(len(s))
	for range 2 {
		before := s
		s = squareFrom(len(s), func(y, x int) complex128 { return before[x][y] })
		for _, row := range s {
			if isInverse {
				fft.Sequence(row, row)
			} else {
				fft.Coefficients(row, row)
			}
		}
	}
	return s
}

// filtered takes a spectrum, and a gain for frequencies in cycles across it.
func (s square) filtered(gain func(fy, fx float64) float64) square {
	n := len(s)
	cycles := func(at int) float64 { return float64((at+n/2)%n - n/2) }
	return squareFrom(n, func(y, x int) complex128 { return s[y][x] * complex(gain(cycles(y), cycles(x))/float64(n*n), 0) }).transformed(true)
}

// The definition, at every pixel and in float64. One filter of each scale stands for the rest.
func TestGISTMeetsItsDefinition(t *testing.T) {
	p := planesOf(gistSide, gistSide, textured(1))
	levels := widened(p.Values)
	low, high := floats.Min(levels), floats.Max(levels)
	logs := squareFrom(266, func(y, x int) complex128 {
		return complex(math.Log1p(255*(levels[reflected(y-5, 256)*256+reflected(x-5, 256)]-low)/(high-low)), 0)
	})
	bell := func(fy, fx float64) float64 { return math.Exp(-(fy*fy + fx*fx) * math.Ln2 / 16) }
	mean := logs.transformed(false).filtered(bell)
	detail := squareFrom(266, func(y, x int) complex128 { return logs[y][x] - mean[y][x] })
	variance := squareFrom(266, func(y, x int) complex128 { return detail[y][x] * detail[y][x] }).transformed(false).filtered(bell)
	spectrum := squareFrom(320, func(y, x int) complex128 {
		y, x = reflected(y-32, 256)+5, reflected(x-32, 256)+5
		return detail[y][x] / complex(0.2+math.Sqrt(cmplx.Abs(variance[y][x])), 0)
	}).transformed(false)

	all := make([]float32, gistWidth)
	gist(newWorkspace(), p, all)
	var got []float32
	var want []float64
	for scale, orientation := range []int{1, 7, 4, 2} {
		response := spectrum.filtered(func(fy, fx float64) float64 {
			radial := math.Hypot(fy, fx)/320/(0.3/math.Pow(1.85, float64(scale))) - 1
			angle := math.Remainder(math.Atan2(fy, fx)+math.Pi*float64(orientation)/8, 2*math.Pi)
			return math.Exp(-3.5*radial*radial - 2*math.Pi*angle*angle)
		})
		means := make([]float64, 16)
		for at := range 256 * 256 {
			y, x := at/256, at%256
			means[x/64*4+y/64] += cmplx.Abs(response[y+32][x+32]) / (64 * 64)
		}
		got = append(got, all[(scale*8+orientation)*16:][:16]...)
		want = append(want, means...)
	}
	near(t, "GIST", got, want, 1e-3)
}

func TestTakeLogs(t *testing.T) {
	x := tabulate(1, 1021, func(_, j int) float64 { return float64(j) / 4 })
	takeLogs(newWorkspace(), x)
	for j, got := range x.Data {
		if want := math.Log1p(float64(j) / 4); math.Abs(float64(got)-want) > 2e-6 {
			t.Fatalf("log(1 + %v) is %v, want %v", float64(j)/4, got, want)
		}
	}
}

// The uniform patterns rise 0, 1, 2, 3, 4, 6, 7, 8, 12, 14, 15, 16, 24, 28, 30, 31, … 241, 243, 247, 248, 249, 251, 252, 253, 254, 255.
func TestLBPOfSimpleImages(t *testing.T) {
	for name, c := range map[string]struct {
		level func(x, y int) int
		bin   int
	}{
		"flat, where all tie":                  {func(int, int) int { return 77 }, 57},
		"brighter upwards, 00011111":           {func(_, y int) int { return 200 - y }, 15},
		"brighter downwards, 11110001":         {func(_, y int) int { return y }, 48},
		"rows that alternate, 00010001 or all": {func(_, y int) int { return y % 2 * 9 }, 58},
	} {
		got := make([]float32, lbpWidth)
		lbp(newWorkspace(), planesOf(24, 24, c.level), got)
		want := make([]float64, lbpBins)
		want[c.bin] = 1
		if c.bin == 58 {
			want[57], want[58] = 0.5, 0.5
		}
		near(t, name, got[:lbpBins], want, 1e-6)
		// The finest cells have 4 inner columns, but the last of a row runs on for 48 more.
		floats.Scale(32.0*4/(4*(3*4+52)), want)
		near(t, name+", in the first of the finest cells", got[5*lbpBins:][:lbpBins], want, 1e-6)
	}
}

// On a ramp all four cells of a block are alike, so each normalised gradient is 1/2, and is clipped to 0.2.
func TestHOGOfARamp(t *testing.T) {
	for direction, level := range map[int]func(x, y int) int{
		0:  func(x, _ int) int { return 2 * x },
		9:  func(x, _ int) int { return 200 - 2*x },
		2:  func(x, y int) int { return x + y },
		16: func(x, y int) int { return 100 + x - y },
		7:  func(x, y int) int { return 100 - x + y },
		4:  func(_, y int) int { return y },
		13: func(_, y int) int { return 200 - y },
	} {
		found := hog(newWorkspace(), planesOf(72, 72, level))
		cell := make([]float64, hogCellWidth)
		cell[direction] = 0.4
		cell[hogDirections+direction%9] = 0.4
		floats.AddConst(0.2*0.2357, cell[27:])
		if found.Rows != 12*12 {
			t.Fatalf("there are %d descriptors", found.Rows)
		}
		near(t, "the middle descriptor", found.Row(6*12+6), slices.Repeat(cell, 4), 1e-5)
	}
}

func TestHOGTakesTheStrongestChannel(t *testing.T) {
	strong := planesOf(30, 20, func(x, _ int) int { return 5 * x })
	colour := strong
	weak := planesOf(30, 20, func(_, y int) int { return y }).Values
	colour.Channels, colour.Values = 3, nil
	for at, level := range strong.Values {
		colour.Values = append(colour.Values, weak[at], level, weak[at])
	}
	near(t, "HOG", hog(newWorkspace(), colour).Data, widened(hog(newWorkspace(), strong).Data), 0)
}

// A ramp's gradient falls on its own direction, and by cos⁹ 45° on the two beside it. The tent of an outer bin loses an eighth.
func TestSIFTOfARamp(t *testing.T) {
	found := sift(newWorkspace(), planesOf(44, 50, func(_, y int) int { return 200 - 3*y }))
	if found.Rows != 7*8+5*6+4*5 {
		t.Fatalf("there are %d descriptors", found.Rows)
	}
	var want []float64
	tents, beside := []float64{7.0 / 8, 1, 1, 7.0 / 8}, math.Pow(math.Sqrt2/2, 9)
	for bin := range 16 {
		weight := tents[bin/4] * tents[bin%4]
		want = append(want, 0, weight*beside, weight, weight*beside, 0, 0, 0, 0)
	}
	floats.Scale(1/floats.Norm(want, 2), want)
	for i := range want {
		want[i] = min(want[i], 0.2)
	}
	floats.Scale(1/floats.Norm(want, 2), want)
	for _, inner := range []int{2*8 + 3, 7*8 + 2*6 + 2, 7*8 + 5*6 + 5 + 2} { // a patch of each size
		near(t, "an inner patch", found.Row(inner), want, 1e-5)
	}
	if first, last := found.cells[0], found.cells[7*8-1]; first != 0 || last != 15 || found.cells[7] != 3 {
		t.Errorf("the cells are %v", found.cells)
	}
}

func TestSIFTLeavesAFlatPatchAtZero(t *testing.T) {
	found := sift(newWorkspace(), planesOf(32, 32, func(int, int) int { return 200 }))
	if length := floats.Norm(widened(found.Row(2*5+2)), 2); length != 0 {
		t.Errorf("its length is %v", length)
	}
}
