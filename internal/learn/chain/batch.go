package chain

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/solver"
	"github.com/clrr-go/lowrank/internal/solver/cleaner"
)

// Batch is new samples on their way down the chain. NaN marks a missing value.
type Batch struct {
	w       *device.Work // a scope of its own, whose precision the low-rank stage sets
	options solver.Options
	head    *Head // that the samples are for, if any

	// x is the samples as the last stage left them. After scaling, a stage may
	// fill their missing values in place, but to change a value it must make a new matrix.
	x *mat.Dense
	// The categories turn their texts into so many more columns of x.
	texts      [][]string
	indicators int

	// A model that repairs has the samples before that, and just before the scaling.
	given, repaired *mat.Dense
	damaged         []float64 // and the share of each that it found so

	// The scaling sets these.
	scaling *Scaling   // the way back to the user's units
	lengths []float64  // of the samples, if it brought them to 1
	scaled  *mat.Dense // the samples as the user gave them, but for that
	far     int        // how many lie far beyond the training samples, after any repair

	// The low-rank stage sets these.
	lowRank  func() device.Matrix // the samples' low-rank part in w's precision, which tuning never asks for
	rank     int
	whole    *mat.Dense                   // the samples that it passed on, if it does not clean
	resident map[*mat.Dense]device.Matrix // copies on the device, so that nothing is uploaded twice
}

// Close frees what the batch holds on the device. Its Split cannot be read after that.
func (b *Batch) Close() { b.w.Close() }

// onDevice returns a matrix that no stage will change any more.
func (b *Batch) onDevice(m *mat.Dense, p device.Precision) device.Matrix {
	copied, isThere := b.resident[m]
	if !isThere || copied.Precision != p {
		copied = b.w.Put(p, m)
		b.keep(m, copied)
	}
	return copied
}

func (b *Batch) keep(m *mat.Dense, copied device.Matrix) {
	if b.resident == nil {
		b.resident = map[*mat.Dense]device.Matrix{}
	}
	b.resident[m] = copied
}

// choosePrecision is for the low-rank stage. The squares of far samples could overflow in float32.
func (b *Batch) choosePrecision() {
	if b.far > 0 {
		return
	}
	isSafe := b.w.Info.GainsByFloat32() && (b.head == nil || b.head.takesFloat32()) // which reads all the weights
	b.w.Precision = cleaningPrecision(b.w, isSafe)
}

// cleaningPrecision is w's own, unless the user asked for float32, or that is safe and gains much. Elsewhere only a fold's
// scope is ever in float32. A large ℓ1 cleaner makes its own choice for its steps.
func cleaningPrecision(w *device.Work, isSafe bool) device.Precision {
	if w.Info.Precision == device.Float32 || (w.Info.GainsByFloat32() && isSafe) {
		return device.Float32
	}
	return w.Precision
}

// coordinates returns those of the cleaned samples, on the device.
func (b *Batch) coordinates(c *cleaner.Cleaner, x *mat.Dense) device.Matrix {
	if c.HasClosedForm(x.RawMatrix().Data) {
		return c.ClosedForm(b.w, b.onDevice(x, b.w.Precision))
	}
	return b.w.Put(b.w.Precision, c.Coordinates(b.w, x))
}

func (b *Batch) pass(stages []Stage) {
	for _, stage := range stages {
		stage.apply(b)
	}
}

// Split is samples beside their low-rank part, in the user's units.
type Split struct {
	Clean      mat.Matrix // what the stages make of the samples; computed when read
	OnlyFills  bool       // Clean differs from the samples only in their missing values, and by rounding
	Distances  []float64  // of each sample from its low-rank part
	Negligible float64    // a distance that may be rounding
	Rank       int        // of the low-rank part
	Far        int        // how many lie far beyond the training samples

	// A model that repairs gives the share of each sample that was damaged, and the samples before and after.
	Damaged         []float64
	Given, Repaired *mat.Dense
}

// Split compares the samples with their low-rank part.
func (b *Batch) Split() Split {
	n, d := b.scaled.Dims()
	fit := b.lowRank()
	distances := b.distances(fit)
	if b.roundingShows(distances) {
		b.w.Precision = device.Float64
		fit = b.lowRank()
		distances = b.distances(fit)
	}
	clean := sync.OnceValue(func() *mat.Dense { return b.w.Get(fit) })
	split := Split{OnlyFills: b.whole == b.scaled, Distances: distances, Negligible: b.negligible(), Rank: b.rank, Far: b.far, Damaged: b.damaged, Given: b.given, Repaired: b.repaired}
	if b.lengths != nil {
		floats.Mul(split.Distances, b.lengths)
		split.Negligible *= stat.Mean(b.lengths, nil)
	}
	for i, distance := range split.Distances {
		if math.IsNaN(distance) || math.IsInf(distance, 0) || b.scaling.Logs != nil { // the device's overflowed, or is between logarithms
			split.Distances[i] = b.distanceOnHost(i, clean().RawRowView(i))
		}
	}
	switch {
	case b.whole != nil && b.repaired != nil: // the way back from the scaling would round the intact values
		split.Clean = b.repaired
		return split
	case b.whole != nil:
		clean = func() *mat.Dense { return b.whole }
	}
	split.Clean = &host.Lazy{Rows: n, Cols: d, Read: func(dst []float64, i int) {
		copy(dst, clean().RawRowView(i))
		b.unscale(i, dst)
	}}
	return split
}

// roundingShows reports whether we chose float32, and a sample is so near its fit that few digits of its distance are left.
func (b *Batch) roundingShows(distances []float64) bool {
	return b.w.Precision == device.Float32 && b.w.Info.Precision != device.Float32 && floats.Min(distances) < b.negligible()
}

func (b *Batch) negligible() float64 {
	const share = 1e-3 // of a typical sample's length
	scales := b.scaling.Scaler.Scale
	return share * floats.Norm(scales, 2) / math.Sqrt(float64(len(scales)))
}

// distances returns those of the samples from their fit, in the user's units. A missing value adds nothing.
func (b *Batch) distances(fit device.Matrix) []float64 {
	w := b.w.Scope()
	defer w.Close()
	p, scales := fit.Precision, b.scaling.Scaler.Scale
	residuals := w.As(p, b.onDevice(b.scaled, p))
	if host.HasMissing(b.scaled.RawMatrix().Data) {
		presentFit := w.Alloc(p, fit.Rows, fit.Cols)
		w.MaskMissing(residuals, presentFit)
		w.Times(presentFit, presentFit, fit)
		fit = presentFit
	}
	unit := floats.Max(scales)
	w.Add(residuals, 1, residuals, -1, fit)
	w.ScaleColumns(residuals, host.Map(scales, func(scale float64) float64 { return scale / unit }))
	distances := w.RowNorms(residuals, device.L21)
	floats.Scale(unit, distances)
	return distances
}

func (b *Batch) distanceOnHost(i int, fit []float64) float64 {
	residuals := b.unscale(i, slices.Clone(b.scaled.RawRowView(i)))
	floats.Sub(residuals, b.unscale(i, slices.Clone(fit)))
	return profile.Finite(floats.Norm(slices.DeleteFunc(residuals, math.IsNaN), 2))
}
