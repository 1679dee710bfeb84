package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/clrr-go/lowrank/internal/device"
)

// With a dictionary A, the constraint is X = AZ + E, and the row space is A's.

func (in *Instance) hasDictionary() bool { return in.form.Dictionary != nil }

// proportions returns how the problem compares with one in which X is its own
// dictionary: the factor on λ, and the typical singular value of Z.
func (in *Instance) proportions() (lambdaFactor, size float64) {
	if !in.hasDictionary() {
		return 1, 1
	}
	n := float64(in.w.SampleCount(in.x.Rows))
	lambdaFactor = math.Sqrt(n / float64(in.space.Samples))
	if size = in.w.Norm(in.x, device.L21) / math.Sqrt(n) / floats.Norm(in.space.Values, 2); !(size > 0) || math.IsInf(size, 0) {
		size = 1
	}
	return lambdaFactor, size
}

// reducePenalty is for a P that XLXᵀ draws out of the dictionary's span. For
// given coordinates p in that span, the cheapest P is p·lift, and costs p·dst·pᵀ:
//
//	dst = (U K⁻¹ Uᵀ)⁻¹,   lift = dst·U K⁻¹,   K = αXLXᵀ + γI.
func (in *Instance) reducePenalty(dst device.Matrix, alpha, ridge float64) {
	w := in.w.Scope()
	defer w.Close()
	d, r := in.x.Cols, dst.Rows
	w.Require(8 * 3 * int64(d) * int64(d))
	k := w.As(device.Float64, in.scatterOf(in.x))
	w.Scale(k, alpha)
	w.Add(k.Diagonal(), 1, k.Diagonal(), 1, w.Filled(device.Float64, max(ridge, 1e-12*w.ColumnSums(k.Diagonal())[0], 1e-100)))
	basis, solved := w.As(device.Float64, in.space.Basis), w.As(device.Float64, in.space.Basis)
	w.Copy(dst, w.Identity(r))
	if !w.Solve(k, solved) || !w.Solve(w.Product(solved, basis.T()), dst) {
		device.Fail(fmt.Errorf("αXLXᵀ + γI is singular on the dictionary; raise ridge"))
	}
	in.lift = in.w.Product(dst, solved)
}
