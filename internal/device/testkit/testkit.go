// Package testkit has what the tests of algorithms share: a device to run on,
// seeded matrices, and algebra by gonum alone, from which to build oracles.
package testkit

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
)

// Run calls do on the device that open gives by default, such as cpu.Open. It ends the test if that fails.
func Run[Options any](t testing.TB, open func(Options) (*device.Device, error), do func(*device.Work)) {
	t.Helper()
	if err := Try(t, open, do); err != nil {
		t.Fatal(err)
	}
}

// With makes an open function give a device with these options, for Run.
func With[Options any](open func(Options) (*device.Device, error), options Options) func(Options) (*device.Device, error) {
	return func(Options) (*device.Device, error) { return open(options) }
}

// Try is Run, but it returns the failure of do.
func Try[Options any](t testing.TB, open func(Options) (*device.Device, error), do func(*device.Work)) error {
	t.Helper()
	var defaults Options
	d, err := open(defaults)
	if err != nil {
		t.Fatal(err)
	}
	return device.Run(t.Context(), d, do)
}

// Table returns the matrix with the given entries.
func Table(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

// Normal returns a matrix of standard normal entries.
func Normal(rows, cols int, seed uint64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 0))
	return Table(rows, cols, func(int, int) float64 { return random.NormFloat64() })
}

// LowRank returns a random matrix of the given rank, plus normal noise of the given deviation.
func LowRank(rows, cols, rank int, noise float64, seed uint64) *mat.Dense {
	low := Mul(Normal(rows, rank, 3*seed), Normal(rank, cols, 3*seed+1))
	return Add(1, low, noise, Normal(rows, cols, 3*seed+2))
}

// Orthonormal returns a random matrix with orthonormal columns.
func Orthonormal(rows, cols int, seed uint64) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(Normal(rows, cols, seed))
	qr.QTo(&q)
	return mat.DenseCopyOf(q.Slice(0, rows, 0, cols))
}

// Diagonal returns the diagonal matrix with the given entries.
func Diagonal(values ...float64) mat.Matrix { return mat.NewDiagDense(len(values), values) }

// Mul returns the product of the factors.
func Mul(factors ...mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(factors...)
	return &product
}

// Add returns a·x + b·y.
func Add(a float64, x mat.Matrix, b float64, y mat.Matrix) *mat.Dense {
	rows, cols := x.Dims()
	return Table(rows, cols, func(i, j int) float64 { return a*x.At(i, j) + b*y.At(i, j) })
}

// SolveRidge returns (a + ridge·I)⁻¹b.
func SolveRidge(t testing.TB, a mat.Matrix, ridge float64, b mat.Matrix) *mat.Dense {
	t.Helper()
	system := mat.DenseCopyOf(a)
	for i := range system.RawMatrix().Rows {
		system.Set(i, i, system.At(i, i)+ridge)
	}
	var solved mat.Dense
	if err := solved.Solve(system, b); err != nil {
		t.Fatal(err)
	}
	return &solved
}

// Near fails the test unless the matrices have one shape, and no entries further apart than the tolerance.
func Near(t testing.TB, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	rows, cols := got.Dims()
	if wantRows, wantCols := want.Dims(); rows != wantRows || cols != wantCols {
		t.Errorf("%s is %d×%d, want %d×%d", what, rows, cols, wantRows, wantCols)
		return
	}
	worst := 0.0
	for i := range rows {
		for j := range cols {
			worst = max(worst, math.Abs(got.At(i, j)-want.At(i, j)))
		}
	}
	if !(worst <= tolerance) { // which NaN is not
		t.Errorf("%s is off by %g, more than %g", what, worst, tolerance)
	}
}

// WithMissing returns a copy of x with about the given fraction of its entries set to NaN.
func WithMissing(x mat.Matrix, fraction float64, seed uint64) *mat.Dense {
	random := rand.New(rand.NewPCG(seed, 1))
	rows, cols := x.Dims()
	return Table(rows, cols, func(i, j int) float64 {
		if random.Float64() < fraction {
			return math.NaN()
		}
		return x.At(i, j)
	})
}

// RMS returns the root mean square of the differences.
func RMS(got, want mat.Matrix) float64 {
	rows, cols := got.Dims()
	return mat.Norm(Add(1, got, -1, want), 2) / math.Sqrt(float64(rows*cols))
}
