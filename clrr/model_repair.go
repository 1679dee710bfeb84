package clrr

import (
	"fmt"

	"github.com/clrr-go/lowrank/internal/device/jobs"
	"github.com/clrr-go/lowrank/internal/restore"
	"github.com/clrr-go/lowrank/internal/restore/imagerepair"
	"github.com/clrr-go/lowrank/internal/restore/mixture"
	"github.com/clrr-go/lowrank/internal/restore/repair"
	"github.com/clrr-go/lowrank/internal/restore/tablerepair"
)

// These are the entries of a model's file for what repairs samples.

func (t *transfer) repairer(r *restore.Repairer) {
	t.repair(&r.Model, t.width)
	t.columns("empty", &r.Empty, t.width)
	if t.err != nil || r.Model.Summary().FillsMissing {
		return
	}
	if t.isLoading {
		r.Filling = &restore.Imputer{Model: &mixture.Model{}}
	}
	t.filling(r.Filling.Model, t.width, nil)
	t.kinds(&r.Filling.Kinds, t.width)
}

func (t *transfer) repair(model *repair.Model, numbers int) {
	if t.isNext("image_repair") {
		*model = &imagerepair.Model{}
	} else if t.isLoading {
		*model = &tablerepair.Model{}
	}
	switch m := (*model).(type) {
	case *imagerepair.Model:
		t.imageRepair(m, numbers)
	case *tablerepair.Model:
		t.tableRepair(m, numbers)
	}
}

func (t *transfer) tableRepair(m *tablerepair.Model, width int) {
	t.begin("table_repair")
	c := &m.Coding
	t.value("explained", &m.Explained)
	t.value("gross", &m.Gross)
	t.vector("centre", &c.Centre, width)
	t.vector("scale", &c.Scale, width)
	t.vector("log_offset", &c.LogOffset, width)
	t.vector("floor", &c.Floor, width)
	t.vector("low", &c.Low, width)
	t.vector("high", &c.High, width)
	t.vector("slight", &c.Slight, width)
	t.vector("fences", &m.Fences, width)
	t.sentinels(&c.Sentinels, len(c.Centre))
	t.repairStage("_1", &m.Stage, width)
}

func (t *transfer) imageRepair(m *imagerepair.Model, numbers int) {
	t.begin("image_repair")
	p, stages := &m.Picture, len(m.Stages)
	t.value("height", &p.Height)
	t.value("width", &p.Width)
	t.value("channels", &p.Channels)
	t.value("tile", &p.Tile)
	t.value("explained", &m.Explained)
	t.value("stages", &stages)
	t.value("suspect", &m.Coding.Suspect)
	t.number("scale", &m.Coding.Range)
	t.number("floor", &m.Coding.Floor)
	t.vector("atoms", &m.Coding.Atoms, jobs.Atoms)
	t.require(p.Fits(numbers) && stages > 0 && stages <= repair.Rounds && len(m.Coding.Suspect) == jobs.Atoms)
	if t.err != nil {
		return
	}
	if t.isLoading {
		m.Stages = make([]imagerepair.Stage, stages)
	}
	isProbability := func(v float64) bool { return v >= 0 && v < 1 }
	for number := range m.Stages {
		s, suffix := &m.Stages[number], fmt.Sprint("_", number+1)
		t.value("rounds"+suffix, &s.Rounds)
		t.value("rate"+suffix, &s.Damage.Rate)
		t.value("contagion"+suffix, &s.Damage.Contagion)
		t.require(s.Rounds > 0 && s.Rounds <= repair.Rounds && isProbability(s.Damage.Rate) && isProbability(s.Damage.Contagion))
		t.repairStage(suffix, &s.Stage, p.FrameWidth())
		t.matrix("stencil"+suffix, &s.Stencil, len(p.Offsets()), p.FrameWidth())
		if s.Damage.Rate > 0 {
			t.vector("ratios"+suffix, &s.Damage.Ratios, jobs.Cells)
		}
	}
}

// repairStage ends each name with the suffix.
func (t *transfer) repairStage(suffix string, s *repair.Stage, width int) {
	rank := 0
	if !t.isLoading {
		rank = s.Rank()
	}
	t.value("rank"+suffix, &rank)
	t.require(rank > 0)
	t.vector("centre"+suffix, &s.Centre, width)
	t.vector("usual"+suffix, &s.Usual, width)
	t.matrix("basis"+suffix, &s.Basis, rank, width)
}
