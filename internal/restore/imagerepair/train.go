package imagerepair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// An example is a row with a value's features, a 1 for the kind of damage that it has, and then its weight.
const answers = Kinds + 1

// trainer is the room in which a part of a batch gives its gradient.
type trainer struct {
	gradient               detector
	values, slopes, answer device.Matrix
	zero, tiny             device.Matrix // rows
}

func newTrainer(w *device.Work, gradient detector, n int) trainer {
	const tiny = 1e-20
	return trainer{gradient, w.New(activations, n), w.New(activations, n), w.New(answers, n), w.New(1, n), w.Row(w.Precision, slices.Repeat([]float64{tiny}, n))}
}

// backward sets the gradient of the cross-entropy over some examples.
func (t trainer) backward(k device.Kernels, d detector, examples device.Matrix) {
	images, n := jobs.Of[jobs.Images](k), examples.Rows
	features := examples.ColRange(0, examples.Cols-answers).T()
	layers, slopes := d.layersOf(features, t.values), d.layersOf(features, t.slopes)
	answer, last := t.answer.ColRange(0, n), len(layers)-1
	k.Copy(answer, examples.ColRange(features.Rows, examples.Cols).T())

	guess := layers[last]
	jobs.PerceiveInSteps(k, guess, features, d.matrices(), layers[1:last])
	images.Logistic(guess, guess)
	k.Add(guess, 1, guess, -1, answer.RowRange(0, Kinds))
	k.Times(slopes[last], guess, answer.RowRange(Kinds, answers))
	for layer := last - 1; layer > 0; layer-- {
		k.Multiply(t.gradient.matrix(layer), 1, slopes[layer+1], layers[layer].T(), 0)
		k.Multiply(slopes[layer], 1, d.matrix(layer).T(), slopes[layer+1], 0)
		isActive := layers[layer]
		images.Contrast(isActive, isActive, t.zero.ColRange(0, n), t.tiny.ColRange(0, n))
		k.Times(slopes[layer], slopes[layer], isActive)
	}
	k.Multiply(t.gradient.matrix(0), 1, slopes[1], features.T(), 0)
}

// train improves a detector's weights by Adam (Kingma and Ba, 2015), in so many passes over the examples.
// The rate falls evenly to 0.
func train(outer *device.Work, round int, weights []float64, examples device.Matrix, epochs, rate float64) {
	const batch, momentum, memory, leastSlope = 512, 0.9, 0.99, 0.01
	w := outer.Scope()
	defer w.Close()
	// The parts of a batch do not depend on the number of threads, so neither does the result.
	plan := device.Blocks{Rows: min(w.Batch(batch/4), batch), Workers: w.Blocks(batch, 0, 0).Workers}
	d, gradients, trainers := detector{w.New(1, Weights), round}, w.New(batch/plan.Rows, Weights), make([]trainer, batch/plan.Rows)
	for part := range trainers {
		trainers[part] = newTrainer(w, detector{gradients.RowRange(part, part+1), round}, plan.Rows)
	}
	batches := (examples.Rows + batch - 1) / batch
	steps, order := int(epochs*float64(batches)), labels.Shuffled(batches, 0)
	slopes, mean, square := make([]float64, len(trainers)*Weights), make([]float64, Weights), make([]float64, Weights)
	for step := range steps {
		w.Upload(d.weights, weights)
		some := examples.Every(order[step%batches], batches)
		w.Sweep(plan, 0, some.Rows, func(k device.Kernels, b device.Block) { trainers[b.Start/plan.Rows].backward(k, d, b.Of(some)) })
		w.Download(slopes, gradients)
		for start := plan.Rows; start < some.Rows; start += plan.Rows {
			floats.Add(slopes[:Weights], slopes[start/plan.Rows*Weights:][:Weights])
		}

		done := float64(step + 1)
		pace := rate * (1 - float64(step)/float64(steps)) * math.Sqrt(1-math.Pow(memory, done)) / (1 - math.Pow(momentum, done))
		for at, slope := range slopes[:Weights] {
			mean[at] += (1 - momentum) * (slope - mean[at])
			square[at] += (1 - memory) * (slope*slope - square[at])
			weights[at] -= pace * mean[at] / (math.Sqrt(square[at]) + leastSlope)
		}
	}
}
