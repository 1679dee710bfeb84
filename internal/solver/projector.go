package solver

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver/directions"
	"github.com/clrr-go/lowrank/internal/solver/svt"
)

// projector solves for P, in the basis of the SVD:
//
//	(K + βCCᵀ) P = βCYᵀ,   K = αXLXᵀ + γI,   C = XZ,
//
// with C and Y over the samples whose Y is known. All but masked is in float64.
type projector struct {
	w         *device.Work
	in        *Instance
	beta      float64
	leastNorm bool    // whether to take the exact pseudo-inverse
	floor     float64 // otherwise, the least ridge that keeps the system definite

	p device.Matrix // k×r: Pᵀ

	penalty, system, values, jitter device.Matrix // K, the left side, S as a row, and 1×1
	f, hf, h                        device.Matrix // C = fᵀ·Leftᵀ, and h = LeftᵀLeft
	yLeft, rhs, rotated, inverse    device.Matrix
	masked                          device.Matrix
	sums, largest                   []float64
}

func newProjector(w *device.Work, in *Instance, weights Weights, paper bool) *projector {
	r, m := in.space.Dims()
	k := in.y.Cols
	p := &projector{
		w: w, in: in, leastNorm: paper && weights.Ridge == 0,
		p: w.Small(k, r), penalty: w.Small(r, r), system: w.Small(r, r),
		values: w.Row(device.Float64, in.space.Values), jitter: w.Small(1, 1),
		f: w.Small(m, r), hf: w.Small(m, r), h: w.Small(m, m),
		yLeft: w.Small(k, m), rhs: w.Small(k, r), rotated: w.Small(k, r), inverse: w.Small(1, r),
		sums: make([]float64, r), largest: make([]float64, r),
	}
	if in.partlyKnown() {
		p.masked = w.New(in.x.Rows, m)
	}
	p.setWeights(weights)
	return p
}

func (p *projector) setWeights(weights Weights) {
	w, values := p.w, p.in.space.Values
	p.beta, p.floor = weights.Beta, 0
	if len(values) > 0 {
		p.floor = 1e-12 * (weights.Alpha + weights.Beta) * values[0] * values[0]
	}
	if weights.Alpha > 0 && p.in.hasDictionary() {
		p.in.reducePenalty(p.penalty, weights.Alpha, weights.Ridge)
		return
	}
	w.Scale(p.penalty, 0)
	if weights.Alpha > 0 {
		w.Add(p.penalty, weights.Alpha, p.in.scatter(), 0, p.penalty)
	}
	p.addToDiagonal(p.penalty, weights.Ridge)
	if weights.Ridge == 0 && !p.leastNorm {
		p.addToDiagonal(p.penalty, p.floor) // as γ falls to 0, P tends to that of least norm
	}
}

// leeway returns μ/2β for each target, in the given unit of the targets.
func (p *projector) leeway(mu, unit float64) []float64 {
	const most = 1e300 // which keeps it finite for any β
	return slices.Repeat([]float64{min(mu/(2*p.beta*unit*unit), most)}, p.p.Rows)
}

func (p *projector) addToDiagonal(m device.Matrix, value float64) {
	p.w.Upload(p.jitter, []float64{value})
	p.w.Add(m.Diagonal(), 1, m.Diagonal(), 1, p.jitter)
}

// fit sets P for the given Z, and returns α tr(PᵀXLXᵀP) + β‖PᵀXZ − Y‖² + γ‖P‖².
func (p *projector) fit(z svt.Factors) float64 {
	w, rank, left := p.w, z.Right.Rows, z.Left
	if p.in.partlyKnown() {
		left = p.masked.ColRange(0, rank)
		w.Times(left, z.Left, p.in.known)
	}
	f, hf := p.scaled(z.Right)
	h, yLeft := p.h.Corner(rank, rank), p.yLeft.ColRange(0, rank)
	if z.Values != nil && !p.in.partlyKnown() {
		// Left's columns are orthogonal, and their lengths are the singular values, so h is diagonal.
		diagonal := h.RowRange(0, 1)
		w.Upload(diagonal, host.Map(z.Values, func(value float64) float64 { return p.beta * value * value }))
		w.Times(hf, f, diagonal.T())
	} else {
		w.SampleGram(h, left)
		w.Multiply(hf, p.beta, h, f, 0)
	}
	w.SampleCross(yLeft, p.in.y, left)
	w.Multiply(p.rhs, p.beta, yLeft, f, 0)
	return p.minimise(f, hf)
}

// fitToSums is fit for Z = Left·right, given LeftᵀLeft and LeftᵀY/unit.
func (p *projector) fitToSums(right, gram, leftY device.Matrix, unit float64) float64 {
	f, hf := p.scaled(right)
	p.w.Multiply(hf, p.beta, gram, f, 0)
	p.w.Multiply(p.rhs, p.beta*unit, leftY.T(), f, 0)
	return p.minimise(f, hf)
}

// fitToData is fit for Z = I, given YᵀX in the basis. All of Y must be known.
func (p *projector) fitToData(yScores device.Matrix) {
	p.w.Copy(p.rhs, yScores)
	p.w.Scale(p.rhs, p.beta)
	p.solve(func() {
		p.w.Times(p.inverse, p.values, p.values)
		p.w.Add(p.system.Diagonal(), 1, p.system.Diagonal(), p.beta, p.inverse.T())
	})
}

// scaled returns f for a right factor, and room for βhf.
func (p *projector) scaled(right device.Matrix) (f, hf device.Matrix) {
	f, hf = p.f.RowRange(0, right.Rows), p.hf.RowRange(0, right.Rows)
	p.w.Times(f, right.ColRange(0, f.Cols), p.values)
	return f, hf
}

// minimise sets P for the present rhs, and returns the value of its terms.
func (p *projector) minimise(f, hf device.Matrix) float64 {
	w := p.w
	p.solve(func() { w.Multiply(p.system, 1, f.T(), hf, 1) })

	// At the minimum the three terms come to β‖Y‖² − ⟨P, βCYᵀ⟩.
	w.Times(p.rotated, p.p, p.rhs)
	w.Totals(p.sums, p.largest, p.rotated)
	return w.Agree(max(p.beta*p.in.ySquared-floats.Sum(p.sums), 0))
}

// solve sets p = rhs·(K + βCCᵀ)⁻¹, where addFit adds the second term to the system.
func (p *projector) solve(addFit func()) {
	w := p.w
	w.Copy(p.p, p.rhs)
	for attempt, jitter := 0, p.floor; attempt < 8; attempt, jitter = attempt+1, 30*jitter {
		w.Copy(p.system, p.penalty)
		addFit()
		if p.leastNorm {
			p.pseudoInvert()
			return
		}
		if attempt > 0 { // rounding left the system indefinite
			p.addToDiagonal(p.system, jitter)
		}
		if w.Solve(p.system, p.p) {
			return
		}
	}
	device.Fail(directions.ErrOverflow)
}

func (p *projector) pseudoInvert() {
	w, values := p.w, p.sums
	w.Eigen(values, p.system)
	rank := floats.Count(func(v float64) bool { return v > 1e-12*max(values[0], 0) }, values)
	copy(values, host.Inverse(values[:rank]))
	clear(values[rank:])
	w.Upload(p.inverse, values)
	w.Multiply(p.rotated, 1, p.rhs, p.system.T(), 0)
	w.Times(p.rotated, p.rotated, p.inverse)
	w.Multiply(p.p, 1, p.rotated, p.system, 0)
}
