package laplacian

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Neighbors returns the graph that links two samples when either is among the other's k nearest.
func Neighbors(w *device.Work, x device.Matrix, k int) Graph {
	links := nearest(w, x, k)
	for i, near := range slices.Clone(links) {
		for _, j := range near {
			if !slices.Contains(links[j], i) {
				links[j] = append(links[j], i)
			}
		}
	}
	return sparse(func(i int, add func(j int, weight float64)) {
		add(i, float64(len(links[i])))
		for _, j := range links[i] {
			add(j, -1)
		}
	})
}

// nearest ranks xⱼ by xᵢ·xⱼ − ‖xⱼ‖²/2, about the mean so that an offset costs no accuracy.
func nearest(w *device.Work, x device.Matrix, k int) [][]int {
	temp := w.Scope()
	defer temp.Close()
	centred, lengths := temp.As(x.Precision, x), temp.Alloc(x.Precision, x.Rows, 1)
	temp.Centre(centred)
	w.Norms(lengths, centred, device.L21)
	squares := temp.As(x.Precision, lengths.T())
	w.Times(squares, squares, squares)
	links, _ := Strongest(w, centred, k, func(kernels device.Kernels, products device.Matrix) {
		kernels.Add(products, 1, products, -0.5, squares)
	})
	return links
}

// Score changes a block of inner products, in place, into the strengths of links.
type Score func(k device.Kernels, products device.Matrix)

// Strongest returns each sample's k strongest links to others, and their strengths, the strongest first.
// Of equal ones, the earlier sample comes first.
func Strongest(w *device.Work, x device.Matrix, k int, score Score) (links [][]int, strengths [][]float64) {
	links, strengths = StrongestTo(w, x, x, k+1, score)
	for i, near := range links {
		spare := slices.Index(near, i)
		if spare < 0 {
			spare = len(near) - 1
		}
		links[i] = slices.Delete(near, spare, spare+1)
		strengths[i] = slices.Delete(strengths[i], spare, spare+1)
	}
	return links, strengths
}

// StrongestTo is Strongest, for links from the samples x to other ones. Only a block of the products exists at a time.
func StrongestTo(outer *device.Work, x, others device.Matrix, k int, score Score) (links [][]int, strengths [][]float64) {
	w := outer.Scope()
	defer w.Close()
	w.Precision = x.Precision
	k = min(k, others.Rows)
	size := device.Size(x.Precision)
	plan := w.Blocks(x.Rows, others.Rows*size, others.Rows*others.Cols*size)
	columns, products := w.As(x.Precision, others.T()), w.Scratch(plan, others.Rows)
	values, places := w.New(x.Rows, k), w.New(x.Rows, k)
	w.Sweep(plan, 0, x.Rows, func(kernels device.Kernels, b device.Block) {
		kernels.Multiply(b.In(products), 1, b.Of(x), columns, 0)
		score(kernels, b.In(products))
		kernels.TopK(b.Of(values), b.Of(places), b.In(products))
	})
	return slices.Collect(slices.Chunk(w.Places(places), k)), slices.Collect(slices.Chunk(w.Values(values), k))
}

// Custom is the caller's symmetric L.
type Custom struct{ L mat.Matrix }

// Apply implements [Graph].
func (g Custom) Apply(w *device.Work, x device.Matrix) device.Matrix {
	return sparse(g.entries).Apply(w, x)
}

func (g Custom) entries(i int, add func(j int, weight float64)) {
	if l, isSparse := g.L.(mat.RowNonZeroDoer); isSparse {
		l.DoRowNonZero(i, func(_, j int, weight float64) { add(j, weight) })
		return
	}
	_, n := g.L.Dims()
	row := make([]float64, n)
	host.ReadRow(row, g.L, i)
	for j, weight := range row {
		if weight != 0 {
			add(j, weight)
		}
	}
}

// Scatter fails unless it is positive semidefinite.
func (g Custom) Scatter(w *device.Work, x device.Matrix) device.Matrix {
	sizes := make([]float64, x.Rows)
	scatter := sparse(func(i int, add func(j int, weight float64)) {
		g.entries(i, func(j int, weight float64) {
			sizes[i] += math.Abs(weight)
			add(j, weight)
		})
	}).Scatter(w, x)
	size := slices.Max(sizes)
	temp := w.Scope()
	defer temp.Close()
	values, lengths := make([]float64, x.Cols), temp.Alloc(x.Precision, x.Rows, 1)
	w.Eigen(values, temp.As(device.Float64, scatter))
	w.Norms(lengths, x, device.L21)
	w.Times(lengths, lengths, lengths)
	if len(values) > 0 && values[x.Cols-1] < -1e-5*values[0]-1e-7*size*w.ColumnSums(lengths)[0] {
		device.Fail(fmt.Errorf("the Laplacian is not positive semidefinite: XᵀLX has a negative eigenvalue, %.2g of its largest in size; use L = D − W with W ≥ 0",
			values[x.Cols-1]/max(math.Abs(values[0]), -values[x.Cols-1])))
	}
	return scatter
}

// sparse is a graph that lists the entries of each row of L.
type sparse func(i int, add func(j int, weight float64))

func (entries sparse) Apply(w *device.Work, x device.Matrix) device.Matrix {
	samples, lx := w.Get(x), w.Alloc(x.Precision, x.Rows, x.Cols)
	w.Fill(lx, func(row []float64, i int) {
		clear(row)
		entries(i, func(j int, weight float64) { host.Vector().Axpby(row, 1, row, weight, samples.RawRowView(j)) })
	})
	return lx
}

func (entries sparse) Scatter(w *device.Work, x device.Matrix) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	product, scatter := temp.Small(x.Cols, x.Cols), w.Small(x.Cols, x.Cols)
	w.Cross(product, x, entries.Apply(temp, x))
	w.Add(scatter, 0.5, product, 0.5, product.T())
	return scatter
}
