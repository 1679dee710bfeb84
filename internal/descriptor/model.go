package descriptor

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/blas"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Model takes an image to its parts' vectors, side by side. An image's result does not depend on the others.
type Model struct {
	Parts []Part
	// IsConditioned has GIST and LBP pass through a square root first, and each part brought to unit length last.
	IsConditioned bool
}

// Part is one descriptor of a model.
type Part struct {
	Kind     Kind
	Codebook *mat.Dense // a row for each word; nil for GIST and LBP

	// A vector x is reduced to Axes·(x − Centre). Both are nil if it stays whole.
	Centre []float64
	Axes   *mat.Dense
}

// Width returns the number of the part's features.
func (p Part) Width() int {
	if p.Axes == nil {
		return p.Kind.Width()
	}
	return p.Axes.RawMatrix().Rows
}

// Width returns the number of all the features.
func (m *Model) Width() (width int) {
	for _, part := range m.Parts {
		width += part.Width()
	}
	return width
}

// Describe returns a row for each image.
func (m *Model) Describe(w *device.Work, source Source, report Report) *host.Float32 {
	features := m.room(source.Len())
	m.describeInto(w, features, source, labels.All(source.Len()), report)
	return features
}

func (m *Model) room(n int) *host.Float32 {
	device.Fail(host.Reserve(4 * int64(n) * int64(m.Width())))
	return &host.Float32{Rows: n, Cols: m.Width(), Data: host.Make[float32](n * m.Width())}
}

// describeInto writes the given images' rows of dst.
func (m *Model) describeInto(outer *device.Work, dst *host.Float32, source Source, rows []int, report Report) {
	w := outer.Scope()
	defer w.Close()
	w.Precision = precisionOf(w)
	axes := make([]device.Matrix, len(m.Parts))
	for j, part := range m.Parts {
		if part.Axes != nil && len(rows) > 0 {
			axes[j] = w.Put(w.Precision, part.Axes)
		}
	}
	m.eachBatch(w, Pick(source, rows), report, func(start int, vectors []*host.Float32) {
		batch := w.Scope()
		defer batch.Close()
		for j, whole := range vectors {
			var x mat.Matrix = whole
			if part := m.Parts[j]; part.Axes != nil {
				centred := batch.Put(w.Precision, whole)
				w.Add(centred, 1, centred, -1, batch.Row(w.Precision, part.Centre))
				x = w.Get(batch.Product(centred, axes[j].T()))
			}
			m.store(dst, j, rows[start:][:whole.Rows], x)
		}
	})
}

// store writes a part's features in its columns of the given rows.
func (m *Model) store(dst *host.Float32, part int, rows []int, x mat.Matrix) {
	first := (&Model{Parts: m.Parts[:part]}).Width()
	row := make([]float64, m.Parts[part].Width())
	for i, to := range rows {
		host.ReadRow(row, x, i)
		if m.IsConditioned {
			floats.Scale(1/cmp.Or(floats.Norm(row, 2), 1), row)
		}
		host.Narrow(dst.Data[to*dst.Cols+first:][:len(row)], row)
	}
}

// eachBatch calls take on each batch of images in turn, with a matrix of whole vectors for each part. Those are then reused.
func (m *Model) eachBatch(w *device.Work, source Source, report Report, take func(start int, vectors []*host.Float32)) {
	coders := make([]*coder, len(m.Parts))
	vectors := make([]*host.Float32, len(m.Parts))
	for j, part := range m.Parts {
		vectors[j] = &host.Float32{Cols: part.Kind.Width()}
		if part.Codebook != nil {
			coders[j] = newCoder(part.Codebook)
		}
	}
	reader := newReader(w, source, report)
	reader.eachBatch(func(start, end int) {
		found := make([][]locals, len(m.Parts))
		for j, batch := range vectors {
			batch.Rows = end - start
			batch.Data = blas.Grow(&batch.Data, batch.Rows*batch.Cols)
			found[j] = make([]locals, batch.Rows)
		}
		reader.read(start, end, func(s *workspace, i int, p *picture) {
			for j, part := range m.Parts {
				d := definitions[part.Kind]
				if d.local != nil {
					found[j][i-start] = d.local(s, p.within(d.longest))
					continue
				}
				vector := vectors[j].Data[(i-start)*d.width:][:d.width]
				d.whole(s, p.within(d.longest), vector)
				if m.IsConditioned {
					takeRoots(vector, d.histogram)
				}
			}
		})
		for j, coder := range coders {
			if coder != nil {
				coder.pool(w, found[j], vectors[j])
			}
		}
		take(start, vectors)
	})
}

// takeRoots evens out the noise of counts and sums, which grows with them. Any histograms first get one total.
func takeRoots(vector []float32, histogram int) {
	kernels := &host.Kernels().F32
	for start := 0; histogram > 0 && start < len(vector); start += histogram {
		counts := vector[start:][:histogram]
		if total := kernels.AbsSum(counts); total > 0 {
			kernels.Affine(counts, 1/total, counts, 0)
		}
	}
	for i, v := range vector {
		vector[i] = float32(math.Sqrt(float64(max(v, 0)))) // a mean of GIST can round to just below 0
	}
}
