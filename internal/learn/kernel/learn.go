package kernel

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Samples are this process's part of what a head learns from.
type Samples struct {
	X, Y     mat.Matrix
	Weights  []float64 // of each sample, all positive
	Class    []int     // each class gets landmarks of its own; nil for targets
	HasTrend bool
}

// Pick returns some of the samples.
func (s Samples) Pick(rows []int) Samples {
	s.X = host.Pick(s.X, rows)
	s.Y = host.Pick(s.Y, rows)
	s.Weights = labels.Pick(s.Weights, rows)
	s.Class = labels.Pick(s.Class, rows)
	return s
}

// trend is the weight of the linear term, if there is one. Without it, f would return to the mean beyond the training samples.
// Ten times as much extrapolates a line a little better, but lets an odd sample's answer run away.
const trend = 1

// Plan says how to learn a head.
type Plan struct {
	Bandwidth, Ridge float64
	KeepsSamples     bool // as its landmarks, if they are few enough
	IsRough          bool // it is only for validation, and may be a little worse
	Seed             uint64
	Progress         func(done float64)
}

// Learn fits a head to the samples of all processes. It solves on the landmarks (Nyström's method), which squares the system's
// condition number. Smooth targets can need every digit, so a few of those are solved on the samples, and f is then moved to as many landmarks.
func Learn(outer *device.Work, s Samples, plan Plan) *Head {
	const mostProjected = 2500
	total := outer.SampleCount(len(s.Weights))
	plan.KeepsSamples = plan.KeepsSamples && total <= mostLandmarks
	if plan.KeepsSamples || (s.Class == nil && total <= mostProjected) {
		return learnWith(outer, s, total, true, plan)
	}
	return learnWith(outer, s, Landmarks(total, plan.IsRough), false, plan)
}

func learnWith(outer *device.Work, s Samples, landmarks int, isExact bool, plan Plan) *Head {
	w := outer.Scope()
	defer w.Close()
	n, d := s.X.Dims()
	total := w.SampleCount(n)
	w.Require(host.Doubles(Footprint(total, d)))
	var centres *mat.Dense
	if !plan.KeepsSamples {
		centres = chooseLandmarks(w, s, landmarks, plan.Seed)
	}
	if isExact && w.Group() != nil { // each process then solves the whole
		s = s.gathered(w, labels.All(total))
		w = w.Alone()
	}
	p := newProblem(w, s, plan.Bandwidth)
	h := &Head{Axes: host.Dense(d, d, nil), Landmarks: centres, Bias: p.bias, Slope: p.slope}
	for j := range d {
		h.Axes.Set(j, j, p.scale)
	}
	if plan.KeepsSamples {
		h.Landmarks = w.Get(p.points.ColRange(0, d))
		h.Weights = p.solveExactly(plan.Ridge)
		return h
	}
	floats.Scale(p.scale, centres.RawMatrix().Data)
	if isExact {
		h.Weights = p.project(p.solveExactly(plan.Ridge), centres)
	} else {
		h.Weights = p.solveOn(centres, plan.Ridge, plan.Progress)
	}
	return h
}

// problem is the samples on the device. With R = diag(roots), it is R·K·a ≈ y.
type problem struct {
	w      *device.Work
	points points
	y      device.Matrix // R·(Y − bias)
	roots  device.Matrix // a column: the root of each sample's weight
	scale  float64       // by which the samples were multiplied
	slope  float64       // the linear term's factor, after that
	bias   []float64
}

func newProblem(w *device.Work, s Samples, bandwidth float64) *problem {
	x := w.Put(device.Float64, s.X)
	p := &problem{w: w, scale: 1 / math.Sqrt(bandwidth*totalVariance(w, x))}
	if s.HasTrend {
		p.slope = trend * bandwidth
	}
	w.Scale(x, p.scale)
	p.points = pointsOf(w, x)

	p.y = w.Put(device.Float64, s.Y)
	weights := w.Row(device.Float64, s.Weights).T()
	mean := w.Small(1, p.y.Cols)
	w.SampleCross(mean, weights, p.y)
	w.Scale(mean, 1/w.ColumnSums(weights)[0])
	p.bias = w.Values(mean)
	p.roots = w.Row(device.Float64, host.Map(s.Weights, math.Sqrt)).T()
	w.Add(p.y, 1, p.y, -1, mean)
	w.Times(p.y, p.y, p.roots)
	return p
}

// totalVariance is 1 for samples that are all the same.
func totalVariance(outer *device.Work, x device.Matrix) float64 {
	const rounding = 1e-24 // of scaled samples, squared
	w := outer.Scope()
	defer w.Close()
	deviations := w.As(device.Float64, x)
	w.Centre(deviations)
	w.Times(deviations, deviations, deviations)
	variance := floats.Sum(w.ColumnSums(deviations)) / float64(w.SampleCount(x.Rows))
	if variance < rounding {
		return 1
	}
	return variance
}

// fillKernel sets dst to the points' own kernel matrix, and passes each block of it through any further step.
func fillKernel(w *device.Work, dst device.Matrix, p points, slope float64, then func(device.Kernels, device.Block)) {
	across := p.across(w)
	defer w.Free(across)
	w.Sweep(w.Blocks(dst.Rows, 8*dst.Cols, 8*across.Rows*across.Cols), 0, dst.Rows, func(k device.Kernels, b device.Block) {
		similarities(k, b.Of(dst), b.Of(p.Matrix), across, slope)
		if then != nil {
			then(k, b)
		}
	})
}

// fillWeighted sets dst = R·K·R, where the samples are the landmarks.
func (p *problem) fillWeighted(dst device.Matrix) {
	roots := p.w.As(device.Float64, p.roots.T())
	fillKernel(p.w, dst, p.points, p.slope, func(k device.Kernels, b device.Block) {
		k.Times(b.Of(dst), b.Of(dst), b.Of(p.roots))
		k.Times(b.Of(dst), b.Of(dst), roots)
	})
}

// solveExactly returns a = R·(R·K·R + ridge·I)⁻¹·y.
func (p *problem) solveExactly(ridge float64) *mat.Dense {
	w := p.w
	solved := w.As(device.Float64, p.y.T())
	solve(w, solved, func(system device.Matrix) {
		p.fillWeighted(system)
		w.Add(system.Diagonal(), 1, system.Diagonal(), 1, w.Filled(device.Float64, ridge))
	})
	w.Times(solved, solved, p.roots.T())
	return w.Get(solved.T())
}

// project takes the samples' weights to those of the nearest f on other landmarks, in the kernel's own norm. That f has the same values at them.
func (p *problem) project(weights, centres *mat.Dense) *mat.Dense {
	w := p.w
	landmarks := pointsOf(w, w.Put(device.Float64, centres))
	values := w.Small(landmarks.Rows, p.y.Cols)
	expand(w, values, landmarks, p.points, w.Put(device.Float64, weights), p.slope, 0)
	solved := w.As(device.Float64, values.T())
	solve(w, solved, func(system device.Matrix) { fillKernel(w, system, landmarks, p.slope, nil) })
	return w.Get(solved.T())
}

// blockSamples is enough rows of K at a time for their Gram matrix to cost far more than adding it up.
const blockSamples = 4096

// solveOn returns a = (KᵀR²K + ridge·L)⁻¹·KᵀR·y, where L is the landmarks' own kernel matrix.
func (p *problem) solveOn(centres *mat.Dense, ridge float64, progress func(float64)) *mat.Dense {
	w := p.w
	landmarks := pointsOf(w, w.Put(device.Float64, centres))
	across := landmarks.across(w)
	n, m := p.points.Rows, landmarks.Rows
	gram, solved := w.Small(m, m), w.Small(p.y.Cols, m)

	temp := w.Scope()
	part, block := temp.Small(m, m), temp.Small(min(blockSamples, n), m)
	for start, end := range host.Spans(n, blockSamples) {
		progress(float64(start) / float64(n))
		rows := block.RowRange(0, end-start)
		similarities(w, rows, p.points.RowRange(start, end), across, p.slope)
		w.Times(rows, rows, p.roots.RowRange(start, end))
		w.Gram(part, rows)
		w.Add(gram, 1, gram, 1, part)
		w.Multiply(solved, 1, p.y.RowRange(start, end).T(), rows, 1)
		w.Wait()
	}
	temp.Close()
	w.SampleSumMatrix(gram)
	w.SampleSumMatrix(solved)

	solve(w, solved, func(system device.Matrix) {
		similarities(w, system, landmarks.Matrix, across, p.slope)
		w.Add(system, ridge, system, 1, gram)
	})
	return w.Get(solved.T())
}

// solve sets b ← b·A⁻¹, for the semidefinite A that fill writes. Landmarks that coincide make
// it singular, and so does rounding, so its diagonal is raised by as little as lets Cholesky through.
func solve(w *device.Work, b device.Matrix, fill func(a device.Matrix)) {
	const firstLift, growth, lastLift = 1e-13, 100, 1e-4
	a := w.Small(b.Cols, b.Cols)
	defer w.Free(a)
	for lift := firstLift; lift < lastLift; lift *= growth {
		fill(a)
		w.Scale(a.Diagonal(), 1+lift)
		if w.Solve(a, b) {
			return
		}
	}
	device.Fail(errors.New("the kernel's system cannot be solved; raise the constant, or turn the kernel off"))
}

// LeaveOneOut returns, for any ridge, the weighted sum of the samples' squared residuals when each is left out in turn.
// The bias and the variance stay those of all. It costs one eigendecomposition, so it is for a few samples, of one process.
func LeaveOneOut(outer *device.Work, s Samples, bandwidth float64) func(ridge float64) float64 {
	w := outer.Alone()
	defer w.Close()
	p := newProblem(w, s, bandwidth)
	n := p.points.Rows
	vectors, values := w.Small(n, n), make([]float64, n)
	p.fillWeighted(vectors)
	w.Eigen(values, vectors)
	basis, along := w.Get(vectors.T()), w.Get(w.Product(p.y.T(), vectors.T()))
	w.Times(vectors, vectors, vectors)
	squares := w.Get(vectors.T())

	// With A = R·K·R + ridge·I, the residual of sample i is row i of A⁻¹y, over the diagonal entry of A⁻¹.
	return func(ridge float64) (sum float64) {
		inverses := host.Map(values, func(v float64) float64 { return 1 / (max(v, 0) + ridge) })
		solved := host.Mul(basis, host.ScaledColumns(along, inverses).T())
		for i := range n {
			residual := floats.Norm(solved.RawRowView(i), 2) / floats.Dot(squares.RawRowView(i), inverses)
			sum += residual * residual
		}
		return sum
	}
}
