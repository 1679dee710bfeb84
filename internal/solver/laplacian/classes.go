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

// Identity is the scatter of L = I.
func Identity(w *device.Work, x device.Matrix) device.Matrix {
	scatter := w.Small(x.Cols, x.Cols)
	w.SampleGram(scatter, x)
	return scatter
}

// Total is the scatter of L = I − 11ᵀ/n.
func Total(w *device.Work, x device.Matrix) device.Matrix {
	return Within(w, x, make([]int, x.Rows), 1)
}

// Within is the scatter about the class means: W = 1/n_c inside each class.
// Here and in Between, samples without a class have no links.
func Within(w *device.Work, x device.Matrix, class []int, classes int) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	members, means, _ := Means(temp, x, class, classes)
	labelled, centred := temp.Alloc(x.Precision, x.Rows, 1), temp.Alloc(x.Precision, x.Rows, x.Cols)
	w.Norms(labelled, members, device.L1)
	w.Times(centred, x, labelled)
	w.Multiply(centred, -1, members, temp.As(x.Precision, means), 1)
	return Identity(w, centred)
}

// Between is the scatter of the class means: W = 1/n, less that of Within.
func Between(w *device.Work, x device.Matrix, class []int, classes int) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	_, means, sizes := Means(temp, x, class, classes)
	total := max(floats.Sum(sizes), 1)
	shares := temp.Row(device.Float64, host.Map(sizes, func(size float64) float64 { return size / total }))
	w.Add(means, 1, means, -1, temp.Product(shares, means))
	w.ScaleRows(means, host.Map(sizes, math.Sqrt))
	return w.Product(means.T(), means)
}

// Means returns the one-hot classes, their means in float64, and their sizes.
func Means(w *device.Work, x device.Matrix, class []int, classes int) (members, means device.Matrix, sizes []float64) {
	members, means = w.Put(x.Precision, labels.OneHot(class, classes)), w.Small(classes, x.Cols)
	sizes = w.ColumnSums(members)
	w.SampleCross(means, members, x)
	w.ScaleRows(means, host.Map(sizes, func(size float64) float64 { return 1 / max(size, 1) }))
	return members, means, sizes
}
