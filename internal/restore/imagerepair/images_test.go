package imagerepair

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/diagnostic"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/score"
	"github.com/clrr-go/lowrank/internal/solver"
)

func learnt(t *testing.T, x mat.Matrix, shape ...int) (m *Model) {
	t.Helper()
	testkit.Run(t, cpu.Open, func(w *device.Work) { m = Learn(w, x, profile.Of(w, x, shape), solver.Options{}) })
	return m
}

func repaired(t *testing.T, m *Model, x mat.Matrix) *mat.Dense {
	t.Helper()
	clean := host.Clone(x)
	testkit.Run(t, cpu.Open, func(w *device.Work) { m.Apply(w, clean, x, solver.Options{}) })
	return clean
}

const white = 255

// scenes returns 8-bit images of a few waves each, with a little noise. The channels share most of their waves.
func scenes(n, height, width, channels int) *mat.Dense {
	random := rand.New(rand.NewPCG(1, 1))
	x := mat.NewDense(n, height*width*channels, nil)
	for i := range n {
		image := x.RawRowView(i)
		for range 4 {
			down, right, phase := random.NormFloat64()/4, random.NormFloat64()/4, 7*random.Float64()
			for j := range image {
				pixel, tint := j/channels, 0.3*float64(j%channels)
				image[j] += 26 * math.Sin(down*float64(pixel/width)+right*float64(pixel%width)+phase+tint)
			}
		}
		for j := range image {
			image[j] = math.Round(white/2 + image[j] + 2*random.NormFloat64())
		}
	}
	return x
}

// cartoons returns 40×40 images of discs with black outlines, on flat grounds.
func cartoons(n int) *mat.Dense {
	return testkit.Table(n, 1600, func(i, j int) float64 {
		switch beyond := math.Hypot(float64(j/40-10-i%17), float64(j%40-12-i%13)) - float64(6+i%5); {
		case math.Abs(beyond) < 0.6, beyond < 0 && i%4 == 0:
			return 0
		case beyond < 0:
			return float64(40 + 5*i)
		default:
			return float64(white - 3*i)
		}
	})
}

// struck returns a copy of x in which a share of the entries have new values.
func struck(x mat.Matrix, share float64, value func(*rand.Rand) float64) *mat.Dense {
	random, damaged := rand.New(rand.NewPCG(2, 2)), host.Clone(x)
	for at := range damaged.RawMatrix().Data {
		if random.Float64() < share {
			damaged.RawMatrix().Data[at] = value(random)
		}
	}
	return damaged
}

func salt(random *rand.Rand) float64     { return float64(white * random.IntN(2)) }
func anyLevel(random *rand.Rand) float64 { return float64(random.IntN(white + 1)) }
func gap(*rand.Rand) float64             { return math.NaN() }

// covered returns a copy of square grey images, with a block of one value in every third.
func covered(x mat.Matrix, side, block int, value float64) *mat.Dense {
	random, damaged := rand.New(rand.NewPCG(3, 3)), host.Clone(x)
	for i := 0; i < damaged.RawMatrix().Rows; i += 3 {
		top, left := random.IntN(side-block+1), random.IntN(side-block+1)
		for j := range block * block {
			damaged.Set(i, (top+j/block)*side+left+j%block, value)
		}
	}
	return damaged
}

func TestTheRateOfDamageIsThePlantedOne(t *testing.T) {
	x := scenes(200, 16, 16, 1)
	for name, value := range map[string]func(*rand.Rand) float64{"salt": salt, "any level": anyLevel} {
		for _, share := range []float64{0.02, 0.1, 0.3} {
			damaged := struck(x, share, value)
			m := learnt(t, damaged, 16, 16)
			if d := m.last().Damage; math.Abs(d.Rate/share-1) > 0.15 || d.Contagion > 0.1 {
				t.Errorf("%s at %v: the rate is %.3f, and the contagion %.2f", name, share, d.Rate, d.Contagion)
			}
			if gain := score.PSNR(repaired(t, m, damaged), x) - score.PSNR(damaged, x); gain < 12 {
				t.Errorf("%s at %v: the repair gains %.1f dB", name, share, gain)
			}
		}
	}
}

func TestUndamagedImagesHaveNoRateAndKeepTheirBits(t *testing.T) {
	handwritten, _ := digits.Load()
	strokes := testkit.Table(60, 400, func(i, j int) float64 {
		return []float64{0, 0, 0, 0, 0, 0, 0, 0, 90, white, 160}[(j/20+j%20*(1+i%3)+i)%11]
	})
	for name, c := range map[string]struct {
		x     mat.Matrix
		shape []int
	}{
		"digits": {handwritten, []int{8, 8}}, "scenes": {scenes(200, 16, 16, 1), []int{16, 16}},
		"a few": {scenes(5, 32, 32, 1), []int{32, 32}}, "one in colour": {scenes(1, 50, 70, 3), []int{50, 70, 3}},
		"cartoons": {cartoons(30), []int{40, 40}},
		"strokes":  {strokes, []int{20, 20}}, "flat": {mat.NewDense(50, 64, nil), []int{8, 8}},
	} {
		m := learnt(t, c.x, c.shape...)
		testkit.Near(t, name, repaired(t, m, c.x), c.x, 0)
		if rate := m.last().Damage.Rate; rate != 0 {
			t.Errorf("%s: the rate is %v", name, rate)
		}
	}
}

func TestBlocksAreDamageWithDamagedNeighbours(t *testing.T) {
	x := scenes(300, 16, 16, 1)
	for _, value := range []float64{0, 60, white} {
		damaged := covered(x, 16, 5, value)
		m := learnt(t, damaged, 16, 16)
		if gain := score.PSNR(repaired(t, m, damaged), x) - score.PSNR(damaged, x); gain < 12 || m.last().Damage.Contagion < 0.7 {
			t.Errorf("blocks of %v: the repair gains %.1f dB, and the contagion is %.2f", value, gain, m.last().Damage.Contagion)
		}
	}
}

func TestImagesOfAnyNumberAndShapeAreRepaired(t *testing.T) {
	for _, c := range [][4]int{{1, 90, 61, 1}, {2, 45, 50, 3}, {100, 16, 18, 3}, {3, 4, 200, 1}, {20, 33, 17, 2}} {
		x := scenes(c[0], c[1], c[2], c[3])
		damaged := struck(x, 0.1, salt)
		damaged.Set(0, 77, 1e300)
		withMissing := testkit.WithMissing(damaged, 0.05, 1)
		if psnr := score.PSNR(repaired(t, learnt(t, withMissing, c[1:]...), withMissing), x); !(psnr > 38) {
			t.Errorf("%v: %.1f dB", c, psnr)
		}
	}
}

func TestAPixelThatNoImageHasIsFilledFromItsNeighbours(t *testing.T) {
	x := scenes(60, 30, 30, 1)
	damaged := host.Clone(x)
	damaged.SetCol(400, slices.Repeat([]float64{math.NaN()}, 60))
	clean := repaired(t, learnt(t, damaged, 30, 30), damaged)
	if residual := testkit.RMS(clean.ColView(400), x.ColView(400)); !(residual < 6) { // the pixel's own deviation is 37
		t.Errorf("it is missed by %.1f", residual)
	}
}

func TestNewImagesAreRepairedAloneAsInABatch(t *testing.T) {
	x := scenes(300, 16, 16, 1)
	damaged := struck(struck(x, 0.2, gap), 0.1, salt)
	m := learnt(t, host.RowRange(damaged, 0, 200), 16, 16)
	fresh, truth := host.RowRange(damaged, 200, 300), host.RowRange(x, 200, 300)
	batch := repaired(t, m, fresh)
	for _, i := range []int{0, 57, 99} {
		testkit.Near(t, "an image alone", repaired(t, m, host.RowRange(fresh, i, i+1)), host.RowRange(batch, i, i+1), 0)
	}
	ofAll := host.RowRange(repaired(t, learnt(t, damaged, 16, 16), damaged), 200, 300)
	if loss := score.PSNR(ofAll, truth) - score.PSNR(batch, truth); !(loss < 1) {
		t.Errorf("new images lose %.1f dB", loss)
	}
}

func TestTilesAnswerForEachPixelOnce(t *testing.T) {
	for _, c := range [][4]int{{16, 16, 1, 16}, {17, 40, 3, 16}, {5, 100, 1, 32}, {59, 58, 2, 32}} {
		p := Picture{profile.Shape{Height: c[0], Width: c[1], Channels: c[2]}, c[3]}
		x := testkit.Normal(2, p.Height*p.Width*p.Channels, 1)
		frames := p.framesOf(x)
		n, d := frames.Dims()
		sum, frame := mat.NewDense(2, x.RawMatrix().Cols, nil), make([]float64, d)
		for i := range n {
			part := mat.NewDense(2, x.RawMatrix().Cols, nil)
			host.ReadRow(frame, frames, i)
			p.paste(part, i, frame)
			sum.Add(sum, part)
		}
		testkit.Near(t, "the tiles", sum, x, 0)
	}
}

func TestAnEstimateDoesNotSeeItsOwnEntry(t *testing.T) {
	x := scenes(400, 10, 10, 3)
	m := learnt(t, x, 10, 10, 3)
	const changed = 137
	pair := host.Clone(host.Pick(x, []int{0, 0}))
	pair.Set(1, changed, pair.At(0, changed)+50)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		s, stage := repair.NewState(w, 2, 300, 0, m.Coding.encode), m.last().upload(w, m.Picture.upload(w))
		s.Load(pair)
		s.Sweep(func(b repair.Block) {
			stage.start(b, stage.Centre)
			b.Project(&stage.Resident)
			stage.finishRound(b, 0)
		})
		estimates := w.Get(s.Entries.Of(jobs.Estimate))
		shift := func(j int) float64 { return math.Abs(estimates.At(1, j) - estimates.At(0, j)) }
		if shift(changed) > 1e-7 || shift(changed+3) < 1e-3 {
			t.Errorf("its own estimate moved by %g, and its neighbour's by %g", shift(changed), shift(changed+3))
		}
	})
}

func TestImagesUnlikeTheModelsAreLeftAndWarnedOf(t *testing.T) {
	x := scenes(100, 16, 16, 1)
	apply := func(m *Model, fresh mat.Matrix) (*mat.Dense, string) {
		clean, warnings := host.Clone(fresh), diagnostic.List{}
		testkit.Run(t, cpu.Open, func(w *device.Work) { m.Apply(w, clean, fresh, solver.Options{Warnings: &warnings}) })
		return clean, strings.Join(warnings, "")
	}
	deeper := testkit.Add(257, x, 0, x)
	clean, warnings := apply(learnt(t, struck(x, 0.1, anyLevel), 16, 16), deeper)
	if testkit.Near(t, "16-bit images", clean, deeper, 0); !strings.Contains(warnings, "bit depth") {
		t.Errorf("the warnings are %q", warnings)
	}
	ofClean := learnt(t, x, 16, 16)
	_, none := apply(ofClean, x)
	if _, warnings = apply(ofClean, struck(x, 0.2, anyLevel)); !strings.Contains(warnings, "did not learn") || none != "" {
		t.Errorf("unknown damage gives %q, and none gives %q", warnings, none)
	}
}

func TestFlattenedImagesShowTheirShape(t *testing.T) {
	handwritten, _ := digits.Load()
	spectra := testkit.Mul(testkit.Normal(100, 3, 1), testkit.Table(3, 256, func(i, j int) float64 { return math.Sin(float64(j*(i+1)) / 30) }))
	for _, c := range []struct {
		x    mat.Matrix
		want profile.Shape
	}{
		{digits.Salt(handwritten, 0.2, 1), profile.Shape{Height: 8, Width: 8, Channels: 1}},
		{struck(scenes(60, 12, 20, 1), 0.2, anyLevel), profile.Shape{Height: 12, Width: 20, Channels: 1}},
		{scenes(60, 15, 10, 3), profile.Shape{Height: 15, Width: 10, Channels: 3}},
		{spectra, profile.Shape{}},
		{testkit.LowRank(200, 144, 3, 0.1, 1), profile.Shape{}},
		{testkit.WithMissing(testkit.Normal(300, 400, 1), 0.92, 1), profile.Shape{}},
	} {
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			if got := profile.Of(w, c.x, nil).Image; got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}
