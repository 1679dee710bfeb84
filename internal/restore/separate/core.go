package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/solver"
)

// coreSize keeps the core's Gram matrix quick to decompose, and its rounds within a processor's cache.
func coreSize(n, d, rank int) (rows, columns int) {
	short, long := max(400, 2*rank), max(2000, 2*rank)
	if n > d {
		return min(n, long), min(d, short)
	}
	return min(n, short), min(d, long)
}

// core is a small part of the data while it is fitted by rows and by columns in turns.
type core struct {
	w             *device.Work
	first         columnStart
	rows, columns side
	presentShare  float64

	// The low-rank part is weights·components, in the data's units.
	weights, components *mat.Dense
	noise               []float64 // of each column
	rowScales           []float64 // in units of that
}

// side is the core, or its transpose.
type side struct {
	given, present device.Matrix
	x, residuals   device.Matrix // scratch
	counts         []float64
}

// newSide takes over the values.
func newSide(w *device.Work, values device.Matrix) side {
	n, d := values.Rows, values.Cols
	s := side{given: values, present: w.Small(n, d), x: w.Small(n, d), residuals: w.Small(n, d)}
	w.MaskMissing(s.given, s.present)
	s.counts = w.RowNorms(s.present, device.L1)
	if floats.Sum(s.counts) == float64(n*d) {
		w.Free(s.present)
		s.present = device.Matrix{}
	}
	return s
}

// learnCore starts from the median sample. It adds the directions that stand above the noise once
// the gross errors are out, the strongest first, so that what is merely unusual is never fitted.
func learnCore(outer *device.Work, x *mat.Dense, first columnStart, rank int, options solver.Options) *Model {
	const highestChosen = 100
	w := outer.Scope()
	defer w.Close()
	n, d := x.Dims()
	c := &core{w: w, first: first}
	c.start(x)
	highest := rank
	if rank == 0 {
		highest = min(max(min(n, d)/2, 1), highestChosen)
	}
	for stage := 1.0; ; stage++ {
		options.Report("finding the rank", stage/(stage+3))
		c.converge(stageRounds)
		if c.rank() >= highest || !c.grow(highest, rank > 0) {
			break
		}
	}
	c.converge(finalRounds)
	if rank == 0 {
		c.prune()
	}
	return newModel(w, c.weights, c.components, c.noise, oddness(c.rowScales))
}

func (c *core) start(x *mat.Dense) {
	n, d := x.Dims()
	c.noise = c.first.startingNoise()
	farthest := farthestIn(device.Float64)
	for i := range n { // so that no entry overflows when it is divided by the noise
		row := x.RawRowView(i)
		for j, v := range row {
			if bound := farthest * c.noise[j]; math.Abs(v) > bound {
				row[j] = math.Copysign(bound, v)
			}
		}
	}
	values := c.w.Put(device.Float64, x)
	c.columns = newSide(c.w, c.w.As(device.Float64, values.T()))
	c.rows = newSide(c.w, values)
	c.presentShare = floats.Sum(c.rows.counts) / float64(n*d)
	c.rowScales = slices.Repeat([]float64{1}, n)
	c.weights = mat.NewDense(n, 1, slices.Clone(c.rowScales))
	c.components = mat.NewDense(1, d, slices.Clone(c.first.medians))
}

func (c *core) rank() int { return c.components.RawMatrix().Rows }

const stageRounds, finalRounds = 30, 150

// converge does rounds until the noise, and the scales of the odd rows, are still.
func (c *core) converge(mostRounds int) {
	const fewestRounds, still = 3, 0.01
	last := math.Inf(1)
	for round := 1; round <= mostRounds; round++ {
		c.fitColumns(c.fitRows())
		level := stat.Mean(host.Map(c.noise, math.Log), nil) + math.Log(stat.Mean(oddness(c.rowScales), nil))
		if round >= fewestRounds && math.Abs(last-level) < still*c.presentShare {
			return
		}
		last = level
	}
}

// fitRows returns each column's leverage.
func (c *core) fitRows() (leverages []float64) {
	b := newBasis(c.w, c.components, c.noise)
	c.weights = host.Mul(c.weights, b.coordinatesOf(c.components))
	c.rowScales = c.rows.improve(c.w, b, c.weights, c.rowState)
	c.components = b.inUnits()
	return b.leverages()
}

// fitColumns allows for the share of each column's noise that the weights have taken up.
func (c *core) fitColumns(leverages []float64) {
	byColumn := host.Clone(c.weights.T())
	b := newBasis(c.w, byColumn, oddness(c.rowScales))
	coordinates := host.Mul(c.components.T(), b.coordinatesOf(byColumn))
	c.noise = c.columns.improve(c.w, b, coordinates, func(j int) (scale, floor, share float64) {
		return c.noise[j], c.first.floors[j], math.Sqrt(1 - min(leverages[j], mostLeverage))
	})
	c.first.evenOut(c.noise)
	c.weights, c.components = host.Clone(b.inUnits().T()), host.Clone(coordinates.T())
}

// state gives a row's scale, its least, and the share of the noise that shows in its residuals.
type state func(i int) (scale, floor, share float64)

func (c *core) rowState(i int) (scale, floor, share float64) { return c.rowScales[i], 1, 1 }

func (s side) regression(w *device.Work, b basis, coordinates *mat.Dense, of state) *regression {
	n, rank := coordinates.Dims()
	w.Times(s.x, s.given, w.Row(device.Float64, host.Inverse(b.units)))
	r := &regression{
		w: w, x: s.x, present: s.present, residuals: s.residuals,
		coordinates: w.Put(device.Float64, coordinates), moves: w.Small(n, rank), scales: w.Small(n, 3),
	}
	w.Fill(r.scales, func(row []float64, i int) {
		scale, floor, share := of(i)
		copy(row, []float64{scale, floor, scaleWeight(s.counts[i], rank) / share})
	})
	return r
}

// improve takes a few steps on the coordinates, and returns the new scales.
func (s side) improve(outer *device.Work, b basis, coordinates *mat.Dense, of state) []float64 {
	const steps = 2
	w := outer.Scope()
	defer w.Close()
	r, rows := s.regression(w, b, coordinates, of), b.upload(w)
	for range steps {
		r.descend(rows)
		w.Add(r.coordinates, 1, r.coordinates, 1, r.moves)
	}
	w.Download(coordinates.RawMatrix().Data, r.coordinates)
	return w.Values(r.scales.ColRange(0, 1))
}

// noiseEdge is a little above the largest singular value of noise under Tukey's ψ, whose deviation is 0.78.
func (c *core) noiseEdge() float64 {
	const deviation = 0.85
	return deviation * math.Sqrt(c.presentShare) * (math.Sqrt(float64(len(c.rowScales))) + math.Sqrt(float64(len(c.noise))))
}

// grow adds leading directions of the residuals under Tukey's ψ, and reports whether there were any. It adds one at least if it must.
func (c *core) grow(highest int, must bool) bool {
	w := c.w.Scope()
	defer w.Close()
	b := newBasis(w, c.components, c.noise)
	r := c.rows.regression(w, b, host.Mul(c.weights, b.coordinatesOf(c.components)), c.rowState)
	r.applyPsi(w.Put(device.Float64, b.rows))
	scales := w.Values(r.scales.ColRange(0, 1))
	w.ScaleRows(r.residuals, host.Inverse(scales)) // or one row that is off as a whole would be a direction
	if c.first.isFootage {
		w.ScaleColumns(r.residuals, quietColumns(c.noise))
	}

	svd := linalg.Truncated(w, r.residuals, func(values []float64) int {
		count := c.countSignal(values[:len(values)-c.rank()])
		if must {
			count = max(count, 1)
		}
		return min(count, highest-c.rank(), c.rank()+1)
	})
	if len(svd.Values) == 0 {
		return false
	}
	left, right := w.Get(svd.Scores), w.Get(svd.Basis)
	if c.first.isFootage && !must && !isVisible(left, right) {
		return false
	}
	var weights, components mat.Dense
	weights.Augment(c.weights, host.ScaledColumns(host.Clone(left.T()), scales).T())
	components.Stack(c.components, host.ScaledColumns(right, c.noise))
	c.weights, c.components = &weights, &components
	return true
}

// isVisible reports whether the first of the directions left·right changes some frame by
// a good part of the noise. A fainter one adds nothing to a background, and gives traffic a way in.
func isVisible(left, right *mat.Dense) bool {
	const ofNoise = 0.4
	component := right.RawRowView(0)
	size := floats.Norm(component, 2) / math.Sqrt(float64(len(component)))
	return size*mat.Norm(left.ColView(0), math.Inf(1)) > ofNoise
}

// quietColumns is 0 for the busiest pixels, and 1 for the rest. Where traffic is slow and dense it is
// no gross error, and would make directions of its own. A change in the background shows in the others too.
func quietColumns(noise []float64) []float64 {
	const quiet = 0.75
	limit := slices.Sorted(slices.Values(noise))[int(quiet*float64(len(noise)))]
	return host.Map(noise, func(deviation float64) float64 { return host.Indicator(deviation <= limit) })
}

// countSignal counts the singular values that stand above the noise, and are near the largest.
//
// Swaying trees and compression are noise too, but not white: they give a long slope of
// values above the threshold for white noise. So the signal ends with the last steep fall.
func (c *core) countSignal(values []float64) int {
	const (
		span, steep = 10, 1.5
		near        = 0.5 // weaker ones wait, since they may be made by what ψ does to the stronger
	)
	squares := host.Map(values, func(v float64) float64 { return v * v })
	count := linalg.RankAboveNoise(squares, floats.Sum(squares), len(c.rowScales), len(c.noise))
	count = floats.Count(func(v float64) bool { return v > c.noiseEdge() }, values[:count])
	for count > 0 && values[count-1] < steep*values[min(count-1+span, len(values)-1)] {
		count--
	}
	return floats.Count(func(v float64) bool { return v >= near*values[0] }, values[:count])
}

// prune drops the directions that have come to nothing, such as the median of centred data.
func (c *core) prune() {
	inNoise := host.ScaledColumns(c.components, host.Inverse(c.noise))
	m := newModel(c.w, c.weights, inNoise, c.noise, oddness(c.rowScales))
	// Unlike the residuals under Tukey's ψ, a fit to noise has its whole deviation, also where there are missing values.
	const room = 1.4
	least := room * c.noiseEdge() / c.presentShare / math.Sqrt(float64(len(c.rowScales)))
	rank := max(floats.Count(func(strength float64) bool { return strength > least }, m.Strengths), 1)
	if rank == c.rank() {
		return
	}
	kept := host.Clone(host.RowRange(m.Components, 0, rank))
	c.weights = host.Mul(c.weights, host.Mul(inNoise, kept.T()))
	c.components = host.ScaledColumns(kept, c.noise)
	c.converge(finalRounds)
}
