// Package conformance holds the checks that every device must pass. Each
// compares an operation with its definition, or with gonum, on awkward shapes.
// Operands are views inside NaN, so a stray read or write shows.
package conformance

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Check is one part of the suite.
type Check struct {
	Name string
	run  func(*trial)
}

// Core is what a device must pass to solve.
var Core = []Check{
	{"transfer", transfer},
	{"arrays", each(shapes, arrays)},
	{"multiply", multiply},
	{"sums", sums},
	{"elementwise", elementwise},
	{"top k", each(rowShapes, topK)},
	{"weighted grams", weightedGrams},
	{"missing", each(shapes, missing)},
	{"groups", each(append(shapes, [2]int{0, 2}, [2]int{3001, 4}), groupSums)},
	{"errors", each(rowShapes, errorUpdates)},
	{"representation", each(rowShapes, representationUpdates)},
	{"sweep", sweep},
	{"recode", recode},
	{"eigen", eigen},
	{"ill-conditioned eigen", illConditioned},
	{"orthonormalize", orthonormalize},
	{"solve", solve},
}

// Checks is the whole suite: the core, and then the kernels of each job.
var Checks = slices.Concat(Core, []Check{
	{"cleaning", each(rowShapes, cleaning)},
	{"sparse", each(shapes, multiplySparse)},
	{"tukey psi", each(rowShapes, tukeyPsi)},
	{"posterior", posterior},
	{"softmax", each(shapes, softmax)},
	{"filters", each(shapes, filters)},
	{"activations", each(shapes, activations)},
	{"perceptron", each(shapes, perceptron)},
	{"autocorrelate", each(append([][2]int{{70, 1100}}, shapes...), autocorrelation)},
	{"gauge", each(rowShapes, gauge)},
	{"judge", each(shapes, judge)},
	{"mend", each(shapes, mend)},
})

// each repeats a check on every shape.
func each(shapes [][2]int, check func(t *trial, rows, cols int)) func(*trial) {
	return func(t *trial) {
		for _, shape := range shapes {
			check(t, shape[0], shape[1])
		}
	}
}

// Run returns the check's first failure on d.
func (c Check) Run(ctx context.Context, d *device.Device, p device.Precision) error {
	return device.Run(ctx, d, func(w *device.Work) {
		w.Precision = p
		t := &trial{Work: w, random: rand.New(rand.NewPCG(1, 2)), tolerance: 1e-12}
		if p == device.Float32 {
			t.tolerance = 2e-5
		}
		c.run(t)
	})
}

// shapes cross the edges of vectors, warps, tiles and thread blocks.
var shapes = [][2]int{{1, 1}, {1, 7}, {5, 1}, {3, 33}, {37, 9}, {2, 300}, {270, 3}}

// rowShapes add rows that a card gives half a warp, a warp and its widest block, and one that even that cannot hold at once.
var rowShapes = slices.Concat(shapes, [][2]int{{3, 100}, {5, 200}, {3, 2100}, {2, 8300}})

type trial struct {
	*device.Work
	random    *rand.Rand
	tolerance float64
}

// operand is a view on the device, with its values on the host.
type operand struct {
	device.Matrix
	want  *mat.Dense
	frame device.Matrix
}

func tabulate(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = entry(i/cols, i%cols)
	}
	return host.Dense(rows, cols, data)
}

// place puts m inside a frame of NaN.
func (t *trial) place(p device.Precision, m *mat.Dense) operand {
	rows, cols := m.Dims()
	frame := t.Put(p, tabulate(rows+2, cols+3, func(int, int) float64 { return math.NaN() }))
	view := frame.RowRange(1, rows+1).ColRange(1, cols+1)
	t.Upload(view, m.RawMatrix().Data)
	return operand{view, m, frame}
}

// normal returns random values that float32 holds exactly.
func (t *trial) normal(rows, cols int) *mat.Dense {
	return tabulate(rows, cols, func(int, int) float64 { return float64(float32(t.random.NormFloat64())) })
}

func (t *trial) input(rows, cols int) operand { return t.place(t.Precision, t.normal(rows, cols)) }

// oriented returns an input that is stored transposed if asked.
func (t *trial) oriented(rows, cols int, transposed bool) operand {
	if !transposed {
		return t.input(rows, cols)
	}
	stored := t.input(cols, rows)
	return operand{stored.T(), host.Clone(stored.want.T()), stored.frame}
}

// output returns a matrix full of NaN.
func (t *trial) output(p device.Precision, rows, cols int) operand {
	return t.place(p, tabulate(rows, cols, func(int, int) float64 { return math.NaN() }))
}

// read returns an operand's values, having checked that its frame is whole.
func (t *trial) read(what string, o operand) *mat.Dense {
	frame := t.Get(o.frame)
	for i := range o.frame.Rows {
		for j, v := range frame.RawRowView(i) {
			if outside := i < 1 || i > o.Rows || j < 1 || j > o.Cols; outside && !math.IsNaN(v) {
				t.failf("%s wrote outside its %d×%d output, at (%d, %d)", what, o.Rows, o.Cols, i-1, j-1)
			}
		}
	}
	return t.Get(o.Matrix)
}

func (t *trial) expect(what string, o operand, want func(i, j int) float64) {
	t.compare(what, t.read(what, o), tabulate(o.Rows, o.Cols, want), t.tolerance)
}

// compare requires |got − want| ≤ tolerance·max(1, largest |want|).
func (t *trial) compare(what string, got, want *mat.Dense, tolerance float64) {
	largest, err := host.MaxAbs(what, want)
	device.Fail(err)
	rows, cols := want.Dims()
	for i := range rows {
		for j := range cols {
			if !(math.Abs(got.At(i, j)-want.At(i, j)) <= tolerance*max(largest, 1)) {
				t.failf("%s, %d×%d: entry (%d, %d) is %v, want %v", what, rows, cols, i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

func (t *trial) failf(format string, args ...any) { device.Fail(fmt.Errorf(format, args...)) }

// product is gonum's, and also takes empty factors.
func product(a, b mat.Matrix) *mat.Dense {
	rows, inner := a.Dims()
	_, cols := b.Dims()
	c := host.Dense(rows, cols, nil)
	if rows > 0 && cols > 0 && inner > 0 {
		c.Mul(a, b)
	}
	return c
}
