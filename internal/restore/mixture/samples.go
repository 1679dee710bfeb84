package mixture

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// block is some samples on the device, as columns.
type block struct {
	start   int           // the first one's number
	values  device.Matrix // d×n, with 0 in a missing value
	present device.Matrix // (d + 1)×n: 0 in a missing value and else 1, and then a row of ones
	weights device.Matrix // 1×n: how much each counts in an M step
}

func (b block) count() int { return b.values.Cols }

func (b block) mask() device.Matrix { return b.present.RowRange(0, b.values.Rows) }

func (b block) ones() device.Matrix { return b.present.RowRange(b.values.Rows, b.values.Rows+1) }

// samples are all those of a fit.
type samples struct {
	block
	presence []float64 // the share of the samples that have each column
	entries  int       // that are present
}

func upload(w *device.Work, x mat.Matrix) *samples {
	const batchEntries = 1 << 17 // few enough to be transposed in cache
	n, d := x.Dims()
	w.Require(host.Doubles(2 * float64(n) * float64(d+1)))
	s := &samples{}
	s.block = block{values: w.Small(d, n), present: w.Small(d+1, n), weights: w.Small(1, n)}
	one := w.Filled(device.Float64, 1)
	w.Copy(s.ones(), one)
	w.Copy(s.weights, one)

	size := min(max(w.Batch(batchEntries)/d, 8), n)
	staged := w.Small(size, d)
	defer w.Free(staged)
	for start, end := range host.Spans(n, size) {
		part := s.slice(start, end)
		rows := staged.RowRange(0, part.count())
		w.Set(rows, host.RowRange(x, start, end))
		w.Copy(part.values, rows.T())
		w.MaskMissing(part.values, part.mask())
	}
	s.presence = w.RowNorms(s.mask(), device.L1)
	for j, count := range s.presence {
		s.entries += int(count)
		s.presence[j] = count / float64(n)
	}
	return s
}

func (s *samples) slice(start, end int) block {
	return block{start, s.values.ColRange(start, end), s.present.ColRange(start, end), s.weights.ColRange(start, end)}
}

// presentShare returns the share of the entries that are not missing values.
func (s *samples) presentShare() float64 {
	return float64(s.entries) / float64(s.count()*s.values.Rows)
}

// blockSize returns how many samples to take at once, if each needs so many numbers of scratch.
func (s *samples) blockSize(w *device.Work, scratch int) int {
	const (
		blockEntries = 1 << 20 // 8 MB, which stay in a processor's last cache
		fewest       = 128     // below which packing the other factor of a product costs too much
	)
	return min(max(w.Batch(blockEntries)/scratch, fewest), s.count())
}

// estimator is one way to do the steps of EM, for all the subspaces at once.
type estimator interface {
	blockSize() int
	// infer sets the K×n NLLs of a block under each subspace. It returns the moments of
	// z = (v, 1) in groups of K rows, which end with E[z].
	infer(part block, nlls device.Matrix) (moments device.Matrix)
	// collect adds those moments to the sums, once each is weighted by its subspace's responsibility for the sample.
	collect(part block, moments device.Matrix)
	// update is the M step. It empties the sums.
	update(plan Plan)
	mixture() Mixture
}

// run does the E step of so many subspaces on each block, and returns the samples' NLLs.
// It gives visit the weighted moments, and the responsibilities.
func run(w *device.Work, e estimator, count int, data *samples, visit func(part block, moments, responsibilities device.Matrix)) []float64 {
	scope := w.Scope()
	defer scope.Close()
	n, size := data.count(), e.blockSize()
	nlls, totals := scope.Small(count, size), scope.Small(1, n)
	for start, end := range host.Spans(n, size) {
		part := data.slice(start, end)
		responsibilities := nlls.ColRange(0, part.count())
		moments := e.infer(part, responsibilities)
		jobs.Of[jobs.Mixture](w).Softmax(responsibilities, totals.ColRange(start, start+part.count()), moments, part.weights)
		visit(part, moments, responsibilities)
	}
	return w.Values(totals)
}
