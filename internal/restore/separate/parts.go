package separate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
)

// Reordered returns a copy of the model whose column columns[j] is this one's column j. Any others of so many are 0.
func (m *Model) Reordered(columns []int, width int) *Model {
	own := &Model{Components: host.Dense(len(m.Strengths), width, nil), Strengths: m.Strengths, Typical: m.Typical, Noise: make([]float64, width)}
	for j, column := range columns {
		own.Noise[column] = m.Noise[j]
	}
	for p := range m.Strengths {
		row := own.Components.RawRowView(p)
		for j, v := range m.Components.RawRowView(p) {
			row[columns[j]] = v
		}
	}
	return own
}

// Without returns a model whose low-rank part is missing in some columns.
func (m *Model) Without(columns []int) *Model {
	own := *m
	own.Components = host.Clone(m.Components)
	for _, j := range columns {
		own.Components.Set(0, j, math.NaN())
	}
	return &own
}

// Parts are views of samples, each as large as they are, and none in memory.
type Parts struct{ Clean, Error, Mask host.RowReader }

// view is a lazy matrix that computes a single entry without its whole row.
type view struct {
	*host.Lazy
	at func(i, j int) float64
}

func (v view) At(i, j int) float64 { return v.at(i, j) }

func (v view) T() mat.Matrix { return mat.Transpose{Matrix: v} }

// Parts takes samples and their fit.
func (m *Model) Parts(x mat.Matrix, fit Fit) Parts {
	weights := fit.Weights
	n, d := x.Dims()
	limits := floats.ScaleTo(make([]float64, d), Threshold, m.Noise)
	clean := func(dst []float64, i int) {
		clear(dst)
		m.addClean(dst, 1, weights.RawRowView(i))
	}
	errs := func(dst []float64, i int) {
		host.ReadRow(dst, x, i)
		m.addClean(dst, -1, weights.RawRowView(i))
		if math.IsNaN(host.Vector().AbsSum(dst)) {
			for j, v := range dst {
				if math.IsNaN(v) {
					dst[j] = 0
				}
			}
		}
	}
	mask := func(dst []float64, i int) {
		errs(dst, i)
		for j, limit := range limits {
			dst[j] = host.Indicator(math.Abs(dst[j]) > limit*fit.Scales[i])
		}
	}
	cleanAt := func(i, j int) (sum float64) {
		for p, weight := range weights.RawRowView(i) {
			sum += weight * m.Components.At(p, j)
		}
		return sum
	}
	errorAt := func(i, j int) float64 {
		if v := x.At(i, j); !math.IsNaN(v) {
			return v - cleanAt(i, j)
		}
		return 0
	}
	maskAt := func(i, j int) float64 { return host.Indicator(math.Abs(errorAt(i, j)) > limits[j]*fit.Scales[i]) }
	lazy := func(read func([]float64, int)) *host.Lazy {
		return &host.Lazy{Rows: n, Cols: d, Read: read, Concurrent: host.IsConcurrent(x)}
	}
	return Parts{view{lazy(clean), cleanAt}, view{lazy(errs), errorAt}, view{lazy(mask), maskAt}}
}

// addClean adds sign·weights·Components to a row, a piece at a time, which stays in cache.
func (m *Model) addClean(row []float64, sign float64, weights []float64) {
	const pieceLength = 2048
	for start, end := range host.Spans(len(row), pieceLength) {
		piece := row[start:end]
		for p, weight := range weights {
			host.Vector().Axpby(piece, 1, piece, sign*weight, m.Components.RawRowView(p)[start:])
		}
	}
}

// CountMasked returns how many of each sample's entries stand out.
func (p Parts) CountMasked(w *device.Work) []int {
	n, _ := p.Mask.Dims()
	counts := make([]int, n)
	host.EachRow(p.Mask, func(i int, row []float64) {
		w.Check()
		counts[i] = int(host.Vector().AbsSum(row))
	})
	return counts
}
