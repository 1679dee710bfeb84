package conformance

import (
	"math"
	"slices"

	"github.com/clrr-go/lowrank/internal/device/jobs"
)

// entry is the planes of one entry of a repair.
type entry [jobs.Planes]float64

// repairing is a repair's state on the device, with its entries on the host.
type repairing struct {
	operand
	entries []entry // sample by sample
}

func (r repairing) onDevice() jobs.Entries { return jobs.Entries{Planes: r.Matrix} }

// repairing returns a random state. Its values are exact in either precision.
func (t *trial) repairing(n, d int) repairing {
	r := repairing{entries: make([]entry, n*d)}
	for at := range r.entries {
		e := &r.entries[at]
		for p := range e {
			e[p] = float64(t.random.IntN(1024)) / 1024
		}
		e[jobs.Row] += 0.25
		e[jobs.Given] = 2*e[jobs.Given] - 0.5
		e[jobs.Estimate] = 2*e[jobs.Estimate] - 0.5
		e[jobs.Present] = float64(min(t.random.IntN(8), 1))
		e[jobs.Probability] *= e[jobs.Present]
		e[jobs.Variance] = math.Ldexp(1+e[jobs.Variance], -t.random.IntN(20))
		e[jobs.AbsResidual] = math.Ldexp(e[jobs.AbsResidual], -t.random.IntN(8))
	}
	r.operand = t.place(t.Precision, tabulate(n, jobs.Planes*d, func(i, j int) float64 { return r.entries[i*d+j%d][j/d] }))
	return r
}

// expectEntries compares each plane on its own scale with r.entries. Those that a kernel only reads must be as they were.
func (t *trial) expectEntries(what string, r repairing) {
	n, d := r.Rows, r.Cols/jobs.Planes
	got := t.read(what, r.operand)
	for p := range jobs.Planes {
		plane := tabulate(n, d, func(i, j int) float64 { return got.At(i, p*d+j) })
		t.compare(what, plane, tabulate(n, d, func(i, j int) float64 { return r.entries[i*d+j][p] }), t.tolerance)
	}
}

var walls = jobs.Walls{Low: 0.125, High: 0.75}

func clip(v float64) float64 { return min(max(v, walls.Low), walls.High) }

func gauge(t *trial, n, d int) {
	r, gain := t.repairing(n, d), t.input(1, d)
	usual := t.place(t.Precision, tabulate(1, d, func(_, j int) float64 { return float64(1+j%9) / 16 }))
	common := t.place(t.Precision, tabulate(1, d, func(_, j int) float64 { return float64(1+j%9) / 32 }))
	g := jobs.Gauging{
		Walls: walls, Gain: gain.Matrix, Usual: usual.Matrix, Common: common.Matrix,
		Width: 0.4, Widening: 3,
	}
	jobs.Of[jobs.Repair](t.Work).Gauge(r.onDevice(), g)
	for row := range slices.Chunk(r.entries, d) {
		total, count := float64(jobs.RowPrior), float64(jobs.RowPrior)
		counted := make([]float64, len(row))
		for j := range row {
			e := &row[j]
			trust := e[jobs.Present] - e[jobs.Probability]
			e[jobs.Estimate] = e[jobs.Filled] - gain.want.At(0, j)*e[jobs.Residual]
			e[jobs.AbsResidual] = math.Abs(e[jobs.Given] - clip(e[jobs.Estimate]))
			e[jobs.Relative] = trust * min(e[jobs.AbsResidual]/usual.want.At(0, j), jobs.ResidualCap)
			counted[j] = trust * min(e[jobs.AbsResidual]/usual.want.At(0, j), jobs.ResidualCap*e[jobs.Row])
			total += counted[j]
			count += trust
		}
		for j := range row {
			e := &row[j]
			trust := e[jobs.Present] - e[jobs.Probability]
			e[jobs.Row] = max(1, (total-counted[j]+trust)/count)
			deviation := usual.want.At(0, j) + (e[jobs.Row]-1)*common.want.At(0, j)
			deviation *= g.Width * (1 + g.Widening*e[jobs.NearMissing])
			e[jobs.Variance] = deviation*deviation + e[jobs.Context]
		}
	}
	t.expectEntries("Gauge", r)
}

func judge(t *trial, n, d int) {
	j := jobs.Judging{Evident: 5, Pace: 0.6}
	r := t.repairing(n, d)
	jobs.Of[jobs.Repair](t.Work).Judge(r.onDevice(), j)
	for at := range r.entries {
		e := &r.entries[at]
		odds := math.Pow(min(max(e[jobs.AbsResidual]*e[jobs.AbsResidual]/(j.Evident*j.Evident*e[jobs.Variance]), jobs.NearestSquare), jobs.FarthestSquare), 4)
		e[jobs.Probability] += j.Pace * (e[jobs.Present]*odds/(1+odds) - e[jobs.Probability])
	}
	t.expectEntries("Judge", r)
}

func mend(t *trial, n, d int) {
	m := jobs.Mending{Walls: walls, Step: 0.6, Momentum: 0.3, Rivalry: 0.5}
	r := t.repairing(n, d)
	jobs.Of[jobs.Repair](t.Work).Mend(r.onDevice(), m)
	for at := range r.entries {
		e := &r.entries[at]
		unsure := 1 - e[jobs.Present] + e[jobs.Probability]
		target := (1-unsure)*clip(e[jobs.Given]) + unsure*clip(e[jobs.Estimate])
		e[jobs.Move] = m.Step*(target-e[jobs.Filled])/(1+e[jobs.Crowding]) + m.Momentum*unsure*e[jobs.Move]
		e[jobs.Filled] += e[jobs.Move]
		e[jobs.FillVariance] = unsure * min(e[jobs.Variance]+m.Rivalry*e[jobs.Present]*e[jobs.AbsResidual]*e[jobs.AbsResidual], 1)
	}
	t.expectEntries("Mend", r)
}
