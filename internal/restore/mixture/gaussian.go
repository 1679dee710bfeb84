package mixture

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// gaussian is a small one, on the host.
type gaussian struct {
	mean       []float64
	covariance *mat.Dense
}

func standardNormal(order int) gaussian {
	return gaussian{make([]float64, order), host.Identity(order)}
}

// gaussianOf returns the one with the given sums of zzᵀ, for z = (v, 1). The last of them is the count.
func gaussianOf(sums *mat.Dense) gaussian {
	order := sums.RawMatrix().Rows - 1
	count := sums.At(order, order)
	g := gaussian{make([]float64, order), mat.NewDense(order, order, nil)}
	floats.ScaleTo(g.mean, 1/count, sums.RawRowView(order)[:order])
	for i, mean := range g.mean {
		row := g.covariance.RawRowView(i)
		host.Vector().Axpby(row, 1/count, sums.RawRowView(i)[:order], -mean, g.mean)
	}
	return g
}

// moments returns E[zzᵀ], for z = (v, 1).
func (g gaussian) moments() *mat.Dense {
	order := len(g.mean)
	z := append(g.mean[:order:order], 1)
	moments := mat.NewDense(order+1, order+1, nil)
	for i, factor := range z {
		row := floats.ScaleTo(moments.RawRowView(i), factor, z)
		if i < order {
			floats.Add(row[:order], g.covariance.RawRowView(i))
		}
	}
	return moments
}

// form returns −2 log of the density, less log 2π for each dimension, packed as jobs.Posterior takes it.
func (g gaussian) form() []float64 {
	precision, logDeterminant := invert(g.covariance)
	var triangle, pull []float64
	for i := range g.mean {
		row := precision.RawRowView(i)
		triangle = append(triangle, row[:i+1]...)
		pull = append(pull, floats.Dot(row, g.mean))
	}
	return append(append(triangle, pull...), floats.Dot(pull, g.mean)+logDeterminant)
}

// standardised returns the centre and the basis that do for a standard normal v what the loadings do for this one.
func (g gaussian) standardised(loadings *mat.Dense) (centre []float64, basis *mat.Dense) {
	order := len(g.mean)
	basis = host.Mul(factorise(g.covariance), host.RowRange(loadings, 0, order))
	z := mat.NewDense(1, order+1, append(g.mean[:order:order], 1))
	return host.Mul(z, loadings).RawRowView(0), basis
}

// invert takes a positive definite matrix. It also returns the logarithm of that one's determinant.
func invert(m *mat.Dense) (inverse *mat.Dense, logDeterminant float64) {
	root := factorise(m)
	for i := range root.RawMatrix().Rows {
		logDeterminant += 2 * math.Log(root.At(i, i))
	}
	inverse = host.Identity(root.RawMatrix().Rows)
	algebra := algebras.Get().(*host.Algebra)
	defer algebras.Put(algebra)
	algebra.Solve(root, inverse)
	return inverse, logDeterminant
}

var algebras = sync.Pool{New: func() any { return host.NewAlgebra() }}

var errBreakdown = errors.New("the values are too extreme to compute with; look for mistakes among the largest")

// survives reports whether do ends without a breakdown. A recipe that lets a column's noise fall to nothing can have one.
func survives(do func()) bool {
	err := device.Catch(do)
	if !errors.Is(err, errBreakdown) {
		device.Fail(err)
	}
	return err == nil
}

// factorise returns the triangle R with RᵀR = m. It raises the diagonal by as little as it must,
// if rounding has left the matrix indefinite.
func factorise(m *mat.Dense) *mat.Dense {
	algebra := algebras.Get().(*host.Algebra)
	defer algebras.Put(algebra)
	root := host.Clone(m)
	for share := 1e-15; !algebra.Cholesky(root); share *= 100 {
		if share > 1 {
			device.Fail(errBreakdown)
		}
		root.Copy(m)
		host.AddToDiagonal(root, slices.Repeat([]float64{share * mat.Norm(m, 2)}, root.RawMatrix().Rows))
	}
	for i := range root.RawMatrix().Rows {
		clear(root.RawRowView(i)[:i])
	}
	return root
}

// unpacked returns the symmetric matrix whose entry device.Packed(p, q) is given.
func unpacked(order int, entry func(e int) float64) *mat.Dense {
	m := mat.NewDense(order, order, nil)
	for p := range order {
		for q := range p + 1 {
			value := entry(device.Packed(p, q))
			m.Set(p, q, value)
			m.Set(q, p, value)
		}
	}
	return m
}
