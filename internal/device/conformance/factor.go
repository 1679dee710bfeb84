package conformance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// The factorisations are in float64 at either working precision. The largest shapes are beyond what a card leaves to the host.
const factorTolerance = 1e-11

func eigen(t *trial) {
	for _, shape := range [][2]int{{1, 1}, {2, 2}, {7, 0}, {33, 40}, {70, 3}, {131, 131}, {260, 0}, {260, 90}} {
		n, rank := shape[0], shape[1]
		factor := t.normal(n, rank)
		a, values := t.place(device.Float64, product(factor, factor.T())), make([]float64, n)
		t.Eigen(values, a.Matrix)

		var oracle mat.EigenSym
		if !oracle.Factorize(mat.NewSymDense(n, a.want.RawMatrix().Data), false) {
			t.failf("gonum's eigensolver failed")
		}
		want, vectors := oracle.Values(nil), t.read("Eigen", a)
		slices.Reverse(want)
		t.compare("Eigen's values", mat.NewDense(1, n, values), mat.NewDense(1, n, want), factorTolerance)
		t.isDecomposition(a.want, values, vectors)
	}
	for _, n := range []int{2, 260} {
		broken := host.Identity(n)
		broken.Set(0, 1, math.NaN())
		broken.Set(1, 0, math.NaN())
		if device.Catch(func() { t.Eigen(make([]float64, n), t.Put(device.Float64, broken)) }) == nil {
			t.failf("Eigen accepted NaN at order %d", n)
		}
	}
}

// illConditioned is the matrix on which cuSOLVER crashed before CUDA 12.1 update 1 (pytorch/pytorch#94772).
func illConditioned(t *trial) {
	const n = 512
	ones := tabulate(n, n, func(int, int) float64 { return 1 })
	ones.Set(0, 0, 1e-5)
	ones.Set(n-1, n-1, 1e5)
	a, values := t.place(device.Float64, ones), make([]float64, n)
	t.Eigen(values, a.Matrix)
	t.isDecomposition(ones, values, t.read("Eigen", a))
}

func (t *trial) isDecomposition(a *mat.Dense, values []float64, vectors *mat.Dense) {
	n := len(values)
	scaled := tabulate(n, n, func(i, j int) float64 { return values[i] * vectors.At(i, j) })
	t.compare("Eigen's VVᵀ", product(vectors, vectors.T()), host.Identity(n), factorTolerance)
	t.compare("Eigen's VᵀΛV", product(vectors.T(), scaled), a, factorTolerance)
}

func orthonormalize(t *trial) {
	for _, shape := range [][3]int{{1, 1, 1}, {1, 6, 1}, {3, 5, 0}, {17, 17, 17}, {40, 67, 5}, {75, 150, 150}, {150, 400, 90}} {
		k, n, rank := shape[0], shape[1], shape[2]
		a := t.place(device.Float64, product(t.normal(k, rank), t.normal(rank, n)))
		t.Orthonormalize(a.Matrix)
		q := t.read("Orthonormalize", a)
		t.compare("Orthonormalize's QQᵀ", product(q, q.T()), host.Identity(k), factorTolerance)
		r := product(a.want, q.T())
		for i := range k {
			clear(r.RawRowView(i)[i+1:])
		}
		t.compare("Orthonormalize's RQ", product(r, q), a.want, factorTolerance)
	}
}

func solve(t *trial) {
	for _, shape := range [][2]int{{1, 1}, {2, 5}, {33, 1}, {150, 13}, {150, 170}} {
		n, k := shape[0], shape[1]
		factor := t.normal(n, 2*n+3)
		a, b := t.place(device.Float64, product(factor, factor.T())), t.place(device.Float64, t.normal(k, n))
		if !t.Solve(a.Matrix, b.Matrix) {
			t.failf("Solve refused a positive definite %d×%d matrix", n, n)
		}
		t.read("Solve", a)
		solution := t.read("Solve", b)
		t.compare("Solve", product(solution, a.want), b.want, factorTolerance)

		for _, corner := range []float64{-1, math.NaN()} {
			if a.want.Set(n-1, n-1, corner); t.Solve(t.Put(device.Float64, a.want), b.Matrix) {
				t.failf("Solve accepted a %d×%d matrix with %v on its diagonal", n, n, corner)
			}
		}
		t.compare("a refused Solve", t.Get(b.Matrix), solution, 0)
	}
}
