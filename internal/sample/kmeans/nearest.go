package kmeans

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Found is the nearest few centres of each sample, nearest first, one sample after another.
type Found struct {
	Centres   []int
	Closeness []float64 // x·c − ½‖c‖², which is ½(‖x‖² − ‖x − c‖²)
}

// Nearest finds so many centres for each sample, by one product on the device.
func Nearest(outer *device.Work, p device.Precision, x mat.Matrix, centres *mat.Dense, count int) Found {
	const batchEntries = 1 << 21 // of the samples that are on the device at once
	w := outer.Scope()
	defer w.Close()
	w.Precision = p
	n, d := x.Dims()
	k, _ := centres.Dims()

	// A sample gets a 1 after its entries, and a centre −½‖c‖².
	extended := w.New(k, d+1)
	w.Fill(extended, func(row []float64, c int) {
		centre := centres.RawRowView(c)
		copy(row, centre)
		row[d] = -floats.Dot(centre, centre) / 2
	})
	columns := w.As(p, extended.T())

	batch := max(min(batchEntries/(d+1), n), 1)
	plan := w.Blocks(batch, device.Size(p)*(d+k), device.Size(p)*d*k)
	samples, scratch := w.New(batch, d+1), w.Scratch(plan, k)
	values, places := w.New(batch, count), w.New(batch, count)
	var found Found
	for start := 0; start < n; start += batch {
		size := min(batch, n-start)
		w.Fill(samples.RowRange(0, size), func(row []float64, i int) {
			host.ReadRow(row[:d], x, start+i)
			row[d] = 1
		})
		w.Sweep(plan, 0, size, func(kernels device.Kernels, b device.Block) {
			kernels.Multiply(b.In(scratch), 1, b.Of(samples), columns, 0)
			kernels.Largest(b.Of(values), b.Of(places), b.In(scratch))
		})
		found.Closeness = append(found.Closeness, w.Values(values.RowRange(0, size))...)
		for _, place := range w.Values(places.RowRange(0, size)) {
			found.Centres = append(found.Centres, int(place))
		}
	}
	return found
}
