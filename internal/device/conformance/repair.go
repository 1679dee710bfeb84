package conformance

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
)

func band(t *trial) {
	offsets := []float64{-400, -8, -1, 0, 2, 31}
	for _, shape := range shapes {
		n, d := shape[0], shape[1]
		x, weights, dst := t.input(n, d), t.input(len(offsets), d), t.output(t.Precision, n, d)
		t.Band(dst.Matrix, x.Matrix, weights.Matrix, t.Row(t.Precision, offsets))
		t.expect("Band", dst, func(i, j int) (sum float64) {
			for k, offset := range offsets {
				if column := j + int(offset); column >= 0 && column < d {
					sum += weights.want.At(k, j) * x.want.At(i, column)
				}
			}
			return sum
		})
	}
}

func lagged(t *trial) {
	lags := []float64{0, 1, 8, 400}
	for _, shape := range append([][2]int{{70, 1100}}, shapes...) {
		n, d := shape[0], shape[1]
		x, dst := t.input(n, d), t.output(device.Float64, len(lags), d)
		t.Lagged(dst.Matrix, x.Matrix, t.Row(t.Precision, lags))
		t.expect("Lagged", dst, func(k, j int) float64 {
			if column := j + int(lags[k]); column < d {
				return mat.Dot(x.want.ColView(j), x.want.ColView(column))
			}
			return 0
		})
	}
}

// entry is the planes of one entry of a repair.
type entry [device.Planes]float64

// repairing is a repair's state on the device, with its entries on the host.
type repairing struct {
	operand
	entries [][]entry
}

func (r repairing) onDevice() device.Entries { return device.Entries{Planes: r.Matrix} }

// repairing returns a random state. Its values are multiples of a power of two, so no level is a matter of rounding.
func (t *trial) repairing(n, d int) repairing {
	r := repairing{entries: make([][]entry, n)}
	for i := range n {
		for range d {
			var e entry
			for p := range e {
				e[p] = float64(t.random.IntN(1024)) / 1024
			}
			e[device.Row] += 0.25
			e[device.Given] = 2*e[device.Given] - 0.5
			e[device.Estimate] = 2*e[device.Estimate] - 0.5
			e[device.Kind] = float64(t.random.IntN(device.Kinds))
			e[device.Cell] = float64(t.random.IntN(9) * (device.Cells - 1) / 8)
			e[device.Present] = min(e[device.Kind], 1)
			e[device.Chance] *= e[device.Present]
			e[device.Variance] = math.Ldexp(1+e[device.Variance], -t.random.IntN(device.VarianceLevels+4))
			e[device.Miss] = math.Ldexp(e[device.Miss], -t.random.IntN(8))
			r.entries[i] = append(r.entries[i], e)
		}
	}
	r.operand = t.place(t.Precision, tabulate(n, device.Planes*d, func(i, j int) float64 { return r.entries[i][j%d][j/d] }))
	return r
}

// expectEntries compares each plane on its own scale with r.entries. Those that a kernel only reads must be as they were.
func (t *trial) expectEntries(what string, r repairing) {
	n, d := len(r.entries), len(r.entries[0])
	got := t.read(what, r.operand)
	for p := range device.Planes {
		plane := tabulate(n, d, func(i, j int) float64 { return got.At(i, p*d+j) })
		t.compare(what, plane, tabulate(n, d, func(i, j int) float64 { return r.entries[i][j][p] }), t.tolerance)
	}
}

var walls = device.Walls{Low: 0.125, High: 0.75}

func clip(v float64) float64 { return min(max(v, walls.Low), walls.High) }

func gauge(t *trial) {
	for _, shape := range rowShapes {
		r, gain := t.repairing(shape[0], shape[1]), t.input(1, shape[1])
		usual := t.place(t.Precision, tabulate(1, shape[1], func(_, j int) float64 { return float64(1+j%9) / 16 }))
		common := t.place(t.Precision, tabulate(1, shape[1], func(_, j int) float64 { return float64(1+j%9) / 32 }))
		g := device.Gauging{
			Walls: walls, Gain: gain.Matrix, Usual: usual.Matrix, Common: common.Matrix,
			Fade: 0.3, LeastRow: 1.1, Width: 0.4, Widening: 3,
		}
		t.Gauge(r.onDevice(), g)
		for _, row := range r.entries {
			total, count := float64(device.RowPrior), float64(device.RowPrior)
			counted := make([]float64, len(row))
			for j := range row {
				e := &row[j]
				near, trust := e[device.Near]+e[device.NearGaps], e[device.Present]-e[device.Chance]
				e[device.Estimate] = e[device.Filled] - gain.want.At(0, j)*e[device.Residual] + (1-g.Fade*math.Pow(near, 4))*e[device.Local]
				e[device.Miss] = math.Abs(e[device.Given] - clip(e[device.Estimate]))
				e[device.Relative] = trust * min(e[device.Miss]/usual.want.At(0, j), device.MissCap)
				counted[j] = trust * min(e[device.Miss]/usual.want.At(0, j), device.MissCap*e[device.Row])
				total += counted[j]
				count += trust
			}
			for j := range row {
				e := &row[j]
				near, trust := e[device.Near]+e[device.NearGaps], e[device.Present]-e[device.Chance]
				e[device.Row] = max(g.LeastRow, (total-counted[j]+trust)/count)
				deviation := usual.want.At(0, j) + (e[device.Row]-1)*common.want.At(0, j)
				deviation *= g.Width * (1 + g.Widening*near)
				e[device.Variance] = deviation*deviation + e[device.Context]
			}
		}
		t.expectEntries("Gauge", r)
	}
}

func judge(t *trial) {
	ratios := t.place(t.Precision, tabulate(1, device.Cells, func(_, cell int) float64 { return float64(cell%11) / 8 }))
	j := device.Judging{Ratios: ratios.Matrix, Rate: 0.05, Contagion: 0.8, Evident: 5, LeastEvident: 0.1, Pace: 0.6}
	for _, shape := range shapes {
		r := t.repairing(shape[0], shape[1])
		t.Judge(r.onDevice(), j)
		for _, row := range r.entries {
			for at := range row {
				e := &row[at]
				level := min(max(math.Floor(e[device.Estimate]*device.Bins)+1, 0), device.EstimateLevels-1)
				halvings := min(max(-2-math.Floor(math.Log2(e[device.Variance])), 0), device.VarianceLevels-1)
				e[device.Cell] = e[device.Kind]*device.Contexts + level*device.VarianceLevels + halvings
				square, prior := e[device.Miss]*e[device.Miss], j.Rate+j.Contagion*e[device.Near]
				odds := prior / (1 - prior) * ratios.want.At(0, int(e[device.Cell]))
				if e[device.Kind] >= device.FirstBin {
					root := 1 + square/e[device.Variance]/3
					odds *= root * root
				}
				odds += math.Pow(max(square/(j.Evident*j.Evident*e[device.Variance]+j.LeastEvident*j.LeastEvident), device.NearestSquare), 4)
				e[device.Chance] += j.Pace * (e[device.Present]*odds/(1+odds) - e[device.Chance])
			}
		}
		t.expectEntries("Judge", r)
	}
}

func mend(t *trial) {
	m := device.Mending{Walls: walls, Step: 0.6, Momentum: 0.3, Rivalry: 0.5}
	for _, shape := range shapes {
		r := t.repairing(shape[0], shape[1])
		t.Mend(r.onDevice(), m)
		for _, row := range r.entries {
			for at := range row {
				e := &row[at]
				unsure := 1 - e[device.Present] + e[device.Chance]
				target := (1-unsure)*clip(e[device.Given]) + unsure*clip(e[device.Estimate])
				e[device.Move] = m.Step*(target-e[device.Filled])/(1+e[device.Crowding]) + m.Momentum*unsure*e[device.Move]
				e[device.Filled] += e[device.Move]
				e[device.Doubt] = unsure * min(e[device.Variance]+m.Rivalry*e[device.Present]*e[device.Miss]*e[device.Miss], 1)
			}
		}
		t.expectEntries("Mend", r)
	}
}

func tally(t *trial) {
	for _, shape := range append([][2]int{{45, 300}}, shapes...) {
		r := t.repairing(shape[0], shape[1])
		got, want := make([]device.Count, device.Cells), make([]device.Count, device.Cells)
		got[1].Entries = math.NaN()
		t.Tally(got, r.onDevice())
		for _, row := range r.entries {
			for _, e := range row {
				want[int(e[device.Cell])].Add(device.Count{Entries: 1, Chance: e[device.Chance], Near: e[device.Near]})
			}
		}
		for cell := range want {
			if got[cell] != want[cell] { // the sums are exact
				t.failf("Tally, %d×%d: cell %d has %v, want %v", shape[0], shape[1], cell, got[cell], want[cell])
			}
		}
	}
}
