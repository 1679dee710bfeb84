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
	w := outer.Scope()
	defer w.Close()
	k, _ := centres.Dims()
	return newFinder(w, p, x, k, count).nearest(centres)
}

// finder finds the nearest of k centres, again and again for the same samples. A sample gets a 1 after its entries,
// and a centre −½‖c‖², so that their product is their closeness.
type finder struct {
	w        *device.Work
	x        mat.Matrix
	plan     device.Blocks
	resident bool // whether batch holds all the samples already

	batch, closeness, places device.Matrix // with a row for each sample of a batch
	rows, columns            device.Matrix // the centres
	products                 device.Matrix // a block's
}

const (
	residentEntries = 1 << 23 // so many stay on the device
	batchEntries    = 1 << 21 // and more go there again for each search, in batches
)

// newFinder sets w's precision, and lasts until w is closed.
func newFinder(w *device.Work, p device.Precision, x mat.Matrix, k, count int) *finder {
	w.Precision = p
	n, d := x.Dims()
	size := max(n, 1)
	if n*(d+1) > residentEntries {
		size = max(batchEntries/(d+1), 1)
	}
	plan := w.Blocks(size, device.Size(p)*(d+k), device.Size(p)*d*k)
	return &finder{
		w: w, x: x, plan: plan,
		batch: w.New(size, d+1), closeness: w.New(size, count), places: w.New(size, count),
		rows: w.New(k, d+1), columns: w.New(d+1, k), products: w.Scratch(plan, k),
	}
}

// find gives take each batch of samples, with their 1s, and their nearest centres.
func (f *finder) find(centres *mat.Dense, take func(samples, closeness, places device.Matrix)) {
	f.w.Fill(f.rows, func(row []float64, c int) {
		centre := centres.RawRowView(c)
		copy(row, centre)
		row[len(centre)] = -floats.Dot(centre, centre) / 2
	})
	f.w.Copy(f.columns, f.rows.T())
	n, d := f.x.Dims()
	for start, end := range host.Spans(n, f.batch.Rows) {
		samples := f.batch.RowRange(0, end-start)
		if !f.resident {
			f.w.Fill(samples, func(row []float64, i int) {
				host.ReadRow(row[:d], f.x, start+i)
				row[d] = 1
			})
		}
		f.resident = samples.Rows == n
		f.w.Sweep(f.plan, 0, samples.Rows, func(k device.Kernels, b device.Block) {
			k.Multiply(b.In(f.products), 1, b.Of(samples), f.columns, 0)
			k.TopK(b.Of(f.closeness), b.Of(f.places), b.In(f.products))
		})
		take(samples, f.closeness.RowRange(0, samples.Rows), f.places.RowRange(0, samples.Rows))
	}
}

// nearest brings what find finds to the host.
func (f *finder) nearest(centres *mat.Dense) (found Found) {
	f.find(centres, func(_, closeness, places device.Matrix) {
		found.Closeness = append(found.Closeness, f.w.Values(closeness)...)
		found.Centres = append(found.Centres, f.w.Places(places)...)
	})
	return found
}
