// Package profile decides, once for all the jobs, what is known of a data set's columns.
//
// It is the one place that says which values are outliers or sentinels, which columns to take logarithms of,
// which are keys or dates, whether they share a unit, and whether the samples are images.
// A profile only chooses among ways to compute. It changes no value.
package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Profile describes samples' numbers.
type Profile struct {
	Columns []Column // for images a single one, of all the pixels
	Units   Units
	Image   Shape // zero unless the samples are images
}

// Column returns the description of one.
func (p *Profile) Column(j int) *Column {
	if p.Image.Exists() {
		return &p.Columns[0]
	}
	return &p.Columns[j]
}

// BitDepth is 8 or 16 for images whose values are whole levels, and else 0.
func (p *Profile) BitDepth() int {
	if !p.Image.Exists() || !p.Columns[0].IsWhole() || p.Columns[0].Low < 0 || p.Columns[0].High > math.MaxUint16 {
		return 0
	}
	if p.Columns[0].High > math.MaxUint8 {
		return 16
	}
	return 8
}

// The entries that a profile is taken from. A table's are sorted, which costs far more than finding the range of pixels.
const (
	wholeEntries = 1 << 20 // up to which a table is described exactly, in a tenth of a second
	tableEntries = 1 << 18 // of a larger one: 2,600 rows of 100 columns
	pixelEntries = 1 << 21 // 2,700 small images
)

// Of describes a sample of the rows of all processes. It takes no seed, so every job has the same profile of the same data.
// NaN is a missing value. The shape is that of one sample, and may be nil.
func Of(w *device.Work, x mat.Matrix, shape []int) *Profile {
	n, d := x.Dims()
	if d == 0 {
		return &Profile{Units: Alike}
	}
	order := labels.Shuffled(w.SampleCount(n), 0)
	draw := func(size int) *mat.Dense {
		const copies, ofColumn = 3, 40 // of the sample, and the numbers that describing a column takes
		device.Fail(host.Reserve(host.Doubles(float64(copies*size+ofColumn) * float64(d))))
		return w.Gather(x, order[:size])
	}
	p := &Profile{Image: shapeOf(shape, d)}
	if !p.Image.Exists() {
		size := len(order)
		if size*d > wholeEntries {
			size = labels.SampleSize(size, d, tableEntries)
		}
		sample := draw(size)
		p.describeColumns(w, x, sample, order[size:])
		if len(shape) < 2 {
			p.Image = p.guessShape(sample)
		}
	}
	if p.Image.Exists() { // whose pixels are pooled, so that few images are needed
		p.Columns, p.Units = []Column{describePixels(draw(min(len(order), max(pixelEntries/d, fewestValues))))}, Shared
	}
	return p
}

// furtherValues goes on through the further rows for each column of which the sample is short of values, as a sparse matrix's is.
func furtherValues(w *device.Work, x mat.Matrix, sample *mat.Dense, further []int) [][]float64 {
	n, d := sample.Dims()
	values, counts := make([][]float64, d), make([]int, d)
	for _, row := range host.Rows(sample) {
		for j, v := range row {
			counts[j] += int(host.Indicator(!math.IsNaN(v)))
		}
	}
	for rows := range slices.Chunk(further, n) {
		short := labels.Where(d, func(j int) bool { return 2*(counts[j]+len(values[j])) < n })
		if len(short) == 0 {
			break
		}
		byColumn := host.Clone(w.Gather(x, rows).T())
		for _, j := range short {
			values[j] = append(values[j], slices.DeleteFunc(byColumn.RawRowView(j), math.IsNaN)...)
		}
	}
	return values
}

func (p *Profile) describeColumns(w *device.Work, x mat.Matrix, sample *mat.Dense, further []int) {
	_, d := sample.Dims()
	more, saturations := furtherValues(w, x, sample, further), saturationsOf(sample)
	values := func(j int) Sorted { return Sort(append(mat.Col(nil, j, sample), more[j]...)) }

	// The first description takes nothing as foretold. A column that asked is described again, with the others' help.
	p.Columns = make([]Column, d)
	hasAsked := make([]bool, d)
	parallel.For(w.Info.Threads, d, func(_, j int) {
		p.Columns[j] = describe(values(j), saturations, func(func(float64) bool) bool {
			hasAsked[j] = true
			return false
		})
	})
	rough := &Profile{Columns: slices.Clone(p.Columns)}
	rough.chooseLogarithms()
	foretold, scales := rough.Foretold(sample), make([]float64, d)
	for j := range p.Columns {
		if hasAsked[j] {
			p.Columns[j] = describe(values(j), saturations, func(isOfKind func(float64) bool) bool { return foretold(j, isOfKind) })
		}
		scales[j] = p.Columns[j].Scale
	}
	p.Units = UnitsOf(scales)
	p.chooseLogarithms()
}

// Units says how the columns' scales compare.
type Units string

// The answers. Only the last rules out one unit for all.
const (
	Alike  Units = "alike"  // so nearly the same that a scale for each would change little
	Shared Units = "shared" // as those of pixels and spectra are
	Mixed  Units = "mixed"  // a few columns dwarf the rest
)

// UnitsOf takes any measure of each column's spread. Constant columns do not count.
func UnitsOf(scales []float64) Units {
	const alike, shared = 3, 8 // the largest over the smallest, and over the median
	varying := Sort(slices.DeleteFunc(slices.Clone(scales), func(scale float64) bool { return scale == 0 }))
	switch last := len(varying) - 1; {
	case last < 0 || varying[last] <= alike*varying[0]:
		return Alike
	case varying[last] <= shared*varying[last/2]:
		return Shared
	default:
		return Mixed
	}
}
