package solver

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/sample"
)

// float32Condition is the most by which a problem may magnify float32's rounding.
const float32Condition = 5e3

// ChoosePrecision takes float32 only where the tolerance allows it, and it saves real time or float64 would not fit.
func ChoosePrecision(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) device.Precision {
	const smallProblem = 5e7 // multiply-adds to decompose it
	n, d := x.Dims()
	n = w.SampleCount(n)
	isSmall := float64(n)*float64(d)*float64(min(n, d)) < smallProblem
	switch {
	case options.Paper:
		return device.Float64
	case w.Info.Precision != device.Auto:
		return w.Info.Precision
	case options.Tolerance > 0 && options.Tolerance < 1e-4:
		return device.Float64
	case !isSmall:
		return device.Float32
	case w.Anywhere(!w.Fits(memoryNeeded(device.Float64, x, sup, problem, options))):
		return device.Float32
	default:
		return device.Float64
	}
}

// RequireMemory ends the Run unless the device has room for a solve in w's precision.
func RequireMemory(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) {
	w.Require(memoryNeeded(w.Precision, x, sup, problem, options))
}

// memoryPlan is what a solve needs with either kind of row space.
type memoryPlan struct {
	mayGrow   bool  // a partial space is worth a try
	whole     int64 // bytes, besides the samples themselves
	wholeFits bool
}

// planMemory ends the Run unless the device has room for a solve to start, in w's precision.
func planMemory(w *device.Work, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) memoryPlan {
	const usualWidth = 512 // of a partial space
	n, d := x.Dims()
	size, whole := int64(device.Size(w.Precision)), memoryNeeded(w.Precision, x, sup, problem, options)
	samples := size * int64(n) * int64(d)
	plan := memoryPlan{whole: whole - samples, wholeFits: !w.Anywhere(!w.Fits(whole))}
	shape := shapeOf(w, n, d)
	if plan.mayGrow = shape.suitsGrowth() && !options.Paper && problem.Dictionary == nil; !plan.mayGrow {
		w.Require(whole)
		return plan
	}
	partial := samples + shape.growthBytes(w.Precision, usualWidth)
	if problem.Norm == device.L1 {
		partial += samples + samples/8 // T, and a part of the multiplier
	}
	w.Require(min(partial, whole))
	return plan
}

// requireWhole is called with the samples on the device.
func (p memoryPlan) requireWhole(w *device.Work) {
	if p.mayGrow {
		w.Require(p.whole)
	}
}

// memoryNeeded returns the bytes of all that a solve holds at once in the whole row space.
func memoryNeeded(p device.Precision, x mat.Matrix, sup sample.Supervision, problem Problem, options Options) int64 {
	rows, cols := x.Dims()
	n, d, k := float64(rows), float64(cols), 0.0
	m := min(n, d) + 1
	if problem.Dictionary != nil {
		atoms, _ := problem.Dictionary.Dims()
		m, n = min(float64(atoms), d)+1, n+float64(atoms)
	}
	if sup.Y != nil {
		_, targets := sup.Y.Dims()
		k = float64(targets)
	}
	// Q, Z, Ψb and the factors of J, and then T; the basis and its copies.
	large := 4.3*n*m + 4*m*d + n*(4*k+float64(sup.Classes)+12)
	if problem.Norm == device.L1 || problem.Dictionary != nil {
		large += 2 * n * d
	} else {
		large += n * max(m, d/2)
	}
	if options.Paper || slices.Contains(sup.Known, false) {
		large += 2 * n * m
	}
	small := 12*m*m + 8*k*(m+k)
	return int64(large*float64(device.Size(p)) + 8*small)
}
