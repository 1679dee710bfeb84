package device

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Group joins processes that each hold a shard of the samples. Everything else
// that they hold is the same in all, so the all-reduces in this file are all that they exchange.
type Group interface {
	// Rank returns this process's place among Size.
	Rank() int
	Size() int
	// Sum and Max replace values by their total, or largest, over the group.
	Sum(values []float64) error
	Max(values []float64) error
}

// Sharded returns d as one member of a group. All members call it at once.
//
// Their devices may be unlike, but the precision decides which sums an algorithm asks for. So all of them
// choose it as the member would that gains most by float32.
func Sharded(d *Device, group Group) (*Device, error) {
	info := d.info
	asked := float64(info.Precision)
	largest := []float64{asked, -asked, host.Indicator(info.SlowFloat64)}
	if err := group.Max(largest); err != nil {
		return nil, err
	}
	if largest[0] != -largest[1] {
		return nil, errors.New("the processes were given different precisions; give them all the same flags")
	}
	info.SlowFloat64 = largest[2] > 0
	return &Device{backend: d.backend, info: info, group: group}, nil
}

// Agree returns the largest of the processes' values. It is for a number that each has computed alike, and that steers
// a choice: unlike devices round otherwise, and could fall on either side of a threshold.
func (w *Work) Agree(value float64) float64 {
	values := []float64{value}
	w.SampleMax(values)
	return values[0]
}

// Anywhere reports whether a condition holds in any process.
func (w *Work) Anywhere(condition bool) bool { return w.Agree(host.Indicator(condition)) > 0 }

// Group returns the group that shares the samples, or nil.
func (w *Work) Group() Group { return w.group }

// Alone returns a scope in which the samples at hand are all that there are.
func (w *Work) Alone() *Work {
	inner := w.Scope()
	inner.group = nil
	return inner
}

// Eigen is the session's, but all processes take the first one's result. Rounding
// could otherwise give them different bases for one subspace.
func (w *Work) Eigen(values []float64, a Matrix) {
	w.Session.Eigen(values, a)
	w.TakeFirstMatrix(a)
	w.TakeFirst(values)
}

// TakeFirst replaces values by the first process's.
func (w *Work) TakeFirst(values []float64) {
	if w.group != nil && w.group.Rank() > 0 {
		clear(values)
	}
	w.SampleSum(values)
}

// Orthonormalize is the session's, agreed as Eigen is.
func (w *Work) Orthonormalize(a Matrix) {
	w.Session.Orthonormalize(a)
	w.TakeFirstMatrix(a)
}

// TakeFirstMatrix is TakeFirst for a matrix on the device.
func (w *Work) TakeFirstMatrix(m Matrix) {
	w.KeepInFirst(m)
	w.SampleSumMatrix(m)
}

// KeepInFirst clears m in all other processes. Sums over samples then count its rows once.
func (w *Work) KeepInFirst(m Matrix) {
	if w.group != nil && w.group.Rank() > 0 {
		w.Scale(m, 0)
	}
}

// SampleGram sets dst = aᵀa over all samples.
func (w *Work) SampleGram(dst, a Matrix) {
	w.Gram(dst, a)
	w.SampleSumMatrix(dst)
}

// SampleCross sets dst = aᵀb over all samples.
func (w *Work) SampleCross(dst, a, b Matrix) {
	w.Cross(dst, a, b)
	w.SampleSumMatrix(dst)
}

// Overlap returns aᵀb over all samples, in b's precision.
func (w *Work) Overlap(a, b Matrix) Matrix {
	sums := w.Small(a.Cols, b.Cols)
	defer w.Free(sums)
	w.SampleCross(sums, a, b)
	return w.As(b.Precision, sums)
}

// ColumnSquares returns each column's sum of squares over all samples.
func (w *Work) ColumnSquares(a Matrix) []float64 {
	squares := w.Alloc(a.Precision, a.Rows, a.Cols)
	defer w.Free(squares)
	w.Times(squares, a, a)
	return w.ColumnSums(squares)
}

// SampleTotals returns each column's sum and largest entry over all samples.
func (w *Work) SampleTotals(sums, largest []float64, a Matrix) {
	w.Totals(sums, largest, a)
	w.SampleSum(sums)
	w.SampleMax(largest)
}

// SampleSum completes sums that the host made over its own samples.
func (w *Work) SampleSum(values []float64) {
	if w.group != nil {
		Fail(w.group.Sum(values))
	}
}

// SampleMax completes maxima that the host took over its own samples.
func (w *Work) SampleMax(values []float64) {
	if w.group != nil {
		Fail(w.group.Max(values))
	}
}

// SampleCount turns a count of local samples into that of all.
func (w *Work) SampleCount(local int) int {
	count := []float64{float64(local)}
	w.SampleSum(count)
	return int(math.Round(count[0]))
}

// ColumnSums returns the sum of each column over all samples.
func (w *Work) ColumnSums(a Matrix) []float64 {
	sums := make([]float64, a.Cols)
	w.Totals(sums, make([]float64, a.Cols), a)
	w.SampleSum(sums)
	return sums
}

// Centre subtracts each column's mean over all samples, and returns the means.
func (w *Work) Centre(a Matrix) []float64 {
	means := w.ColumnSums(a)
	floats.Scale(1/float64(w.SampleCount(a.Rows)), means)
	row := w.Row(a.Precision, means)
	defer w.Free(row)
	w.Add(a, 1, a, -1, row)
	return means
}

// Norm returns ‖a‖ over all samples.
func (w *Work) Norm(a Matrix, norm Norm) float64 {
	each := w.Alloc(a.Precision, a.Rows, 1)
	defer w.Free(each)
	w.Norms(each, a, norm)
	return w.ColumnSums(each)[0]
}

// SampleSumMatrix completes sums that the device made over its own samples.
func (w *Work) SampleSumMatrix(m Matrix) {
	if w.group != nil {
		values := w.Values(m)
		w.SampleSum(values)
		w.Upload(m, values)
	}
}
