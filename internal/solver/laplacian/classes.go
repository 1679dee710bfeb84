// Package laplacian computes the scatter XᵀLX of a graph Laplacian L = D − W,
// without forming L. Rows of X are samples, and results are in float64.
package laplacian

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Graph is a Laplacian on the samples.
type Graph interface {
	// Apply returns Lx, in x's precision.
	Apply(w *device.Work, x device.Matrix) device.Matrix
	// Scatter returns xᵀLx.
	Scatter(w *device.Work, x device.Matrix) device.Matrix
}

// Loops is the graph of [Identity].
type Loops struct{}

// Apply implements [Graph].
func (Loops) Apply(w *device.Work, x device.Matrix) device.Matrix { return w.As(x.Precision, x) }

// Scatter implements [Graph].
func (Loops) Scatter(w *device.Work, x device.Matrix) device.Matrix { return Identity(w, x) }

// Identity is the scatter of L = I.
func Identity(w *device.Work, x device.Matrix) device.Matrix {
	scatter := w.Small(x.Cols, x.Cols)
	w.SampleGram(scatter, x)
	return scatter
}

// Within has L = I − W, where W = 1/n_c inside each class. With one class, that is the total scatter's.
// Here and in Between, samples without a class have no links.
type Within struct {
	Class   []int
	Classes int
}

// Total returns L = I − 11ᵀ/n.
func Total(n int) Within { return Within{make([]int, n), 1} }

// Apply takes its class's mean from each sample.
func (g Within) Apply(w *device.Work, x device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	members, means, _ := Means(temp, x, g.Class, g.Classes)
	labelled, centred := temp.Alloc(x.Precision, x.Rows, 1), w.Alloc(x.Precision, x.Rows, x.Cols)
	w.Norms(labelled, members, device.L1)
	w.Times(centred, x, labelled)
	w.Multiply(centred, -1, members, temp.As(x.Precision, means), 1)
	return centred
}

// Scatter is that about the class means.
func (g Within) Scatter(w *device.Work, x device.Matrix) device.Matrix {
	centred := g.Apply(w, x)
	defer w.Free(centred)
	return Identity(w, centred)
}

// Between has W = 1/n, less that of Within.
type Between Within

// Apply replaces each sample by its class's mean, less the mean of all.
func (g Between) Apply(w *device.Work, x device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	members, offsets, _ := g.offsets(temp, x)
	return w.Product(members, temp.As(x.Precision, offsets))
}

// Scatter is that of the class means.
func (g Between) Scatter(w *device.Work, x device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	_, offsets, sizes := g.offsets(temp, x)
	w.ScaleRows(offsets, host.Map(sizes, math.Sqrt))
	return w.Product(offsets.T(), offsets)
}

// offsets is Means, about the mean of all.
func (g Between) offsets(w *device.Work, x device.Matrix) (members, offsets device.Matrix, sizes []float64) {
	members, offsets, sizes = Means(w, x, g.Class, g.Classes)
	total := max(floats.Sum(sizes), 1)
	shares := w.Row(device.Float64, host.Map(sizes, func(size float64) float64 { return size / total }))
	w.Add(offsets, 1, offsets, -1, w.Product(shares, offsets))
	return members, offsets, sizes
}

// Means returns the one-hot classes, their means in float64, and their sizes.
func Means(w *device.Work, x device.Matrix, class []int, classes int) (members, means device.Matrix, sizes []float64) {
	members, means = w.Put(x.Precision, labels.OneHot(class, classes)), w.Small(classes, x.Cols)
	sizes = w.ColumnSums(members)
	w.SampleCross(means, members, x)
	w.ScaleRows(means, host.Map(sizes, func(size float64) float64 { return 1 / max(size, 1) }))
	return members, means, sizes
}
