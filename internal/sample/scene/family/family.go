// Package family makes up sets of images, for a repair to learn from before it has seen any real ones.
package family

import (
	"image"
	"math"
	"math/rand/v2"

	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/scene"
)

// canvas is an image, with the channels of a pixel side by side.
type canvas struct {
	Height, Width, Channels int
	Pixels                  []float64
}

// figure is a soft-edged shape between an ellipse and a rectangle. A thin one is a stroke.
type figure struct {
	y, x, tall, wide, angle float64 // its centre, and half of each side
	isBox                   bool
	level, grain, softness  float64
}

func (c canvas) paint(f figure, texture scene.Texture) {
	sin, cos := math.Sincos(f.angle)
	reach := math.Hypot(f.tall, f.wide) + f.softness
	for row := max(int(f.y-reach), 0); row < min(int(f.y+reach)+1, c.Height); row++ {
		for column := max(int(f.x-reach), 0); column < min(int(f.x+reach)+1, c.Width); column++ {
			y, x := float64(row)-f.y, float64(column)-f.x
			y, x = cos*y-sin*x, sin*y+cos*x
			depth := (1 - math.Hypot(y/f.tall, x/f.wide)) * min(f.tall, f.wide)
			if f.isBox {
				depth = min(f.tall-math.Abs(y), f.wide-math.Abs(x))
			}
			c.blend(row, column, min(0.5+depth/f.softness, 1), func(channel int) float64 { return texture(y, x, channel) })
		}
	}
}

func (c canvas) blend(row, column int, cover float64, level func(channel int) float64) {
	for channel := 0; channel < c.Channels && cover > 0; channel++ {
		at := &c.Pixels[(row*c.Width+column)*c.Channels+channel]
		*at = scene.Mix(*at, level(channel), cover)
	}
}

// print writes a word of random letters, in strokes that are one pixel wide.
func (c canvas) print(random *rand.Rand, ink scene.Texture) {
	pen := fixed.P(random.IntN(c.Width), random.IntN(c.Height))
	for range 2 + random.IntN(12) {
		box, mask, from, advance, _ := basicfont.Face7x13.Glyph(pen, '!'+random.Int32N('~'-'!'))
		inside := box.Intersect(image.Rect(0, 0, c.Width, c.Height))
		for row := inside.Min.Y; row < inside.Max.Y; row++ {
			for column := inside.Min.X; column < inside.Max.X; column++ {
				_, _, _, alpha := mask.At(from.X+column-box.Min.X, from.Y+row-box.Min.Y).RGBA()
				c.blend(row, column, float64(alpha)/math.MaxUint16, func(channel int) float64 { return ink(0, 0, channel) })
			}
		}
		pen.X += advance
	}
}

// style is what the images of a family share.
type style struct {
	grain, softness, noise, shading float64
	low, high                       float64 // the levels, which saturate where they pass 0 or 1
}

func newStyle(random *rand.Rand) style {
	return style{
		grain: scene.LogUniform(random, 0.01, 0.25), softness: 0.6 + scene.LogUniform(random, 0.1, 3), noise: scene.LogUniform(random, 0.0005, 0.04),
		shading: scene.LogUniform(random, 0.03, 0.8), low: 0.25*random.Float64() - 0.05, high: 0.7 + 0.35*random.Float64(),
	}
}

func (s style) figure(random *rand.Rand, y, x, size float64) figure {
	f := figure{
		y: y, x: x, tall: size, wide: size * scene.LogUniform(random, 0.25, 1.5), isBox: random.IntN(3) == 0,
		level: scene.Mix(s.low, s.high, random.Float64()), grain: s.grain * scene.LogUniform(random, 0.2, 2), softness: s.softness * scene.LogUniform(random, 0.6, 1.6),
	}
	if random.IntN(3) > 0 {
		f.angle = math.Pi * random.Float64()
	}
	if random.IntN(4) == 0 {
		f.wide, f.softness = scene.LogUniform(random, 0.4, 1.5), 1
	}
	return f
}

// strokes returns a line through a few points, as a pen leaves it on a canvas with that side.
func (s style) strokes(random *rand.Rand, point func() (y, x float64), side float64) (figures []figure) {
	y, x := point()
	wide, level := 0.2+side*scene.LogUniform(random, 0.03, 0.09), 0.9+0.5*random.Float64()
	for range 2 + random.IntN(5) {
		toY, toX := point()
		figures = append(figures, figure{
			y: (y + toY) / 2, x: (x + toX) / 2, tall: math.Hypot(toY-y, toX-x)/2 + wide, wide: wide, angle: math.Atan2(x-toX, toY-y),
			isBox: true, level: level, grain: s.grain, softness: s.softness,
		})
		y, x = toY, toX
	}
	return figures
}

// expose lights the canvas unevenly, adds noise, and rounds it to 8 bits.
func (s style) expose(random *rand.Rand, c canvas) {
	const white = 255
	gain, down, across := math.Exp(s.shading*(random.NormFloat64()-1)), 2*s.shading*random.NormFloat64(), 3*s.shading*random.NormFloat64()
	for j, level := range c.Pixels {
		y, x := float64(j/c.Channels/c.Width)/float64(c.Height)-0.5, float64(j/c.Channels%c.Width)/float64(c.Width)-0.5
		level = level*gain*max(1+down*y+across*x, 0.05) + s.noise*random.NormFloat64()
		c.Pixels[j] = math.Round(white*min(max(level, 0), 1)) / white
	}
}

// Aligned returns n images of a few kinds of object, as rows. Each kind has its parts, which shift a little from image to image.
// Some families have a plain background, and some have small marks that only one image has.
func Aligned(random *rand.Rand, n, height, width, channels int) *mat.Dense {
	s, side := newStyle(random), float64(min(height, width))
	s.softness = min(s.softness, 0.5+side/12)
	place := func(length int, spread float64) float64 {
		return float64(length-1) * (0.5 + spread*(random.Float64()-0.5))
	}
	spread, ground := 1.0, func() scene.Texture { return scene.NewTexture(random, 0.3+0.1*random.NormFloat64(), s.grain) }
	if random.IntN(2) == 0 {
		level := []float64{-1, -1, -1, 0.05, 5}[random.IntN(5)]
		spread, ground = 0.5, func() scene.Texture { return scene.Flat(level) }
	}
	parts := func(count int) (figures []figure) {
		for part := range count {
			size := side * scene.LogUniform(random, 0.2, 0.5) / math.Sqrt(float64(part+1))
			figures = append(figures, s.figure(random, place(height, spread), place(width, spread), size))
		}
		return figures
	}
	// A silhouette's parts are all of one stuff, are often upright, and vary much in size.
	isSilhouette, stretch := spread < 1 && random.IntN(2) == 0, scene.LogUniform(random, 0.03, 0.3)
	if random.IntN(8) == 0 { // drawings
		s.grain, s.noise, s.shading, s.softness = 0, 0, 0, scene.LogUniform(random, 0.05, 1.5)
	}
	isInk := isSilhouette && random.IntN(3) == 0 // strokes, whose middles saturate
	if isInk {
		s.grain, s.noise, s.shading, s.softness = s.grain/4, 0, 0, scene.LogUniform(random, 1, 2.5)
	}
	shared, kinds := parts(random.IntN(12)), make([][]figure, 1+random.IntN(12))
	for kind := range kinds {
		kinds[kind] = append(parts(2+random.IntN(6)), shared...)
		if isSilhouette {
			kinds[kind] = parts(1 + random.IntN(5))
			body := &kinds[kind][0]
			body.y, body.x, body.angle, body.isBox = place(height, 0.1), place(width, 0.1), 0, random.IntN(2) == 0
		}
		if isInk {
			kinds[kind] = s.strokes(random, func() (y, x float64) { return place(height, 0.9), place(width, 0.6) }, side)
		}
	}
	jitter, variety, marks := side*scene.LogUniform(random, 0.01, 0.06), scene.LogUniform(random, 0.02, 0.25), scene.LogUniform(random, 0.02, 0.7)

	images := host.Dense(n, height*width*channels, nil)
	for i := range n {
		c, background := canvas{height, width, channels, images.RawRowView(i)}, ground()
		c.paint(figure{tall: 2 * side * side, wide: 2 * side * side, softness: 1}, func(y, x float64, channel int) float64 {
			return min(max(background(y, x, channel), -s.noise*3), 1+s.noise*3)
		})
		down, right, tone := jitter*random.NormFloat64(), jitter*random.NormFloat64(), variety*random.NormFloat64()
		grain := min(math.Exp(1.2*random.NormFloat64()), 0.4/(s.grain+1e-9))
		figures := append([]figure(nil), kinds[random.IntN(len(kinds))]...)
		if stuff := 0.15 + 0.85*random.Float64(); isSilhouette && !isInk {
			for part := range figures {
				figures[part].level = scene.Mix(figures[part].level, stuff, 0.9)
			}
		}
		for isMarked := !isInk && random.Float64() < marks; isMarked; isMarked = random.Float64() < 0.75 {
			figures = append(figures, s.figure(random, place(height, spread), place(width, spread), side*scene.LogUniform(random, 0.02, 0.22)))
		}
		for _, f := range figures {
			f.y += down + jitter*random.NormFloat64()/2
			f.x += right + jitter*random.NormFloat64()/2
			f.tall *= math.Exp(stretch * random.NormFloat64())
			c.paint(f, scene.NewTexture(random, f.level+tone+variety*random.NormFloat64()/2, f.grain*grain))
		}
		if side > 20 && random.Float64() < marks/8 {
			c.print(random, scene.Flat(random.Float64()))
		}
		s.expose(random, c)
	}
	return images
}

// Picture returns one image of overlapping figures of all sizes, as a row. It may be a photograph or a drawing, and may have lines and print on it.
func Picture(random *rand.Rand, height, width, channels int) *mat.Dense {
	s, area := newStyle(random), float64(height*width)
	c := canvas{height, width, channels, make([]float64, height*width*channels)}
	anywhere := func(size float64) figure {
		return s.figure(random, float64(height)*random.Float64(), float64(width)*random.Float64(), size)
	}
	figures, ground := area*scene.LogUniform(random, 0.002, 0.06), scene.Mix(s.low, s.high, random.Float64())
	if random.IntN(4) == 0 {
		s.grain, s.noise, s.shading, s.softness = 0, 0, 0, scene.LogUniform(random, 0.1, 1.2)
		figures, ground = figures/20, []float64{0, 1, 1, ground}[random.IntN(4)]
	}
	s.shading /= 3
	c.paint(figure{tall: area, wide: area, softness: 1}, scene.NewTexture(random, ground, s.grain/4))
	for count := range int(figures) {
		f := anywhere(1 + math.Sqrt(area/float64(count+1))*scene.LogUniform(random, 0.1, 0.5))
		c.paint(f, scene.NewTexture(random, f.level, f.grain))
	}
	for s.noise > 0 && random.IntN(3) > 0 { // foliage, whose leaves are about a pixel in size
		bush, leaves := anywhere(math.Sqrt(area)*scene.LogUniform(random, 0.05, 0.4)), scene.NewTexture(random, random.Float64(), 0.3)
		density := scene.LogUniform(random, 0.1, 2)
		for range int(density * bush.tall * bush.tall) {
			leaf := s.figure(random, bush.y+bush.tall*random.NormFloat64()/2, bush.x+bush.tall*random.NormFloat64()/2, scene.LogUniform(random, 0.4, 2))
			leaf.softness = 1
			c.paint(leaf, func(_, _ float64, channel int) float64 { return leaves(3*leaf.y, 3*leaf.x, channel) })
		}
	}
	s.expose(random, c)
	for range int(area * scene.LogUniform(random, 5e-5, 2e-3)) {
		ink := []scene.Texture{scene.Flat(0), scene.Flat(1), scene.NewTexture(random, random.Float64(), 0)}[random.IntN(3)]
		if random.IntN(2) == 0 {
			c.print(random, ink)
			continue
		}
		line := anywhere(scene.LogUniform(random, 3, 100))
		line.y, line.x, line.isBox, line.softness = math.Round(line.y), math.Round(line.x), true, scene.LogUniform(random, 0.05, 1.5)
		if random.IntN(3) == 0 {
			line.angle = math.Pi / 2 * float64(random.IntN(2))
		}
		for range 1 + random.IntN(4) { // each going on from the end of the last
			sin, cos := math.Sincos(line.angle)
			line.wide = 0.5 * max(math.Abs(sin), math.Abs(cos))
			c.paint(line, ink)
			turned := line.angle + 2*random.NormFloat64()
			line.y, line.x, line.angle = line.y+line.tall*(cos+math.Cos(turned)), line.x-line.tall*(sin+math.Sin(turned)), turned
		}
	}
	return host.Dense(1, len(c.Pixels), host.Map(c.Pixels, func(level float64) float64 { return min(max(level, 0), 1) }))
}
