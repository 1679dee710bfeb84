package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/cpu"
	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/testkit"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

func TestTinySingularValuesAreResolved(t *testing.T) {
	const rank = 12 // from 1 down to 1e-11, far below what one Gram matrix can see
	random := rand.New(rand.NewPCG(1, 1))
	orthonormal := func(n int) mat.Matrix {
		var qr mat.QR
		var q mat.Dense
		qr.Factorize(mat.NewDense(n, rank, host.Map(make([]float64, n*rank), func(float64) float64 { return random.NormFloat64() })))
		qr.QTo(&q)
		return q.Slice(0, n, 0, rank)
	}
	values := mat.NewDiagDense(rank, nil)
	for i := range rank {
		values.SetDiag(i, math.Pow10(-i))
	}
	x := host.Mul(host.Mul(orthonormal(40), values), orthonormal(17).T())
	testkit.Run(t, cpu.Open, func(w *device.Work) {
		for _, m := range []mat.Matrix{x, x.T()} {
			svd := Decompose(w, w.Put(device.Float64, m))
			if len(svd.Values) != rank || math.Abs(svd.Values[rank-1]/1e-11-1) > 1e-3 || !mat.EqualApprox(w.Get(w.Product(svd.Scores, svd.Basis)), m, 1e-13) {
				t.Errorf("the singular values are %v", svd.Values)
			}
			w.ScaleColumns(svd.Scores, host.Inverse(svd.Values))
			for _, rows := range []device.Matrix{svd.Scores.T(), svd.Basis} {
				if !mat.EqualApprox(w.Get(w.Product(rows, rows.T())), w.Get(w.Identity(rank)), 1e-9) {
					t.Error("the vectors are not orthonormal")
				}
			}
		}
	})
}
