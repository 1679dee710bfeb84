package imagerepair

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/digits"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/sample/scene/family"
	"github.com/clrr-go/lowrank/internal/sample/score"
	"github.com/clrr-go/lowrank/internal/solver"
)

// both returns the model for new images, and that for x itself.
func both(t *testing.T, x mat.Matrix, shape ...int) (ofNew, ofThese *Model) {
	t.Helper()
	n, _ := x.Dims()
	testkit.Run(t, cpu.Open, func(w *device.Work) { ofNew, ofThese = Learn(w, x, n, profile.Of(w, x, shape), solver.Options{}) })
	return ofNew, ofThese
}

// recovered returns x as its own model repairs it.
func recovered(t *testing.T, x mat.Matrix, shape ...int) *mat.Dense {
	t.Helper()
	_, m := both(t, x, shape...)
	return repaired(t, m, x)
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

func TestAModelOfCleanImagesRepairsDamageThatItNeverSaw(t *testing.T) {
	all := scenes(420, 16, 16, 1)
	m, _ := both(t, host.RowRange(all, 0, 120), 16, 16)
	x := host.Clone(host.RowRange(all, 120, 420))
	striped := testkit.Table(300, 256, func(i, j int) float64 { return []float64{white, x.At(i, j)}[min((i+j/16)%7, 1)] })
	noisy := struck(x, 1, anyLevel)
	blotched := testkit.Table(300, 256, func(i, j int) float64 {
		return []*mat.Dense{x, noisy}[int(host.Indicator(math.Hypot(float64(j/16-i%16), float64(j%16-i%11)) < 4))].At(i, j)
	})
	for name, damaged := range map[string]*mat.Dense{
		"salt": struck(x, 0.1, salt), "any level": struck(x, 0.3, anyLevel), "stripes": striped, "blotches": blotched, "blocks": covered(x, 16, 6, 0),
	} {
		if gain := score.PSNR(repaired(t, m, damaged), x) - score.PSNR(damaged, x); !(gain > 10) {
			t.Errorf("%s: the repair gains %.1f dB", name, gain)
		}
	}

	testkit.Run(t, cpu.Open, func(w *device.Work) {
		sharesIn := func(images mat.Matrix) []float64 { return m.Apply(w, host.Clone(images), images, solver.Options{}) }
		if changed := floats.Count(func(share float64) bool { return share > 0 }, sharesIn(x)); changed > 6 {
			t.Errorf("%d of 300 clean images changed", changed)
		}
		if share := stat.Mean(sharesIn(struck(x, 0.1, salt)), nil); math.Abs(share-0.1) > 0.01 {
			t.Errorf("a tenth was damaged, and it says %.3f", share)
		}
		deeper := testkit.Add(257, x, 0, x)
		if least := floats.Min(sharesIn(deeper)); least != 1 {
			t.Errorf("a 16-bit image is %v damaged", least)
		}
		testkit.Near(t, "16-bit images", repaired(t, m, deeper), deeper, 0)
	})
}

func TestDamageAmongTheTrainingImagesIsFoundHoweverCommon(t *testing.T) {
	x := scenes(100, 16, 16, 1)
	few := host.Clone(x)
	few.Slice(0, 3, 0, 256).(*mat.Dense).Copy(struck(x, 0.1, salt))
	for name, damaged := range map[string]*mat.Dense{
		"salt in three": few, "salt in all": struck(x, 0.02, salt), "any level": struck(x, 0.3, anyLevel), "grey blocks": covered(x, 16, 5, 60),
	} {
		if gain := score.PSNR(recovered(t, damaged, 16, 16), x) - score.PSNR(damaged, x); !(gain > 12) {
			t.Errorf("%s: the repair gains %.1f dB", name, gain)
		}
	}
}

// Each is compared with the repair that is told where the damage is.
func TestDamageOfASingleValueIsAllFound(t *testing.T) {
	x, few, strip := scenes(120, 16, 16, 1), scenes(20, 16, 16, 1), scenes(1, 40, 50, 1)
	dim := testkit.Table(120, 256, func(i, j int) float64 { return math.Round(x.At(i, j) / 20) })
	rows := func(x *mat.Dense, width int) func(float64) *mat.Dense {
		n, d := x.Dims()
		return func(value float64) *mat.Dense {
			return testkit.Table(n, d, func(i, j int) float64 { return []float64{value, x.At(i, j)}[min((i+j/width)%16, 1)] })
		}
	}
	specks := func(x *mat.Dense) func(float64) *mat.Dense {
		return func(value float64) *mat.Dense { return struck(x, 0.08, func(*rand.Rand) float64 { return value }) }
	}
	for name, c := range map[string]struct {
		x      *mat.Dense
		damage func(value float64) *mat.Dense
		value  float64
		shape  []int
	}{
		"grey specks": {x, specks(x), 128, []int{16, 16}}, "white specks in dim images": {dim, specks(dim), white, []int{16, 16}},
		"rows of a sentinel": {few, rows(few, 16), -999, []int{16, 16}}, "the same in one picture": {strip, rows(strip, 50), -999, []int{40, 50}},
	} {
		got, told := score.PSNR(recovered(t, c.damage(c.value), c.shape...), c.x), score.PSNR(recovered(t, c.damage(math.NaN()), c.shape...), c.x)
		if !(got > told-2) {
			t.Errorf("%s: %.1f dB, and %.1f as missing values", name, got, told)
		}
	}
}

func TestNoWildValueIsLeftInAnImageThatIsBeyondRepair(t *testing.T) {
	m, given := Model{Coding: Coding{0, white}}, []float64{10, 20, 30, 40, 50, 60, 1e9, 1e9, 1e9, 1e9}
	for _, wild := range []int{1, 4} {
		image := slices.Repeat([]float64{5}, 6+wild)
		if m.account(image, given[:6+wild]); !slices.Equal(image[:6], given[:6]) || floats.Max(image[6:]) != 5 {
			t.Errorf("got %v", image)
		}
	}
}

func TestImagesOfNewSubjectsAreLeftAlone(t *testing.T) {
	const subjects, each, seen = 24, 10, 14
	faces := testkit.Add(1, scenes(subjects, 16, 16, 1), 8, testkit.Normal(subjects, 256, 1))
	x := testkit.Add(1, testkit.Table(subjects*each, 256, func(i, j int) float64 { return faces.At(i/each, j) }), 2, testkit.Normal(subjects*each, 256, 2))
	m, _ := both(t, host.RowRange(x, 0, seen*each), 16, 16)
	fresh := host.RowRange(x, seen*each, subjects*each)
	clean := repaired(t, m, fresh)
	if changed := labels.Where((subjects-seen)*each, func(i int) bool { return !slices.Equal(clean.RawRowView(i), mat.Row(nil, i, fresh)) }); len(changed) > 2*each {
		t.Errorf("%d of %d changed", len(changed), (subjects-seen)*each)
	}
}

func TestUndamagedImagesKeepTheirBits(t *testing.T) {
	handwritten, _ := digits.Load()
	strokes := testkit.Table(60, 400, func(i, j int) float64 {
		return []float64{0, 0, 0, 0, 0, 0, 0, 0, 90, white, 160}[(j/20+j%20*(1+i%3)+i)%11]
	})
	light, random := scenes(100, 16, 16, 1), rand.New(rand.NewPCG(1, 1))
	photons := testkit.Table(100, 256, func(i, j int) float64 { return distuv.Poisson{Lambda: light.At(i, j) / 250, Src: random}.Rand() })
	for name, c := range map[string]struct {
		x     mat.Matrix
		shape []int
	}{
		"photons": {photons, []int{16, 16}},
		"digits":  {handwritten.Slice(0, 400, 0, 64), []int{8, 8}}, "print": {printed(), []int{70, 90}}, "scenes": {scenes(60, 16, 16, 1), []int{16, 16}},
		"a few": {scenes(5, 32, 32, 1), []int{32, 32}}, "one in colour": {scenes(1, 50, 70, 3), []int{50, 70, 3}},
		"cartoons": {cartoons(10), []int{40, 40}}, "many cartoons": {cartoons(50), []int{40, 40}},
		"noisy":   {testkit.Add(1, scenes(100, 24, 24, 1), 20, testkit.Normal(100, 576, 1)), []int{24, 24}},
		"strokes": {strokes, []int{20, 20}}, "flat": {mat.NewDense(50, 64, nil), []int{8, 8}},
	} {
		testkit.Near(t, name, recovered(t, c.x, c.shape...), c.x, 0)
	}
}

// printed returns a 70×90 photograph, with a slanting line, a grid and some dots drawn on it, all one pixel wide.
func printed() *mat.Dense {
	photograph := scenes(1, 70, 90, 1)
	return testkit.Table(1, 70*90, func(_, j int) float64 {
		switch row, column := j/90, j%90; {
		case row == column*2/3+4:
			return white
		case row > 50 && (row%8 == 0 || column%8 == 0), row == 10 && column > 60 && column%7 == 0:
			return 0
		default:
			return photograph.At(0, j)
		}
	})
}

func TestThinLinesOutlastTheSpecksAroundThem(t *testing.T) {
	x := printed()
	clean := recovered(t, struck(x, 0.03, salt), 70, 90)
	kept := len(labels.Where(90, func(column int) bool { return clean.At(0, (column*2/3+4)*90+column) > 200 }))
	if psnr := score.PSNR(clean, x); kept < 80 || psnr < 28 {
		t.Errorf("%d of the line's 90 pixels are left, at %.1f dB", kept, psnr)
	}
}

func TestImagesOfAnyNumberAndShapeAreRepaired(t *testing.T) {
	// The last of each is the least PSNR. The detectors were not made for a strip that is four pixels high.
	for _, c := range [][5]int{{1, 90, 61, 1, 37}, {2, 45, 50, 3, 38}, {48, 10, 12, 3, 38}, {3, 4, 200, 1, 24}, {6, 33, 17, 2, 38}} {
		x := scenes(c[0], c[1], c[2], c[3])
		damaged := struck(x, 0.1, salt)
		damaged.Set(0, 77, 1e300)
		withMissing := testkit.WithMissing(damaged, 0.05, 1)
		if psnr := score.PSNR(recovered(t, withMissing, c[1:4]...), x); !(psnr > float64(c[4])) {
			t.Errorf("%v: %.1f dB", c, psnr)
		}
	}
}

func TestNewImagesAreRepairedAloneAsInABatch(t *testing.T) {
	x := scenes(300, 16, 16, 1)
	damaged := struck(struck(x, 0.2, gap), 0.1, salt)
	m, _ := both(t, host.RowRange(damaged, 0, 60), 16, 16)
	// Clean images among them leave after the first round.
	fresh := host.Clone(host.RowRange(damaged, 200, 300))
	for i := 0; i < 100; i += 3 {
		fresh.SetRow(i, x.RawRowView(200+i))
	}
	batch := repaired(t, m, fresh)
	for _, i := range []int{0, 1, 56, 98} {
		testkit.Near(t, "an image alone", repaired(t, m, host.RowRange(fresh, i, i+1)), host.RowRange(batch, i, i+1), 0)
	}
	if psnr := score.PSNR(batch, host.RowRange(x, 200, 300)); !(psnr > 36) {
		t.Errorf("new images have %.1f dB", psnr)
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

func TestAnEstimateDoesNotSeeItsOwnValue(t *testing.T) {
	const changed = 137
	p, x := Picture{Shape: profile.Shape{Height: 10, Width: 10, Channels: 3}}, scenes(200, 10, 10, 3)
	x.Scale(1.0/white, x)
	pair := host.Clone(host.Pick(x, []int{0, 0}))
	pair.Set(1, changed, pair.At(0, changed)+0.02)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		g, f := p.crossFit(w, x, 20, 0)[0], newFrames(w, 2, 300, 20).load(w, pair)
		p.newWorkspace(w, 2, 20).sweep(f, &g.upload(w, p)[Rounds-1], func(b block) {
			b.start()
			b.estimate()
			b.Add(b.fit, 1, b.fit, 1, b.detail)
		})
		estimates := w.Get(f.fit)
		shift := func(j int) float64 { return math.Abs(estimates.At(1, j) - estimates.At(0, j)) }
		if shift(changed) > 1e-9 || shift(changed+3) < 1e-4 {
			t.Errorf("its own estimate moved by %g, and its neighbour's by %g", shift(changed), shift(changed+3))
		}
	})
}

// The oracle is the slope of the loss, as a difference between two nearby weights.
func TestTheGradientIsThatOfTheCrossEntropy(t *testing.T) {
	const n, nudge = 9, 1e-6
	normal := testkit.Normal(n, inputs, 1)
	for round := range 2 {
		d, random := detector{round: round}, rand.New(rand.NewPCG(1, 1))
		features, weights := d.width(0), randomWeights(random)
		examples := testkit.Table(n, features+answers, func(i, j int) float64 {
			if j < features {
				return normal.At(i, j)
			}
			return float64((i + j) % 3 % 2)
		})
		testkit.Run(t, cpu.Open, func(w *device.Work) {
			onDevice, room := w.Put(w.Precision, examples), newTrainer(w, detector{w.New(1, Weights), round}, n)
			loss := func() (sum float64) {
				d.weights = w.Row(w.Precision, weights)
				logits := w.Get(d.logits(jobs.Of[jobs.Images](w), onDevice.ColRange(0, features).T(), room.values))
				for i, example := range host.Rows(examples) {
					for kind := range Kinds {
						sum += example[features+Kinds] * (math.Log1p(math.Exp(logits.At(kind, i))) - example[features+kind]*logits.At(kind, i))
					}
				}
				return sum
			}
			before := loss()
			room.backward(w, d, onDevice)
			for at, slope := range w.Values(room.gradient.weights) {
				if at%7 > 0 {
					continue
				}
				weights[at] += nudge
				if want := (loss() - before) / nudge; math.Abs(slope-want) > 1e-4 {
					t.Fatalf("round %d, weight %d: the slope is %g, want %g", round, at, slope, want)
				}
				weights[at] -= nudge
			}
		})
	}
}

func TestEveryFeatureIsWrittenAndThePriorHasAWeightForEach(t *testing.T) {
	p := Picture{Shape: profile.Shape{Height: 5, Width: 4, Channels: 1}}
	x := testkit.Normal(8, 20, 1)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		g, f := p.crossFit(w, x, 2, 0)[0], newFrames(w, 8, 20, 2).load(w, x)
		for _, r := range g.upload(w, p) {
			p.newWorkspace(w, 8, 2).sweep(f, &r, func(b block) {
				if got, want := b.describe().Rows, (detector{round: r.round}).width(0); got != want {
					t.Errorf("round %d has %d features, and its detector takes %d", r.round, got, want)
				}
			})
		}
	})
	if len(priorFile) != 2*4*Rounds*Weights {
		t.Errorf("the prior has %d bytes; run make prior", len(priorFile))
	}
}

func TestPretrainingLearnsToFindSpecksFromNothing(t *testing.T) {
	random, shape := rand.New(rand.NewPCG(1, 1)), profile.Shape{Height: 16, Width: 16, Channels: 1}
	var families []Family
	for range 6 {
		families = append(families, Family{shape, family.Aligned(random, 60, 16, 16, 1)})
	}
	families = append(families, Family{profile.Shape{Height: 60, Width: 60, Channels: 1}, family.Picture(random, 60, 60, 1)})
	x := scenes(60, 16, 16, 1)
	m, _ := both(t, x, 16, 16)
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		w.Precision = device.Float32
		m.Detectors, m.Gates = Pretrain(w, families, 12_000, random), make([]Evidence, Rounds)
	})
	damaged := struck(x, 0.1, salt)
	if gain := score.PSNR(repaired(t, m, damaged), x) - score.PSNR(damaged, x); !(gain > 6) {
		t.Errorf("the repair gains %.1f dB", gain)
	}
}

// Whatever the distribution, new frames pass a level about as often as was asked. Beyond the sample, that holds for an exponential.
func TestATailIsPassedAsOftenAsIsAsked(t *testing.T) {
	const n, trials = 199, 300
	random := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		share          float64
		draw, survival func(float64) float64
	}{
		{0.1, math.Exp, func(e float64) float64 { return 1 / e }},
		{0.005, math.Exp, func(e float64) float64 { return 1 / e }},
		{0.001, func(x float64) float64 { return 7 * x }, func(e float64) float64 { return math.Exp(-e / 7) }},
	} {
		passed := 0.0
		for range trials {
			evidence := host.Map(make([]float64, n), func(float64) float64 { return c.draw(random.ExpFloat64()) })
			passed += c.survival(tailOf(evidence).level(c.share)) / trials
		}
		if math.Abs(math.Log(passed/c.share)) > 0.5 {
			t.Errorf("a share of %.4f passes, want %g", passed, c.share)
		}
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
