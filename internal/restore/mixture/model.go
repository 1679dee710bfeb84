package mixture

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/profile"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Model is a mixture for samples in the user's units. It has no subspaces if no column varies.
type Model struct {
	Mask    profile.Mask
	Coding  Coding
	Mixture Mixture
}

// Fill sets each missing value of x to its mean given the rest of its row. Only a column that never had a value stays empty.
// progress may be nil.
func (m *Model) Fill(w *device.Work, x *mat.Dense, progress func(done float64)) {
	m.fillBy(x, m.Coding, progress, func(_ []int, coded mat.Matrix) *mat.Dense { return m.Mixture.Infer(w, coded).Expected })
}

// fillBy sets each missing value of x to what complete makes of the coded rows.
func (m *Model) fillBy(x *mat.Dense, coding Coding, progress func(done float64), complete func(rows []int, coded mat.Matrix) *mat.Dense) {
	n, d := x.Dims()
	rows := labels.Where(n, func(i int) bool { return host.HasMissing(x.RawRowView(i)) })
	for start, end := range host.Spans(len(rows), host.BatchRows(d)) {
		if progress != nil {
			progress(float64(start) / float64(len(rows)))
		}
		batch := rows[start:end]
		completed := host.Dense(len(batch), 0, nil)
		if len(m.Mixture) > 0 {
			completed = complete(batch, m.Coding.Encode(m.Mask.Apply(host.Pick(x, batch))))
		}
		host.InParts(completed, func(p host.Part) {
			estimate := make([]float64, d)
			for at := p.Start; at < p.End; at++ {
				coding.decode(estimate, completed.RawRowView(at))
				host.FillMissing(x.RawRowView(batch[at]), estimate)
			}
		})
	}
}
