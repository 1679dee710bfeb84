// Package svt is singular value thresholding, the proximal map of the nuclear
// norm, for a tall matrix that changes little from one call to the next.
package svt

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Factors is the matrix Left·Right.
type Factors struct {
	Left   device.Matrix // n×ρ, in the working precision
	Right  device.Matrix // ρ×m, in float64, with orthonormal rows
	Values []float64     // the singular values, where they are known: the lengths of Left's orthogonal columns
}

// Root returns Right with each row times the root of its singular value. It is Fᵀ, in
// the row space, for the F with FFᵀ = (JJᵀ)^½.
func (j Factors) Root(w *device.Work) device.Matrix {
	root := w.As(device.Float64, j.Right)
	w.ScaleRows(root, host.Map(j.Values, math.Sqrt))
	return root
}

// Thresholder applies SVT to n×m matrices. Its results are views of its
// buffers, and last until the next call.
type Thresholder struct {
	w       *device.Work
	n, m    int
	tracked bool
	random  *rand.Rand

	width, known int // directions to follow, and how many of them left holds
	values       []float64
	gram         device.Matrix // m×m, for the exact form

	// These grow with the width.
	left             device.Matrix // n×capacity
	right, inWorking device.Matrix // capacity×m
	ritzInWorking    device.Matrix // capacity×capacity
	shrinkage        device.Matrix // 1×capacity
	power            linalg.Power
	room             *device.Work // the scope of all these but left
}

// Exact returns a Thresholder that decomposes afresh on every call.
func Exact(w *device.Work, n, m int) *Thresholder {
	t := &Thresholder{w: w, room: w.Scope(), n: n, m: m, values: make([]float64, m)}
	t.reserve(m)
	return t
}

// Tracked returns a Thresholder that follows the leading subspace with one power
// step a call, starting from the first coordinates, while the rank is low.
func Tracked(w *device.Work, n, m, expectedRank int, seed uint64) *Thresholder {
	t := &Thresholder{w: w, room: w.Scope(), n: n, m: m, values: make([]float64, m), tracked: true, random: rand.New(rand.NewPCG(seed, 0))}
	t.width = WidthFor(expectedRank, m)
	t.reserve(t.width)
	return t
}

// Continued returns a tracking Thresholder for matrices of m columns, which starts from this one's left vectors.
func (t *Thresholder) Continued(w *device.Work, m int) *Thresholder {
	next := &Thresholder{w: w, room: w.Scope(), n: t.n, m: m, values: make([]float64, m), tracked: true, random: t.random}
	next.width, next.known = min(t.width, m), min(t.known, m)
	copy(next.values, t.values)
	next.left = w.As(w.Precision, t.left.ColRange(0, next.known))
	next.reserve(min(max(next.width, next.known), m))
	return next
}

// Tracks returns the last result's left vectors, and then those of its spares. They are not of unit length.
func (t *Thresholder) Tracks() device.Matrix { return t.left.ColRange(0, t.known) }

// Apply returns SVT(x, tau): x with every singular value lowered by tau, or to 0.
func (t *Thresholder) Apply(x device.Matrix, tau float64) Factors {
	for t.tracked && t.m > 0 && 2*t.width <= t.m {
		if j := t.powerStep(x, tau); len(j.Values) <= t.width-LeastSpares {
			if wanted := WidthFor(len(j.Values), t.m); wanted > t.width || wanted < t.width-16 {
				t.width = wanted
			}
			return j
		}
		t.width = WidthFor(t.width*5/4, t.m)
	}
	return t.exact(x, tau)
}

// WidthFor adds spare directions to a rank, up to a whole number of vectors, and to at most m.
func WidthFor(rank, m int) int { return min((rank+max(8, rank/8)+15)/16*16, m) }

// LeastSpares is how many directions must fall below the threshold before we trust that none is missed.
const LeastSpares = 4

// float32Spread is the most that the last call's largest value may be over tau, if xᵀx is to be multiplied in the working
// precision. In float32 its error is about 1e-6·σ₁², which then moves a value near tau by less than 5e-4·tau.
const float32Spread = 30

func (t *Thresholder) exact(x device.Matrix, tau float64) Factors {
	w := t.w
	if t.gram.Buffer == nil {
		t.gram = w.Small(t.m, t.m)
	}
	if t.tracked && t.known > 0 && math.Sqrt(t.values[0]) < float32Spread*tau {
		w.SampleCross(t.gram, x, x)
	} else {
		w.SampleGram(t.gram, x)
	}
	var trace, largest [1]float64
	w.Totals(trace[:], largest[:], t.gram.Diagonal())
	if w.Agree(trace[0]) <= tau*tau {
		t.known = 0
		return Factors{t.left.ColRange(0, 0), t.right.RowRange(0, 0), nil}
	}
	w.Eigen(t.values, t.gram)
	width := WidthFor(floats.Count(func(v float64) bool { return v > tau*tau }, t.values), t.m)
	t.reserve(width)
	t.width = width
	w.Copy(t.right.RowRange(0, width), t.gram.RowRange(0, width))
	return t.shrink(x, t.gram.RowRange(0, width), t.inWorking.RowRange(0, width), tau)
}

// powerStep takes the right vectors from x and the last left ones.
func (t *Thresholder) powerStep(x device.Matrix, tau float64) Factors {
	w, k := t.w, t.width
	t.reserve(k)
	if t.known < k {
		fresh := t.inWorking.RowRange(t.known, k)
		w.Fill(fresh, func(row []float64, i int) { t.seed(row, t.known+i) })
		w.Multiply(t.left.ColRange(t.known, k), 1, x, fresh.T(), 0)
	}
	power := t.power.First(k)
	power.Step(w, t.right.RowRange(0, k), t.values[:k], x, t.left.ColRange(0, k))
	return t.shrink(power.Projected, power.Rotation, t.ritzInWorking.Corner(k, k), tau)
}

// seed writes a starting direction. In a row space the coordinates come in
// order of importance, but for the last, which the affine constraint always keeps.
func (t *Thresholder) seed(row []float64, i int) {
	for j := range row {
		row[j] = 0.01 * t.random.NormFloat64() / math.Sqrt(float64(t.m))
	}
	row[(i+t.m-1)%t.m]++
}

// shrink sets left = x·vectorsᵀ, with the columns above tau scaled by 1 − tau/σ.
// The others are kept for the next power step.
func (t *Thresholder) shrink(x, vectors, inWorking device.Matrix, tau float64) Factors {
	w, k := t.w, vectors.Rows
	var values []float64
	factors := make([]float64, k)
	for i, square := range t.values[:k] {
		factors[i] = 1
		if square > tau*tau {
			values = append(values, math.Sqrt(square)-tau)
			factors[i] = 1 - tau/math.Sqrt(square)
		}
	}
	w.Upload(t.shrinkage.ColRange(0, k), factors)
	w.Times(vectors, vectors, t.shrinkage.ColRange(0, k).T())
	w.Copy(inWorking, vectors)
	w.Multiply(t.left.ColRange(0, k), 1, x, inWorking.T(), 0)
	t.known = k
	return Factors{t.left.ColRange(0, len(values)), t.right.RowRange(0, len(values)), values}
}

// reserve makes room for width directions, and keeps the known ones.
func (t *Thresholder) reserve(width int) {
	if t.right.Buffer != nil && width <= t.left.Cols {
		return
	}
	w, capacity, old := t.w, min(width+width/4+16, t.m), t.left
	t.room.Close()
	t.left = w.New(t.n, capacity)
	if t.known > 0 {
		w.Copy(t.left.ColRange(0, t.known), old.ColRange(0, t.known))
	}
	w.Free(old)
	t.right, t.inWorking, t.shrinkage = t.room.Small(capacity, t.m), t.room.New(capacity, t.m), t.room.Small(1, capacity)
	if t.tracked {
		k := min(capacity, t.m/2)
		t.power, t.ritzInWorking = linalg.NewPower(t.room, t.n, t.m, k), t.room.New(k, k)
	}
}
