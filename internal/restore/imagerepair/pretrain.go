package imagerepair

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/scene"
)

// Family is images of one shape, from 0 to 1, to learn a prior from.
type Family struct {
	Shape  profile.Shape
	Images *mat.Dense
}

// Pretrain learns detectors from nothing. A third of the families' Gaussians have the full rank. The others have a lower one,
// and half of those are fitted to images that are damaged, as when [Learn] begins. A family's lesson has about so many values.
func Pretrain(w *device.Work, families []Family, values int, random *rand.Rand) *mat.Dense {
	var lessons []lesson
	for _, family := range families {
		p := planter{Picture: Picture{Shape: family.Shape}.tiledFor(family.Images), random: random}
		frames := host.Clone(p.framesOf(family.Images))
		n, d := frames.Dims()
		seen, rank := frames, rankFor(n, d)
		if p.random.IntN(3) > 0 {
			rank = int(math.Round(scene.LogUniform(random, float64(firstRank(rank)), float64(rank))))
			if p.chance(0.5) {
				p.habit(n)
				seen = p.plant(frames).frames
				fillRoughly(seen)
			}
		}
		g, part := p.crossFit(w, seen, rank, 0)[0], partOf(n, 0)
		rows := make([]int, max(values/d, 1))
		for at := range rows {
			rows[at] = part[random.IntN(len(part))]
		}
		lessons = append(lessons, p.lesson(p.newWorkspace(w, len(rows), rank), &g, host.Pick(frames, rows), host.Pick(frames, rows)))
	}
	const epochs, rate = 7, 0.007
	detectors, weights, c := mat.NewDense(Rounds, Weights, nil), randomWeights(random), newCourse(w, lessons)
	for round := range Rounds { // each starts from the last
		c.teach(round, weights, epochs, rate)
		detectors.SetRow(round, weights)
	}
	return detectors
}

// habit gives the planter one style of damage to repeat, as a real set of images has.
func (p *planter) habit(count int) {
	kind, inside, texture := p.damage()
	if kind == Patches {
		texture = oneOf(p.random, texture, p.flat())
	}
	p.transplants = p.random.Float64()
	for range count {
		layer := slices.Repeat([]float64{math.NaN()}, p.FrameWidth())
		if kind == Patches {
			inside = p.patch(p.area(), 1)
		}
		p.cover(layer, inside, texture)
		p.found[kind] = append(p.found[kind], layer)
	}
}
