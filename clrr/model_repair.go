package clrr

import (
	"fmt"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/repair"
)

// These are the entries of a model's file for what repairs samples.

func (t *transfer) repairer(r *restore.Repairer) {
	t.repair(r.Model, t.width)
	if t.err != nil || r.Model.FillsGaps() {
		return
	}
	if t.isLoading {
		r.Gaps = &restore.Imputer{Model: &mixture.Model{}}
	}
	t.gaps(r.Gaps.Model, t.width, nil)
	t.kinds(&r.Gaps.Kinds, t.width)
}

func (t *transfer) repair(m *repair.Model, numbers int) {
	t.begin("repair")
	p, stages := &m.Picture, len(m.Stages)
	t.value("height", &p.Height)
	t.value("width", &p.Width)
	t.value("channels", &p.Channels)
	t.value("tile", &p.Tile)
	t.value("explained", &m.Explained)
	t.value("stages", &stages)
	t.require(p.Fits(numbers) && stages > 0 && stages <= repair.Rounds)
	if t.err != nil {
		return
	}
	width := p.FrameWidth(numbers)
	t.repairCoding(&m.Coding, *p, width)
	if !p.Exists() {
		t.vector("fences", &m.Fences, width)
	}
	if t.isLoading {
		m.Stages = make([]repair.Stage, stages)
	}
	for number := range m.Stages {
		t.repairStage(fmt.Sprint("_", number+1), &m.Stages[number], *p, width)
	}
}

func (t *transfer) repairCoding(c *repair.Coding, p repair.Picture, width int) {
	t.vector("centre", &c.Centre, width)
	t.vector("scale", &c.Scale, width)
	t.vector("knee", &c.Knee, width)
	t.vector("floor", &c.Floor, width)
	if p.Exists() {
		t.vector("atoms", &c.Atoms, jobs.Atoms)
		t.value("suspect", &c.Suspect)
		t.require(len(c.Suspect) == jobs.Atoms)
	} else {
		t.vector("low", &c.Low, width)
		t.vector("high", &c.High, width)
		t.vector("slight", &c.Slight, width)
		t.value("codes", &c.Codes)
		t.require(len(c.Codes) == width)
	}
}

// repairStage ends each name with the suffix.
func (t *transfer) repairStage(suffix string, s *repair.Stage, p repair.Picture, width int) {
	rank := 0
	if !t.isLoading {
		rank = s.Basis.RawMatrix().Rows
	}
	t.value("rounds"+suffix, &s.Rounds)
	t.value("rank"+suffix, &rank)
	t.value("rate"+suffix, &s.Damage.Rate)
	t.value("contagion"+suffix, &s.Damage.Contagion)
	isChance := func(v float64) bool { return v >= 0 && v < 1 }
	t.require(s.Rounds > 0 && s.Rounds <= repair.Rounds && rank > 0 && isChance(s.Damage.Rate) && isChance(s.Damage.Contagion))
	t.vector("centre"+suffix, &s.Centre, width)
	t.vector("usual"+suffix, &s.Usual, width)
	t.matrix("basis"+suffix, &s.Basis, rank, width)
	if p.Exists() {
		t.matrix("stencil"+suffix, &s.Stencil, len(p.Offsets()), width)
	}
	if s.Damage.Rate > 0 {
		t.vector("ratios"+suffix, &s.Damage.Ratios, jobs.Cells)
	}
}
