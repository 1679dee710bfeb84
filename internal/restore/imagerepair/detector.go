package imagerepair

import (
	"math"
	"math/rand/v2"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// A detector takes a value's features through two layers of rectified linear units, to the log odds of each kind of damage.
// Every frame goes through the first round, so its detector has only a part of each layer.
var (
	widths      = [...]int{inputs, wider, narrower, Kinds}
	firstWidths = [...]int{firstInputs, narrower, narrower * 2 / 3, Kinds}
)

const (
	wider, narrower = 30, 18
	activations     = wider + narrower + Kinds
	// Weights counts a detector's parameters.
	Weights = inputs*wider + wider*narrower + narrower*Kinds
)

// detector is that of a round. Its weights are a row on the device, with one layer's matrix after the other.
type detector struct {
	weights device.Matrix
	round   int
}

func (d detector) width(layer int) int {
	if d.round == 0 {
		return firstWidths[layer]
	}
	return widths[layer]
}

// matrix returns that which takes a layer to the next.
func (d detector) matrix(layer int) device.Matrix {
	start := 0
	for before := range layer {
		start += widths[before] * widths[before+1]
	}
	whole := d.weights.ColRange(start, start+widths[layer]*widths[layer+1]).Reshape(widths[layer+1], widths[layer])
	return whole.Corner(d.width(layer+1), d.width(layer))
}

// layersOf returns the features, and then each further layer's rows of the room. All have a column for each value.
func (d detector) layersOf(features, room device.Matrix) []device.Matrix {
	layers, start := []device.Matrix{features}, 0
	for layer := 1; layer < len(widths); layer++ {
		layers = append(layers, room.RowRange(start, start+d.width(layer)).ColRange(0, features.Cols))
		start += d.width(layer)
	}
	return layers
}

func (d detector) matrices() []device.Matrix {
	return []device.Matrix{d.matrix(0), d.matrix(1), d.matrix(2)}
}

// logits returns those of each column of features, in the room.
func (d detector) logits(images jobs.Images, features, room device.Matrix) device.Matrix {
	layers := d.layersOf(features, room)
	last := len(layers) - 1
	images.Perceive(layers[last], features, d.matrices(), layers[1:last])
	return layers[last]
}

// randomWeights returns those of a detector that has yet to learn, by LeCun's rule.
func randomWeights(random *rand.Rand) (weights []float64) {
	for layer, width := range widths[1:] {
		for range widths[layer] * width {
			weights = append(weights, random.NormFloat64()/math.Sqrt(float64(widths[layer])))
		}
	}
	return weights
}
