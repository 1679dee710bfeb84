// Package spectral clusters a sparse graph (Ng, Jordan and Weiss, 2001).
package spectral

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Graph is the normalised affinity D^-½·W·D^-½, in the form of a jobs.Sparse.
type Graph struct{ starts, columns, weights []float64 }

// NewGraph takes each sample's links, and adds their reverses.
func NewGraph(links [][]int, strengths [][]float64) *Graph {
	n := len(links)
	eachEnd := func(do func(from, to int, strength float64)) {
		for i, near := range links {
			for at, j := range near {
				do(i, j, strengths[i][at])
				do(j, i, strengths[i][at])
			}
		}
	}
	counts, degrees := make([]float64, n+1), make([]float64, n)
	eachEnd(func(from, _ int, strength float64) {
		counts[from+1]++
		degrees[from] += strength
	})
	g := &Graph{starts: floats.CumSum(counts, counts)}
	g.columns = make([]float64, int(g.starts[n]))
	g.weights = make([]float64, len(g.columns))
	roots, next := host.Map(degrees, math.Sqrt), slices.Clone(g.starts)
	eachEnd(func(from, to int, strength float64) {
		at := int(next[from])
		next[from]++
		g.columns[at] = float64(to)
		g.weights[at] = strength / max(roots[from]*roots[to], 1e-300)
	})
	return g
}

// Leading returns the count largest eigenvalues, and their vectors as columns.
// It is subspace iteration, sped up by Chebyshev polynomials that damp the rest of the spectrum.
func (g *Graph) Leading(outer *device.Work, count int, random *rand.Rand) ([]float64, *mat.Dense) {
	const mostRounds, tolerance = 60, 1e-4
	w := outer.Scope()
	defer w.Close()
	n := len(g.starts) - 1
	width := min(count+max(count/3, 8), n)
	s := &subspace{
		w: w, values: make([]float64, width),
		graph: jobs.Sparse{
			Starts:  w.Row(device.Float64, g.starts),
			Columns: w.Row(device.Float64, g.columns),
			Values:  w.Row(device.Float64, g.weights),
		},
		x: w.Small(n, width), image: w.Small(n, width), spare: w.Small(n, width),
		rows: w.Small(width, n), turn: w.Small(width, width),
	}
	w.Fill(s.x, func(row []float64, _ int) {
		for j := range row {
			row[j] = random.NormFloat64()
		}
	})
	for round := 0; ; round++ {
		s.rotate()
		if floats.Max(s.squaredResiduals()[:count]) < tolerance*tolerance || round == mostRounds {
			return s.values[:count], w.Get(s.x.ColRange(0, count))
		}
		s.filter()
	}
}

// subspace is the state of that iteration, on the device.
type subspace struct {
	w      *device.Work
	graph  jobs.Sparse
	values []float64

	x, image    device.Matrix // the vectors as columns, and the graph times them
	spare, rows device.Matrix // scratch like x, and like its transpose
	turn        device.Matrix
}

// apply sets dst = a·G·x + b·x + c·dst.
func (s *subspace) apply(dst, x device.Matrix, a, b, c float64) {
	s.w.Add(dst, b, x, c, dst)
	jobs.Of[jobs.Graph](s.w).MultiplySparse(dst, a, s.graph, x)
}

// rotate turns x into the best eigenvectors within its span (Rayleigh–Ritz), and sets their values and their image.
func (s *subspace) rotate() {
	w := s.w
	w.Copy(s.rows, s.x.T())
	w.Orthonormalize(s.rows)
	w.Copy(s.x, s.rows.T())
	s.apply(s.spare, s.x, 1, 0, 0)
	w.Cross(s.turn, s.x, s.spare)
	w.Eigen(s.values, s.turn)
	w.Multiply(s.image, 1, s.spare, s.turn.T(), 0)
	w.Multiply(s.x, 1, s.rows.T(), s.turn.T(), 0)
}

// squaredResiduals returns ‖G·x − value·x‖² for each vector.
func (s *subspace) squaredResiduals() []float64 {
	w := s.w
	w.Copy(s.spare, s.x)
	w.ScaleColumns(s.spare, s.values)
	w.Add(s.spare, -1, s.spare, 1, s.image)
	w.Times(s.spare, s.spare, s.spare)
	return w.ColumnSums(s.spare)
}

// filter multiplies x by a Chebyshev polynomial of the graph, which is small from −1 up to the least of the values.
// It stops before the largest direction drowns the others.
func (s *subspace) filter() {
	cut := min(max(s.values[len(s.values)-1], -0.5), 1-1e-4)
	scale, shift := 2/(1+cut), (1-cut)/(1+cut)
	earlier, later := s.x, s.image
	s.w.Add(later, scale, later, shift, earlier)
	for range min(int(16/math.Acosh(scale+shift)), 40) {
		s.apply(earlier, later, 2*scale, 2*shift, -1)
		earlier, later = later, earlier
	}
	s.x, s.image = later, earlier
}

// UnitRows scales each row of m to length 1, unless it is 0.
func UnitRows(m *mat.Dense) *mat.Dense {
	for i := range m.RawMatrix().Rows {
		UnitRow(m.RawRowView(i))
	}
	return m
}

// UnitRow is UnitRows for one.
func UnitRow(row []float64) {
	const least, most = 1e-280, 1e280 // of a sum of squares that has neither lost digits nor overflowed
	square := host.Vector().Dot(row, row)
	length := math.Sqrt(square)
	if !(square > least && square < most) {
		length = cmp.Or(floats.Norm(row, 2), 1)
	}
	for j := range row {
		row[j] /= length // a product with the inverse would leave samples on one axis at different points
	}
}
