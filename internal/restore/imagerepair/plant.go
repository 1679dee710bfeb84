package imagerepair

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scene"
)

// mostSpecks is the largest share of a frame that planted specks take.
const mostSpecks = 0.7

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
			for more := 0.8; p.chance(more); more = 0.12 {
				floats.AddConst(math.NaN(), layer)
				kind, inside, texture := p.damage()
				p.cover(layer, inside, texture)
				lay(kind, layer)
			}
		}
		if p.chance(0.1) {
			p.cover(frame, []region{p.specks(), p.patch(p.area())}[p.random.IntN(2)], scene.Flat(math.NaN()))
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

// damage draws specks, a patch or stripes. In a tile, a line or a patch is as likely to belong there.
func (p planter) damage() (kind int, inside region, texture scene.Texture) {
	switch draw := p.random.Float64(); {
	case p.Tile > 0 || draw < 0.3:
		return Specks, p.specks(), p.noise()
	case draw < 0.95:
		return Patches, p.patch(p.area()), p.surface()
	default:
		return Patches, p.stripes(), p.surface()
	}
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
	rate, isWhole, isStruck := mostSpecks*(0.01+0.99*math.Pow(p.random.Float64(), 2)), p.chance(0.5), false
	return func(_, _, channel int) bool {
		if channel == 0 || !isWhole {
			isStruck = p.chance(rate)
		}
		return isStruck
	}
}

// leastArea is the share of a frame that the smallest patch covers.
const leastArea = 0.03

// area is mostly under a half. A few patches are too large to repair, so that such damage is at least known for what it is.
func (p planter) area() float64 {
	if p.chance(0.06) {
		return 0.5 + p.random.Float64()
	}
	return leastArea + (0.5-leastArea)*p.random.Float64()
}

// patch is a rectangle or an ellipse over about a share of the frame. It often meets the frame's edge.
func (p planter) patch(area float64) region {
	height, width := p.frame()
	aspect, isRound := scene.LogUniform(p.random, 0.2, 5), p.chance(0.2)
	if p.chance(0.4) {
		aspect = 1
	}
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

// stripes are whole rows or whole columns.
func (p planter) stripes() region {
	height, width := p.frame()
	rate, thickness, isUpright := scene.LogUniform(p.random, 0.04, 0.4), 1+p.random.IntN(3), p.chance(0.5)
	isStruck := make([]bool, max(height, width))
	for at := range isStruck {
		isStruck[at] = p.chance(rate)
	}
	return func(row, column, _ int) bool {
		if isUpright {
			row = column
		}
		return isStruck[row/thickness]
	}
}

// limits returns black and white. They may lie a little beyond any value that the images have.
func (p planter) limits() (black, white float64) {
	if p.chance(0.7) {
		return 0, 1
	}
	return -0.1 * p.random.Float64(), 1 + overshoot*math.Pow(p.random.Float64(), 3)
}

// flat is black, white, or any one level.
func (p planter) flat() scene.Texture {
	black, white := p.limits()
	return scene.Flat([]float64{black, white, p.random.Float64()}[p.random.IntN(3)])
}

// noise is black and white, any level, or a single one.
func (p planter) noise() scene.Texture {
	black, white := p.limits()
	switch draw := p.random.Float64(); {
	case draw < 0.3:
		return func(float64, float64, int) float64 { return black + (white-black)*float64(p.random.IntN(2)) }
	case draw < 0.75:
		return func(float64, float64, int) float64 { return black + (white-black)*p.random.Float64() }
	default:
		return p.flat()
	}
}

// surface is flat, noise, or a texture that stands for another picture.
func (p planter) surface() scene.Texture {
	switch draw := p.random.Float64(); {
	case draw < 0.22:
		return p.flat()
	case draw < 0.33:
		return p.noise()
	}
	black, white := p.limits()
	texture := scene.NewTexture(p.random, 1.1*p.random.Float64()-0.05, scene.LogUniform(p.random, 0.01, 0.6))
	return func(y, x float64, channel int) float64 { return min(max(texture(y, x, channel), black), white) }
}
