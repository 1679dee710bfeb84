package imagerepair

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scene"
)

// The damage that is planted is as varied as it can be. Each choice is among equals, unless one of its sides is rare.
const (
	rarely     = 0.1
	mostSpecks = 0.7  // the share of a frame that specks may take
	leastArea  = 0.03 // and that which the smallest patch covers
)

// The kinds of damage. Specks strike each value, or each pixel, on its own. A patch covers neighbours, as a stripe does too.
const (
	Specks = iota
	Patches
	Kinds
)

// planter damages coded frames at random, in the ways that a detector is to learn.
type planter struct {
	Picture
	random *rand.Rand
	// found has, for a kind that the images really have, some frames with that damage. Their other values are NaN.
	found       [Kinds][][]float64
	transplants float64 // the share of the frames that get such damage
}

// planted is damaged frames. For each kind, struck has a 1 where that has changed a value.
type planted struct {
	frames *mat.Dense
	struck [Kinds]*mat.Dense
}

// plant leaves some frames intact, and gives some missing values too.
func (p planter) plant(intact mat.Matrix) planted {
	n, d := intact.Dims()
	all := planted{host.Clone(intact), [Kinds]*mat.Dense{host.Dense(n, d, nil), host.Dense(n, d, nil)}}
	before, layer := make([]float64, d), make([]float64, d)
	for i := range n {
		frame := all.frames.RawRowView(i)
		copy(before, frame)
		lay := func(kind int, layer []float64) {
			for j, v := range layer {
				if !math.IsNaN(v) {
					frame[j] = v
					all.struck[1-kind].RawRowView(i)[j], all.struck[kind].RawRowView(i)[j] = 0, host.Indicator(math.Abs(v-before[j]) > halfLevel)
				}
			}
		}
		if len(p.found[Specks])+len(p.found[Patches]) > 0 && p.chance(p.transplants) {
			if found := p.found[Patches]; len(found) > 0 && (len(p.found[Specks]) == 0 || p.chance(0.5)) {
				lay(Patches, found[p.random.IntN(len(found))])
			}
			if found := p.found[Specks]; len(found) > 0 {
				lay(Specks, p.scattered(layer, found[p.random.IntN(len(found))]))
			}
		} else {
			for more := 1 - 2*rarely; p.chance(more); more = rarely {
				floats.AddConst(math.NaN(), layer)
				kind, inside, texture := p.damage()
				p.cover(layer, inside, texture)
				lay(kind, layer)
			}
		}
		if p.chance(rarely) {
			_, inside, _ := p.damage()
			p.cover(frame, inside, scene.Flat(math.NaN()))
		}
	}
	return all
}

// scattered returns dst, with the pixels of some specks in a random order. That breaks up any detail that was taken for them.
func (p planter) scattered(dst, specks []float64) []float64 {
	for to, from := range p.random.Perm(len(specks) / p.Channels) {
		copy(dst[to*p.Channels:][:p.Channels], specks[from*p.Channels:])
	}
	return dst
}

func (p planter) chance(probability float64) bool { return p.random.Float64() < probability }

func oneOf[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

// damage draws specks, stripes, a patch of the frame's own shape, or one of any other. In a tile, a line or a patch is as likely to belong there.
func (p planter) damage() (kind int, inside region, texture scene.Texture) {
	if p.Tile > 0 || p.random.IntN(3) == 0 {
		return Specks, p.specks(), p.noise()
	}
	area := p.area()
	if p.chance(rarely) {
		return Patches, p.stripes(area), p.surface()
	}
	return Patches, p.patch(area, oneOf(p.random, 1, scene.LogUniform(p.random, area/2, 2/area))), p.surface()
}

// region says whether a value is to be covered. It is asked about each in turn.
type region func(row, column, channel int) bool

func (p planter) cover(frame []float64, inside region, texture scene.Texture) {
	_, width := p.frame()
	for j := range frame {
		if row, column, channel := j/p.Channels/width, j/p.Channels%width, j%p.Channels; inside(row, column, channel) {
			frame[j] = texture(float64(row), float64(column), channel)
		}
	}
}

// specks strike whole pixels, or each channel on its own.
func (p planter) specks() region {
	rate, isWhole, isStruck := mostSpecks*square(p.random.Float64()), p.chance(0.5), false
	return func(_, _, channel int) bool {
		if channel == 0 || !isWhole {
			isStruck = p.chance(rate)
		}
		return isStruck
	}
}

// area is mostly under a half. A few patches are too large to repair, so that such damage is at least known for what it is.
func (p planter) area() float64 {
	if p.chance(rarely / 2) {
		return 0.5 + p.random.Float64()
	}
	return scene.Mix(leastArea, 0.5, p.random.Float64())
}

// patch is a rectangle, or rarely an ellipse. It often meets the frame's edge.
func (p planter) patch(area, aspect float64) region {
	height, width := p.frame()
	isRound := p.chance(rarely)
	span := func(side int, share float64) (centre, half float64) {
		length := min(max(int(share*float64(side)+0.5), 1), side)
		start := min(max(p.random.IntN(side-length+1+side/4)-side/8, 0), side-length)
		return float64(start) + float64(length-1)/2, float64(length) / 2
	}
	y, tall := span(height, math.Sqrt(area*aspect))
	x, wide := span(width, math.Sqrt(area/aspect))
	return func(row, column, _ int) bool {
		down, right := (float64(row)-y)/tall, (float64(column)-x)/wide
		return max(down*down, right*right) < 1 && (!isRound || down*down+right*right < 1)
	}
}

// stripes are whole rows or whole columns. They are thin and many, or one broad band, or anything between.
func (p planter) stripes(area float64) region {
	side, width := p.frame()
	isUpright := p.chance(0.5)
	if isUpright {
		side = width
	}
	covered, isStruck := max(min(area, 1)*float64(side), 1), make([]bool, side)
	count := math.Round(math.Pow(covered, square(p.random.Float64())))
	for range int(count) {
		thickness := int(math.Round(covered / count))
		start := p.random.IntN(side - thickness + 1)
		copy(isStruck[start:], slices.Repeat([]bool{true}, thickness))
	}
	return func(row, column, _ int) bool { return (isUpright && isStruck[column]) || (!isUpright && isStruck[row]) }
}

// limits returns black and white. They may lie beyond any value that the images have.
func (p planter) limits() (black, white float64) {
	beyond := func() float64 { return overshoot * square(max(2*p.random.Float64()-1, 0)) }
	return oneOf(p.random, 0, -beyond()), oneOf(p.random, 1, 1+beyond())
}

// flat is black, white, or any one level.
func (p planter) flat() scene.Texture {
	black, white := p.limits()
	return scene.Flat(oneOf(p.random, black, white, p.random.Float64()))
}

// noise is black and white, any level, or a single one.
func (p planter) noise() scene.Texture {
	black, white := p.limits()
	salt := func(float64, float64, int) float64 { return oneOf(p.random, black, white) }
	anyLevel := func(float64, float64, int) float64 { return scene.Mix(black, white, p.random.Float64()) }
	return oneOf(p.random, salt, anyLevel, p.flat())
}

// surface is mostly a texture that stands for another picture, which is the hardest to find. Otherwise it is flat, or noise.
func (p planter) surface() scene.Texture {
	const faintest = 0.01
	if p.random.IntN(3) == 0 {
		return oneOf(p.random, p.flat(), p.noise())
	}
	black, white := p.limits()
	level := square(math.Sin(math.Pi * p.random.Float64())) // often near an end, as shadows and skies are
	texture := scene.NewTexture(p.random, level, scene.LogUniform(p.random, faintest, 0.5))
	return func(y, x float64, channel int) float64 { return min(max(texture(y, x, channel), black), white) }
}
