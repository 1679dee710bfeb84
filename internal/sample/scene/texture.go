// Package scene makes up textures, to cover an image with.
package scene

import (
	"math"
	"math/rand/v2"
)

// Texture gives the level of a channel at a point. Black is 0 and white is 1, and it may go beyond both.
type Texture func(y, x float64, channel int) float64

// Flat has one level everywhere.
func Flat(level float64) Texture { return func(float64, float64, int) float64 { return level } }

// NewTexture returns fractal noise about a level, with a random grain, a random tint, and sometimes hard edges.
func NewTexture(random *rand.Rand, level, amplitude float64) Texture {
	const octaves = 3
	seed := random.Uint64()
	across := LogUniform(random, 0.06, 1.3)
	down, persistence := across*LogUniform(random, 0.5, 2), 0.2+0.8*random.Float64()
	sharpness := 1.0
	if random.IntN(3) == 0 {
		sharpness = LogUniform(random, 2, 30)
	}
	weave := random.IntN(8) // 0 gives stripes, and 1 checks
	vivid := LogUniform(random, 0.05, 1.5)
	var tint [4]float64
	for channel := 1; channel < len(tint); channel++ {
		tint[channel] = random.NormFloat64() * level * (1 - level) * vivid
	}
	return func(y, x float64, channel int) float64 {
		sum := min(max(sharpness*noise(seed, y*down, x*across), -1), 1)
		if weave < 2 {
			sum = min(max(sharpness*(math.Sin(2.5*y*down)+float64(weave)*math.Sin(2.5*x*across)), -1), 1) + sum/4
		}
		for octave, weight := 1, persistence; octave < octaves; octave, weight = octave+1, weight*persistence {
			finer := float64(int(1) << octave)
			sum += weight * noise(seed+uint64(octave), y*down*finer, x*across*finer)
		}
		return level + tint[channel] + amplitude*sum
	}
}

// noise interpolates random values from −1 to 1 at the whole points.
func noise(seed uint64, y, x float64) float64 {
	top, left := math.Floor(y), math.Floor(x)
	at := func(down, right int) float64 {
		var source rand.PCG
		source.Seed(seed^uint64(int(top)+down)*0x9e3779b97f4a7c15, uint64(int(left)+right)*0xbf58476d1ce4e5b9)
		return float64(int64(source.Uint64())) / (1 << 63)
	}
	return Mix(Mix(at(0, 0), at(0, 1), x-left), Mix(at(1, 0), at(1, 1), x-left), y-top)
}

// Mix goes a share of the way from a to b.
func Mix(a, b, share float64) float64 { return a + share*(b-a) }

// LogUniform draws a number whose logarithm is uniform.
func LogUniform(random *rand.Rand, low, high float64) float64 {
	return low * math.Pow(high/low, random.Float64())
}
