package cleaner

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
)

const width = 12

func example(norm device.Norm, lambda float64) *Cleaner {
	return &Cleaner{
		Centre: testkit.Normal(1, width, 1).RawRowView(0),
		Basis:  mat.DenseCopyOf(testkit.Orthonormal(width, 3, 2).T()),
		Gains:  []float64{4, 2, 0.5},
		Lambda: lambda,
		Norm:   norm,
		Steps:  Steps(norm),
	}
}

// withMissing returns samples of which every other one has two gaps.
func withMissing() *mat.Dense {
	x := testkit.Normal(8, width, 3)
	for i := 0; i < 8; i += 2 {
		x.Set(i, i, math.NaN())
		x.Set(i, i+3, math.NaN())
	}
	return x
}

// reweighted minimises ½‖v‖² + λ‖x − centre − Av‖ over the entries that are present,
// by reweighted least squares, and returns centre + Av.
func reweighted(t *testing.T, c *Cleaner, x []float64) []float64 {
	t.Helper()
	a := testkit.Mul(c.Basis.T(), testkit.Diagonal(c.Gains...))
	centred := testkit.Table(width, 1, func(j, _ int) float64 {
		if math.IsNaN(x[j]) {
			return 0
		}
		return x[j] - c.Centre[j]
	})
	fit := make([]float64, width)
	for range 1500 {
		residuals := make([]float64, width)
		for j, v := range x {
			if !math.IsNaN(v) {
				residuals[j] = centred.At(j, 0) - fit[j]
			}
		}
		weights := make([]float64, width)
		for j, v := range x {
			size := floats.Norm(residuals, 2)
			if c.Norm == device.L1 {
				size = math.Abs(residuals[j])
			}
			if !math.IsNaN(v) {
				weights[j] = c.Lambda / max(size, 1e-10)
			}
		}
		weighted := testkit.Mul(a.T(), testkit.Diagonal(weights...))
		v := testkit.SolveRidge(t, testkit.Mul(weighted, a), 1, testkit.Mul(weighted, centred))
		mat.Col(fit, 0, testkit.Mul(a, v))
	}
	floats.Add(fit, c.Centre)
	return fit
}

func TestCoordinatesMinimiseTheStatedObjective(t *testing.T) {
	x := withMissing()
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, c := range []*Cleaner{example(device.L21, 0.5), example(device.L21, 20), example(device.L1, 0.2)} {
			want := mat.NewDense(8, width, nil)
			for i := range 8 {
				want.SetRow(i, reweighted(t, c, x.RawRowView(i)))
			}
			what := fmt.Sprintf("with the norm %d and λ = %g, the fit", c.Norm, c.Lambda)
			testkit.Near(t, what, c.Rebuild(c.Coordinates(w, x)), want, 1e-2)
			c.Steps = 3000
			testkit.Near(t, what+" in the limit", c.Rebuild(c.Coordinates(w, x)), want, 1e-5)
		}
	})
}

func TestASampleDoesNotDependOnItsBatch(t *testing.T) {
	x := withMissing()
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, norm := range []device.Norm{device.L21, device.L1} {
			c := example(norm, 0.3)
			together := c.Coordinates(w, x)
			for i := range 8 {
				testkit.Near(t, "a sample alone", c.Coordinates(w, x.Slice(i, i+1, 0, width)), together.Slice(i, i+1, 0, 3), 0)
			}
		}
	})
}

// A large ℓ1 cleaner takes float32 for all but the wild sample.
func TestFloat32KeepsFiveDigitsAndDoesNotDependOnTheBatch(t *testing.T) {
	const n, d, rank, wild = 9, 200, 30, 4
	c := &Cleaner{
		Centre: make([]float64, d), Basis: mat.DenseCopyOf(testkit.Orthonormal(d, rank, 1).T()),
		Gains: floats.Span(make([]float64, rank), 10, 0.1), Lambda: 0.01, Norm: device.L1, Steps: Steps(device.L1),
	}
	x := testkit.Normal(n, d, 2)
	x.Scale(1/math.Sqrt(d), x)
	x.Set(0, 0, math.NaN())
	x.Set(wild, 0, 1e6)
	var want *mat.Dense
	inFloat64 := testkit.With(cpu.Open, cpu.Options{Precision: device.Float64})
	testkit.Run(t, inFloat64, func(w *device.Work) { want = c.Coordinates(w, x) })
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		together := c.Coordinates(w, x)
		testkit.Near(t, "the coordinates", together, want, 1e-6)
		for i := range n {
			testkit.Near(t, "a sample alone", c.Coordinates(w, x.Slice(i, i+1, 0, d)), together.Slice(i, i+1, 0, rank), 0)
			if isExact := floats.Equal(together.RawRowView(i), want.RawRowView(i)); isExact != (i == wild) {
				t.Errorf("sample %d: whether it took float64 is %v", i, isExact)
			}
		}
	})
}

func TestAtRankZeroEverySampleBecomesTheCentre(t *testing.T) {
	c := example(device.L1, 1)
	c.Gains = nil
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		want := testkit.Table(8, width, func(_, j int) float64 { return c.Centre[j] })
		testkit.Near(t, "the fit", c.Rebuild(c.Coordinates(w, withMissing())), want, 0)
	})
}
