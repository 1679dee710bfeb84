// Package spectral clusters a sparse graph (Ng, Jordan and Weiss, 2001).
package spectral

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Graph is the normalised affinity D^-½·W·D^-½, by rows.
type Graph struct {
	links   [][]int
	weights [][]float64
}

// NewGraph takes each sample's links, and adds their reverses.
func NewGraph(links [][]int, strengths [][]float64) *Graph {
	g, degree := &Graph{make([][]int, len(links)), make([][]float64, len(links))}, make([]float64, len(links))
	link := func(i, j int, weight float64) {
		g.links[i], g.weights[i], degree[i] = append(g.links[i], j), append(g.weights[i], weight), degree[i]+weight
	}
	for i, near := range links {
		for at, j := range near {
			link(i, j, strengths[i][at])
			link(j, i, strengths[i][at])
		}
	}
	for i, near := range g.links {
		for at, j := range near {
			g.weights[i][at] /= max(math.Sqrt(degree[i])*math.Sqrt(degree[j]), 1e-300)
		}
	}
	return g
}

// apply sets dst = a·G·x + b·x + c·dst.
func (g *Graph) apply(dst, x *mat.Dense, a, b, c float64) {
	vector := host.Vector()
	for i, near := range g.links {
		row := dst.RawRowView(i)
		vector.Axpby(row, b, x.RawRowView(i), c, row)
		for at, j := range near {
			vector.Axpby(row, 1, row, a*g.weights[i][at], x.RawRowView(j))
		}
	}
}

// Leading returns the count largest eigenvalues, and their vectors as columns.
// It is subspace iteration, sped up by Chebyshev polynomials that damp the rest of the spectrum.
func (g *Graph) Leading(w *device.Work, count int, random *rand.Rand) ([]float64, *mat.Dense) {
	const mostRounds, tolerance = 60, 1e-4
	n := len(g.links)
	width := min(count+max(count/3, 8), n)
	x := mat.NewDense(n, width, host.Map(make([]float64, n*width), func(float64) float64 { return random.NormFloat64() }))
	image, values := mat.NewDense(n, width, nil), make([]float64, width)
	for round := 0; ; round++ {
		temp := w.Scope()
		basis, small := temp.As(device.Float64, temp.Put(device.Float64, x).T()), temp.Small(width, width)
		w.Orthonormalize(basis)
		x = w.Get(basis.T())
		g.apply(image, x, 1, 0, 0)
		w.Multiply(small, 1, basis, temp.Put(device.Float64, image), 0)
		w.Eigen(values, small)
		turn := w.Get(small)
		x, image = host.Mul(x, turn.T()), host.Mul(image, turn.T())
		temp.Close()

		squares := make([]float64, count)
		for i := range n {
			for j, v := range x.RawRowView(i)[:count] {
				miss := image.At(i, j) - values[j]*v
				squares[j] += miss * miss
			}
		}
		if floats.Max(squares) < tolerance*tolerance || round == mostRounds {
			return values[:count], host.Clone(x.Slice(0, n, 0, count))
		}
		// Map [−1, cut] to [−1, 1], and stop before the largest direction drowns the others.
		cut := min(max(values[width-1], -0.5), 1-1e-4)
		scale, shift := 2/(1+cut), (1-cut)/(1+cut)
		g.apply(image, x, scale, shift, 0)
		for range min(int(16/math.Acosh(scale+shift)), 40) {
			g.apply(x, image, 2*scale, 2*shift, -1)
			x, image = image, x
		}
		x, image = image, x
	}
}

// UnitRows scales each row of m to length 1, unless it is 0.
func UnitRows(m *mat.Dense) *mat.Dense {
	for i := range m.RawMatrix().Rows {
		row := m.RawRowView(i)
		if length := floats.Norm(row, 2); length > 0 {
			for j := range row {
				row[j] /= length
			}
		}
	}
	return m
}
