package laplacian

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/numeric/parallel"
)

// Neighbors is the scatter of the graph that links two samples when either is among the other's k nearest.
func Neighbors(w *device.Work, x device.Matrix, k int) device.Matrix {
	links := nearest(w, x, k)
	for i, near := range slices.Clone(links) {
		for _, j := range near {
			if !slices.Contains(links[j], i) {
				links[j] = append(links[j], i)
			}
		}
	}
	return applied(w, x, func(i int, add func(j int, weight float64)) {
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
	centred, halfSquares := temp.As(x.Precision, x), temp.Alloc(x.Precision, x.Rows, 1)
	w.Add(centred, 1, centred, -1/float64(x.Rows), temp.Row(x.Precision, w.ColumnSums(x)))
	w.Norms(halfSquares, centred, device.L21)
	w.Times(halfSquares, halfSquares, halfSquares)
	penalty := host.Map(w.Values(halfSquares), func(square float64) float64 { return square / 2 })
	links, _ := Strongest(w, centred, k, func(products []float64) { host.Vector().Axpby(products, 1, products, -1, penalty) })
	return links
}

// Strongest returns each sample's k strongest links to others, and their
// strengths. The strengths are the inner products, as changed in place by
// score. Only a block of them exists at a time.
func Strongest(w *device.Work, x device.Matrix, k int, score func(products []float64)) (links [][]int, strengths [][]float64) {
	return strongest(w, x, x, min(k, x.Rows-1), 0, score)
}

// StrongestTo is Strongest, for links from the samples x to other ones.
func StrongestTo(w *device.Work, x, others device.Matrix, k int, score func(products []float64)) (links [][]int, strengths [][]float64) {
	return strongest(w, x, others, min(k, others.Rows), others.Rows, score)
}

// strongest leaves out the link from sample i to self + i.
func strongest(w *device.Work, x, others device.Matrix, k, self int, score func(products []float64)) (links [][]int, strengths [][]float64) {
	temp := w.Scope()
	defer temp.Close()
	n := others.Rows
	batch := min(max(1<<22/n, 24), n)
	links, strengths = make([][]int, x.Rows), make([][]float64, x.Rows)
	transposed, block, products := temp.As(x.Precision, others.T()), temp.Alloc(x.Precision, batch, n), make([]float64, batch*n)
	for start := 0; start < x.Rows && k > 0; start += batch {
		rows := min(batch, x.Rows-start)
		w.Multiply(block.RowRange(0, rows), 1, x.RowRange(start, start+rows), transposed, 0)
		w.Download(products[:rows*n], block.RowRange(0, rows))
		parallel.For(w.Info.Threads, rows, func(_, i int) {
			row := products[i*n:][:n]
			score(row)
			links[start+i], strengths[start+i] = largest(row, k, self+start+i)
		})
	}
	return links, strengths
}

// largest returns the k largest values but the one at skip, in falling order. Ties go to the earlier.
func largest(values []float64, k, skip int) (places []int, top []float64) {
	places, top = make([]int, 0, k+1), make([]float64, 0, k+1)
	for j, v := range values {
		if (len(top) == k && v <= top[k-1]) || j == skip {
			continue
		}
		at := len(top)
		for at > 0 && top[at-1] < v {
			at--
		}
		size := min(len(top)+1, k)
		places, top = slices.Insert(places, at, j)[:size], slices.Insert(top, at, v)[:size]
	}
	return places, top
}

// Custom is the scatter of the caller's symmetric L. It fails unless that is positive semidefinite.
func Custom(w *device.Work, x device.Matrix, l mat.Matrix) device.Matrix {
	row, size := make([]float64, x.Rows), 0.0
	scatter := applied(w, x, func(i int, add func(j int, weight float64)) {
		if sparse, ok := l.(mat.RowNonZeroDoer); ok {
			clear(row)
			sparse.DoRowNonZero(i, func(_, j int, weight float64) { row[j] = weight })
		} else {
			host.ReadRow(row, l, i)
		}
		size = max(size, host.Vector().AbsSum(row))
		for j, weight := range row {
			if weight != 0 {
				add(j, weight)
			}
		}
	})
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

// applied returns Xᵀ(LX), given the entries of each row of L.
func applied(w *device.Work, x device.Matrix, entries func(i int, add func(j int, weight float64))) device.Matrix {
	temp := w.Scope()
	defer temp.Close()
	samples, lx, product := w.Get(x), temp.Alloc(x.Precision, x.Rows, x.Cols), temp.Small(x.Cols, x.Cols)
	w.Fill(lx, func(row []float64, i int) {
		clear(row)
		entries(i, func(j int, weight float64) { host.Vector().Axpby(row, 1, row, weight, samples.RawRowView(j)) })
	})
	w.Cross(product, x, lx)
	scatter := w.Small(x.Cols, x.Cols)
	w.Add(scatter, 0.5, product, 0.5, product.T())
	return scatter
}
