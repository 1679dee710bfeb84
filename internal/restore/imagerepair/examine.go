package imagerepair

import (
	"gonum.org/v1/gonum/mat"

	"github.com/clrr-go/lowrank/internal/device"
	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/numeric/host"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/sample/labels"
)

// Evidence has a number for each kind of damage.
type Evidence [Kinds]float64

// passes reports whether that of any kind is above the gate.
func (e Evidence) passes(gate Evidence) bool {
	return e[Specks] > gate[Specks] || e[Patches] > gate[Patches]
}

// finding is what the rounds make of a frame.
type finding struct {
	estimates []float64
	damage    [Kinds][]float64
	evidence  Evidence
}

// examination takes coded frames through the rounds. Unless some of its values are missing, a frame goes on only while its evidence passes each round's gate.
type examination struct {
	gaussian *Gaussian
	gates    []Evidence
	// note, if it is not nil, is told each frame's evidence after each round that it goes through.
	note func(frame, round int, e Evidence)
	// use is given those that come to the end, on several goroutines at once.
	use func(frame int, f finding)
}

func (m *Model) examine(outer *device.Work, coded mat.Matrix, e examination, report func(done float64)) {
	w := outer.Scope()
	defer w.Close()
	n, d := coded.Dims()
	size := repair.BatchSize(n, d)
	space, room := m.newWorkspace(w, size, e.gaussian.Rank()), newFrames(w, size, d, e.gaussian.Rank())
	gaussian, detectors := e.gaussian.upload(w, m.Picture), w.Put(w.Precision, m.Detectors)
	for start, end := range host.Spans(n, size) {
		report(float64(start) / float64(n))
		f, numbers := room.load(w, host.RowRange(coded, start, end)), labels.All(end)[start:]
		var tallies *mat.Dense
		for round := 0; round < Rounds && len(numbers) > 0; round++ {
			space.sweep(f, &gaussian[round], func(b block) {
				if round == 0 {
					b.start()
				}
				b.estimate()
				b.judge(detectors.RowRange(round, round+1), m.Leanings)
			})
			tallies = w.Get(f.tallies)
			for row := len(numbers) - 1; row >= 0; row-- {
				tally, last := tallies.RawRowView(row), len(numbers)-1
				if e.note != nil {
					e.note(numbers[row], round, Evidence(tally))
				}
				if Evidence(tally).passes(e.gates[round]) {
					continue
				}
				if tally[Kinds] > 0 { // it goes on only to be filled, from all the values that it has
					for _, damage := range f.damage {
						w.Copy(damage.RowRange(row, row+1), space.zero)
					}
					continue
				}
				if row < last { // which takes its place
					w.Copy(f.all.RowRange(row, row+1), f.all.RowRange(last, last+1))
					numbers[row] = numbers[last]
					copy(tally, tallies.RawRowView(last))
				}
				f, numbers = f.rowRange(0, last), numbers[:last]
			}
		}
		if len(numbers) > 0 {
			e.conclude(w, f, numbers, tallies)
		}
	}
}

func (e examination) conclude(w *device.Work, f frames, numbers []int, tallies *mat.Dense) {
	w.Add(f.fit, 1, f.fit, 1, f.detail)
	jobs.Of[jobs.Images](w).Clip(f.fit, f.fit, 0, 1)
	damage := [Kinds]*mat.Dense{w.Get(f.damage[Specks]), w.Get(f.damage[Patches])}
	host.EachRow(w.Get(f.fit), func(row int, estimates []float64) {
		e.use(numbers[row], finding{estimates, [Kinds][]float64{damage[Specks].RawRowView(row), damage[Patches].RawRowView(row)}, Evidence(tallies.RawRowView(row))})
	})
}
