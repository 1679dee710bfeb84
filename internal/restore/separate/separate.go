// Package separate splits samples into a low-rank part and what stands out from it:
//
//	x = weights·Components + noise + gross errors,
//
// where the noise has a deviation for each column. One robust regression does all the work (regress.go).
// Taken in turns on the rows and on the columns of a small part of the data, it finds the rank (core.go).
// Taken once on every column it gives the components, and once on a sample, that sample's weights (settle.go).
package separate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/linalg"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
	"github.com/clrr-go/lowrank/internal/solver"
)

// Model is one subspace through the origin, with the noise about it.
type Model struct {
	Components *mat.Dense // orthonormal rows, the strongest first
	Strengths  []float64  // the root mean square of each one's weight
	Typical    []float64  // the weights from which a new sample starts
	Noise      []float64  // each column's deviation
}

// Threshold is how many deviations, times its sample's scale, an entry's residual must exceed to stand out.
// It is where the fit stops heeding it, and Gaussian noise gets so far three times in a million.
const Threshold = jobs.TukeyCutoff

// Learn takes samples with NaN in their missing values. A rank of 0 is chosen; any other is at most the smaller side of x.
func Learn(w *device.Work, x mat.Matrix, p *profile.Profile, rank int, options solver.Options) *Model {
	const (
		enoughEntries = 1 << 22
		fewest, most  = 256, 5000 // rows, which leave the components 1/16 to 1/70 of the noise
		copies        = 2
	)
	n, d := x.Dims()
	size := min(max(min(enoughEntries/d, most), fewest, 2*rank), n)
	device.Fail(host.Reserve(host.Doubles(copies*float64(size)*float64(d) + 6*float64(max(rank, 1))*float64(n+d))))
	sample := host.Clone(host.Pick(x, labels.Draw(n, size, options.Seed)))
	first := startColumns(w, sample, p)

	// The core finds the rank, and the weights of its own rows.
	coreRows, coreColumns := coreSize(size, d, rank)
	columns := labels.Draw(d, coreColumns, options.Seed+1)
	narrow := &host.Lazy{Rows: size, Cols: len(columns), Read: func(dst []float64, i int) {
		for at, j := range columns {
			dst[at] = sample.At(i, j)
		}
	}}
	rows := labels.Draw(size, coreRows, options.Seed+2)
	partial := learnCore(w, host.Clone(host.Pick(narrow, rows)), first.pick(columns), rank, options)

	fit := partial.Fit(w, narrow, solver.Options{})
	scope := w.Scope()
	defer scope.Close()
	scope.Precision = partial.precision(w.Info)
	return fitColumns(scope, sample, first, fit.Weights, oddness(fit.Scales), options)
}

// fitColumns regresses each column of the sample on the weights of its rows.
//
// A start at the column's median withstands dense traffic, but would take a second scene for traffic too.
// A start from least squares does the opposite. So it has both, and keeps the fit with less noise.
func fitColumns(w *device.Work, sample *mat.Dense, first columnStart, weights *mat.Dense, odd []float64, options solver.Options) *Model {
	n, d := sample.Dims()
	basis := newBasis(w, host.Clone(weights.T()), odd)
	constant := basis.coordinatesOf(mat.NewDense(1, n, slices.Repeat([]float64{1}, n)))
	units := first.startingNoise() // in which the columns are fitted, whatever their size
	byColumn := columnsOf(sample, units)
	medians := mat.NewDense(d, 1, floats.DivTo(make([]float64, d), first.medians, units))
	floors := floats.DivTo(make([]float64, d), first.floors, units)
	fitFrom := func(start *mat.Dense, scale, done float64) fits {
		f := fits{coordinates: start, scales: slices.Repeat([]float64{scale}, d), floors: floors}
		f.settle(w, byColumn, basis, func(share float64) { options.Report("fitting the components", done+share/2) })
		return f
	}
	f := fitFrom(host.Mul(medians, constant), 1, 0)
	if weights.RawMatrix().Cols > 1 {
		f.keepBetter(fitFrom(leastSquares(sample, basis, units), math.Inf(1), 0.5))
	}
	noise := floats.MulTo(f.scales, f.scales, units)

	// The rows' weights were fitted to these same entries, so a column's residual is smaller than its noise by its leverage.
	components := host.ScaledColumns(host.Clone(f.coordinates.T()), units)
	first.evenOut(noise)
	for j, leverage := range newBasis(w, components, noise).leverages() {
		noise[j] /= math.Sqrt(1 - min(leverage, mostLeverage))
	}
	return newModel(w, host.Clone(basis.inUnits().T()), components, noise, odd)
}

// columnsOf returns a view of the sample's transpose, in the given units, for one goroutine. A copy could take gigabytes.
func columnsOf(sample *mat.Dense, units []float64) mat.Matrix {
	const inBand = 32 // columns that are fetched together, since each row of the sample is on another page
	n, d := sample.Dims()
	band, first := make([]float64, n*inBand), -inBand
	return &host.Lazy{Rows: d, Cols: n, Read: func(dst []float64, j int) {
		if j < first || j >= first+inBand {
			first = j - j%inBand
			for i := range n {
				copy(band[i*inBand:][:inBand], sample.RawRowView(i)[first:])
			}
		}
		inverse := 1 / units[j]
		for i := range dst {
			dst[i] = band[i*inBand+j-first] * inverse
		}
	}}
}

// leastSquares returns the coordinates of each column, in its unit. They are 0 for one with missing values or wild values.
func leastSquares(sample *mat.Dense, b basis, units []float64) *mat.Dense {
	byRows := host.Mul(host.ScaledColumns(b.rows, host.Inverse(b.units)), sample)
	coordinates := host.Clone(host.ScaledColumns(byRows, host.Inverse(units)).T())
	for j := range units {
		if row := coordinates.RawRowView(j); !(floats.Norm(row, 1) < farthestIn(device.Float32)) {
			clear(row)
		}
	}
	return coordinates
}

// newModel turns the factors of a low-rank part into its singular vectors. Odd rows count for less.
func newModel(outer *device.Work, weights, components *mat.Dense, noise, odd []float64) *Model {
	w := outer.Scope()
	defer w.Close()
	n, _ := weights.Dims()
	orthonormal := newBasis(w, components, slices.Repeat([]float64{1}, len(noise)))
	weights = host.Mul(weights, orthonormal.coordinatesOf(components))
	unit := host.PowerOfTwo(floats.Norm(weights.RawMatrix().Data, math.Inf(1))) // so that squares stay in range
	scaled := w.Put(device.Float64, weights)
	w.ScaleRows(scaled, host.Map(odd, func(v float64) float64 { return 1 / v / unit }))
	turn, values := linalg.Spectrum(w, scaled)
	rotation := w.Get(turn)

	m := &Model{Components: host.Mul(rotation, orthonormal.rows), Noise: noise}
	byComponent := host.Mul(rotation, weights.T())
	for p, value := range values {
		m.Strengths = append(m.Strengths, unit*(value/math.Sqrt(float64(n))))
		m.Typical = append(m.Typical, host.Median(byComponent.RawRowView(p)))
		if component := m.Components.RawRowView(p); floats.Sum(component) < 0 { // so that a background or a spectrum is upright
			floats.Scale(-1, component)
			m.Typical[p] = -m.Typical[p]
		}
	}
	return m
}

// Fit is how samples lie about a model.
type Fit struct {
	Weights *mat.Dense
	Scales  []float64 // of each sample's residuals, in units of the noise; at least 1
}

// Fit takes each sample on its own.
func (m *Model) Fit(w *device.Work, x mat.Matrix, options solver.Options) Fit {
	n, _ := x.Dims()
	basis := newBasis(w, m.Components, m.Noise)
	typical := basis.coordinatesOf(host.Mul(mat.NewDense(1, len(m.Typical), m.Typical), m.Components))
	ones := slices.Repeat([]float64{1}, n)
	// The scale comes down from above, so that the first steps heed all but the wildest entries.
	f := fits{coordinates: host.Mul(mat.NewDense(n, 1, ones), typical), scales: slices.Repeat([]float64{math.Inf(1)}, n), floors: ones}
	scope := w.Scope()
	defer scope.Close()
	scope.Precision = m.precision(w.Info)
	f.settle(scope, x, basis, func(done float64) { options.Report("separating", done) })
	return Fit{host.Mul(f.coordinates, host.Mul(basis.inUnits(), m.Components.T())), f.scales}
}

// precision is the device's faster one where its rounding is under a hundredth of the noise. The steps are bound by memory.
func (m *Model) precision(info device.Info) device.Precision {
	const mostSignal = 1e4 // over the noise
	if info.Precision != device.Auto {
		return info.Precision
	}
	for j, noise := range m.Noise {
		for p, strength := range m.Strengths {
			if strength*math.Abs(m.Components.At(p, j)) > mostSignal*noise {
				return device.Float64
			}
		}
	}
	return device.Float32
}

// oddness is 1 for a row whose residuals have about the usual scale. A row that is off as a whole is divided by more.
func oddness(scales []float64) []float64 {
	const usual = 2
	return host.Map(scales, func(scale float64) float64 { return max(scale/usual, 1) })
}
